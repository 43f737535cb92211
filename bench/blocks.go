package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

const (
	// blockRate is the share of false drops that the skip indexes are built for.
	blockRate = 0.01
	// The two layouts.
	blocksInOneFile = 2000
	recordsPerFile  = 1024
	// maxBlockRecords bounds the corpus, whose hashes are all held in memory.
	maxBlockRecords = 2_000_000
)

// A skipIndex says which blocks of records may have a key.
type skipIndex interface {
	size() int
	// prepare does the work that a host does once for a key. It is not timed.
	prepare(key string) (skipProbe, error)
}

// A skipProbe appends the blocks that may have one key.
type skipProbe func(dst []uint64) ([]uint64, error)

// A skipLane is a skip index, and what was measured of it.
type skipLane struct {
	name string
	skipIndex
	probes     []skipProbe
	falseDrops int
	stretches  []time.Duration // the best time of each stretch of probes
}

// measureBlocks compares sigfile as a skip index with a filter for each block.
func (t *trial) measureBlocks() error {
	c := t.corpus.Head(maxBlockRecords)

	// One file for all blocks, and then a file for each.
	span := (c.Len() + blocksInOneFile - 1) / blocksInOneFile
	one, err := buildOneFile(c, span)
	if err != nil {
		return err
	}
	size, speed, err := t.compareSkipping("one file", c, span, one)
	if err != nil {
		return err
	}
	t.judge("One file of blocks: at most 0.8 of Parquet's size", number(size), size <= 0.8)
	t.judge("One file of blocks: 20 times as quick as probing all", number(speed), speed >= 20)

	many, err := buildFiles(c, recordsPerFile)
	if err != nil {
		return err
	}
	size, speed, err = t.compareSkipping("a file for each block", c, recordsPerFile, many)
	if err != nil {
		return err
	}
	t.judge("A file for each block: at most 1.1 of Parquet's size", number(size), size <= 1.1)
	t.judge("A file for each block: within 5 times a probe", number(1/speed), 1/speed <= 5)
	return nil
}

// compareSkipping adds a row for own and for each peer. It returns own's size
// over Parquet's, and Parquet's time over own's.
func (t *trial) compareSkipping(layout string, c *corpus.Corpus, span int, own skipIndex) (size, speed float64, err error) {
	hashes := hashBlocks(c, span)
	fuse, err := buildFuseFilters(hashes)
	if err != nil {
		return 0, 0, err
	}
	lanes := []*skipLane{
		{name: subject, skipIndex: own},
		{name: "parquet", skipIndex: buildBloomFilters(hashes)},
		{name: "binary fuse", skipIndex: fuse},
	}
	for _, l := range lanes {
		if err := l.checkPresent(c, span); err != nil {
			return 0, 0, fmt.Errorf("%s: %w", l.name, err)
		}
		if err := l.prepareAbsent(t.seed, t.queries); err != nil {
			return 0, 0, fmt.Errorf("%s: %w", l.name, err)
		}
	}
	for range t.rounds {
		for _, l := range lanes {
			if err := labelled(l.name+"/"+layout, l.pass); err != nil {
				return 0, 0, err
			}
		}
	}

	// Costs are for each pair of a block and a key in it, and for all blocks.
	keys := 0
	for _, block := range hashes {
		keys += len(block)
	}
	for _, l := range lanes {
		t.report.blockRows = append(t.report.blockRows, []string{
			filepath.Base(t.name), fmt.Sprintf("%s: %d of %d records", layout, len(hashes), span), l.name,
			fmt.Sprint(l.size()), number(8 * float64(l.size()) / float64(keys)),
			number(100 * float64(l.falseDrops) / float64(len(l.probes)*len(hashes))), number(l.micros()),
		})
	}
	return float64(own.size()) / float64(lanes[1].size()), lanes[1].micros() / lanes[0].micros(), nil
}

// checkPresent tests that the terms of some records lead to their blocks.
func (l *skipLane) checkPresent(c *corpus.Corpus, span int) error {
	const samples = 100
	for i := 0; i < c.Len(); i += c.Len()/samples + 1 {
		for _, term := range c.AppendTerms(nil, i) {
			probe, err := l.prepare(term)
			if err != nil {
				return err
			}
			blocks, err := probe(nil)
			if err != nil {
				return err
			}
			if !slices.Contains(blocks, uint64(i/span)) {
				return fmt.Errorf("it leaves out the block of record %d for %q", i, term)
			}
		}
	}
	return nil
}

// prepareAbsent makes the probes, of n keys that no record has, and counts their false drops.
func (l *skipLane) prepareAbsent(seed uint64, n int) error {
	for i := range n {
		probe, err := l.prepare(fmt.Sprintf("absent-%d-%d", seed, i)) // no term has a hyphen
		if err != nil {
			return err
		}
		blocks, err := probe(nil)
		if err != nil {
			return err
		}
		l.probes = append(l.probes, probe)
		l.falseDrops += len(blocks)
	}
	l.stretches = slices.Repeat([]time.Duration{never}, (n+stretch-1)/stretch)
	return nil
}

// pass runs all probes, and lowers the best time of each stretch.
func (l *skipLane) pass() (err error) {
	var blocks []uint64
	for i := range l.stretches {
		probes := l.probes[i*stretch : min((i+1)*stretch, len(l.probes))]
		start := time.Now()
		for _, probe := range probes {
			blocks, err = probe(blocks[:0])
			if err != nil {
				return fmt.Errorf("%s: %w", l.name, err)
			}
		}
		l.stretches[i] = min(l.stretches[i], time.Since(start))
	}
	return nil
}

// micros returns the mean time of a probe.
func (l *skipLane) micros() float64 {
	var total time.Duration
	for _, d := range l.stretches {
		total += d
	}
	return micros(total) / float64(len(l.probes))
}

func (r *report) printBlocks(w io.Writer) {
	if len(r.blockRows) == 0 {
		return
	}
	fmt.Fprint(w, `
Skip indexes. The time is that of asking all blocks for one absent key. The peers are given the key's hash, and a file for
each block is given a Matcher. Binary fuse filters have 8-bit fingerprints, the fewest that their package offers.

`)
	header := []string{"Corpus", "Blocks", "Engine", "Bytes", "Bits a key", "False drops, %", "µs"}
	printTable(w, append([][]string{header}, r.blockRows...))
}
