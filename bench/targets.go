package main

import (
	"fmt"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// targetCorpora are those on which sigfile's ratios have targets.
var targetCorpora = []string{"marc.txt", "retail.txt", goCorpus}

// A verdict says whether a target holds on one corpus.
type verdict struct{ target, corpus, figure, result string }

func newVerdict(target, corpus, figure string, met bool) verdict {
	if met {
		return verdict{target, corpus, figure, "met"}
	}
	return verdict{target, corpus, figure, "**missed**"}
}

func (t *trial) judge(target, figure string, met bool) {
	t.report.verdicts = append(t.report.verdicts, newVerdict(target, t.name, figure, met))
}

// names returns the corpora that have rows.
func (r *report) names() (names []string) {
	for _, row := range r.rows {
		names = append(names, row.corpus)
	}
	return slices.Compact(names)
}

// ratioVerdicts judges the rows that have a target.
func (r *report) ratioVerdicts() []verdict {
	conjunction := 1.0
	switch kernel.Level() {
	case "avx512":
		conjunction = 5
	case "avx2":
		conjunction = 4
	}
	var verdicts []verdict
	for _, target := range []struct {
		work    string
		ratio   float64
		corpora []string
	}{
		{workloadTitles[corpus.SameRecord], conjunction, r.names()},
		{workloadTitles[corpus.OneTerm], 1, r.names()},
		{workloadTitles[corpus.Rare], 1, r.names()},
		{workloadTitles[corpus.Absent], 0.5, r.names()},
		{workloadTitles[corpus.TREC], 2, []string{"marc.txt"}},
		{workloadTitles[corpus.AnyOf], 1.5, targetCorpora},
		{workloadTitles[corpus.AndNot], 1.5, targetCorpora},
		{workBuild, 2.5, targetCorpora},
		{workSize, 1, r.names()},
		{workSize, 2, []string{logCorpus}},
	} {
		for _, row := range r.rows {
			if row.work != target.work || !slices.Contains(target.corpora, row.corpus) {
				continue
			}
			if ratios := row.ratios(subject); ratios != nil {
				name := fmt.Sprintf("A ratio of %g: %s", target.ratio, target.work)
				verdicts = append(verdicts, newVerdict(name, row.corpus, number(ratios[0]), ratios[0] >= target.ratio))
			}
		}
	}
	return verdicts
}
