package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The corpora that need no data.
const (
	goCorpus  = "go"  // the lines of the Go source tree
	logCorpus = "log" // a seeded log with unique request IDs

	maxLogLines = 40_000_000 // about what a corpus can hold
)

func loadCorpus(cfg *config, name string) (*corpus.Corpus, error) {
	if name == logCorpus {
		return corpus.New(corpus.Log(cfg.seed, cfg.logLines)), nil
	}
	lines, err := loadLines(cfg, name)
	return corpus.New(slices.Values(lines)), err
}

func loadLines(cfg *config, name string) ([]string, error) {
	switch {
	case name == logCorpus:
		return slices.Collect(corpus.Log(cfg.seed, cfg.logLines)), nil
	case name == goCorpus:
		return corpus.GoSource(cfg.goLines)
	case slices.Contains(defaults().corpora, name):
		return corpus.Data(name)
	}
	return corpus.ReadLines(name)
}

// A trial is all the work on one corpus.
type trial struct {
	*config
	name    string
	corpus  *corpus.Corpus
	sampler *corpus.Sampler
	report  *report
	dir     string
	// contenders are sigfile, roaring and then the other engines.
	contenders []*contender
	opened     []index
}

func measureCorpus(cfg *config, name string, r *report, progress io.Writer) (err error) {
	start := time.Now()
	c, err := loadCorpus(cfg, name)
	if err != nil {
		return err
	}
	if c.Postings() == 0 {
		return errors.New("the corpus has no terms")
	}
	dir, err := os.MkdirTemp("", "sigfile-bench")
	if err != nil {
		return err
	}
	t := &trial{config: cfg, name: name, corpus: c, sampler: corpus.NewSampler(c), report: r, dir: dir}
	defer func() {
		for _, ix := range t.opened {
			err = errors.Join(err, ix.Close())
		}
		err = errors.Join(err, os.RemoveAll(dir))
	}()
	r.corpora = append(r.corpora, fmt.Sprintf("%s: %d records, %d postings", filepath.Base(name), c.Len(), c.Postings()))

	for _, step := range []struct {
		name   string
		wanted bool
		do     func() error
	}{
		// Builds go first, while no index burdens the garbage collector.
		{partBuild, t.wants(partBuild), t.measureBuilds},
		{"index", slices.ContainsFunc(t.parts, needsIndexes), t.prepare},
		{partSearch, t.wants(partSearch), t.measureSearches},
		{partText, t.wants(partText) && !t.isLarge(), t.measureText},
		{partPhrases, t.wants(partPhrases) && !t.isLarge(), t.measurePhrases},
		{partShapes, t.wants(partShapes), t.measureShapes},
		{partDrops, t.wants(partDrops), t.measureDrops},
		{partBlocks, t.wants(partBlocks), t.measureBlocks},
		{partIDs, t.wants(partIDs) && !t.isLarge(), t.measureIDs},
		{partSliced, t.wants(partSliced) && !t.isLarge(), t.measureSliced},
		{partStorage, t.wants(partStorage) && !t.isLarge(), t.measureStorage},
		{partScaling, t.wants(partScaling), t.measureScaling},
	} {
		if step.wanted {
			fmt.Fprintf(progress, "%s %4.0f s: %s\n", name, time.Since(start).Seconds(), step.name)
			if err := step.do(); err != nil {
				return fmt.Errorf("%s: %w", step.name, err)
			}
		}
	}
	return nil
}

func (t *trial) wants(part string) bool { return slices.Contains(t.parts, part) }

func (t *trial) isLarge() bool { return t.corpus.Len() > t.large }

func (t *trial) draw(w corpus.Workload) ([]query, error) {
	n := t.queries
	if t.isLarge() {
		n = (n + 4) / 5
	}
	return drawQueries(t.sampler, w, t.seed, n)
}

// peers returns the engines to run beside sigfile and roaring.
func (t *trial) peers() []engine {
	return slices.DeleteFunc(slices.Clone(linkedPeers), func(e engine) bool {
		return !slices.Contains(t.engines, e.name) || e.slowBuild && t.isLarge()
	})
}

// needsIndexes reports whether a part uses the contenders. The others build their own.
func needsIndexes(part string) bool {
	return !slices.Contains([]string{partNumbers, partPhrases, partBlocks, partIDs, partStorage}, part)
}
