package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// compressedShare is the most that a compressed file may take of its input.
var compressedShare = map[string]float64{"marc.txt": 0.6, "apache.log": 0.45, "kafka.log": 0.45}

// measureStorage builds the lines of the corpus as Text, to weigh Compress and the merges of an Index.
func (t *trial) measureStorage() error {
	lines, err := loadLines(t.config, t.name)
	if err != nil {
		return err
	}
	plain, err := t.fileOfLines(lines, "lines as Text", nil)
	if err != nil {
		return err
	}
	compressed, err := t.fileOfLines(lines, "lines as Text, with Compress", &sigfile.Options{Compress: true})
	if err != nil {
		return err
	}
	if most, ok := compressedShare[t.name]; ok {
		t.judge(fmt.Sprintf("A compressed file takes at most %g of its input", most), number(compressed.share), compressed.share <= most)
	}

	rare, err := t.draw(corpus.Rare)
	if err != nil {
		return err
	}
	if err := t.raceCompressed(workloadTitles[corpus.Rare], rare, plain, compressed); err != nil {
		return err
	}
	// These are the worst case, since each makes the search look at its record.
	var unique []query
	for _, q := range rare {
		if n, err := plain.Count(context.Background(), sigfile.Words(q.text)); err != nil {
			return err
		} else if n == 1 && len(q.Terms) == 1 {
			unique = append(unique, q)
		}
	}
	if err := t.raceCompressed("a term of one record", unique, plain, compressed); err != nil {
		return err
	}
	return t.measureMerge(lines, plain.took)
}

// A lineFile is a file in memory, with a record for each line.
type lineFile struct {
	*sigfile.File
	share float64 // of the input
	took  time.Duration
}

func (t *trial) fileOfLines(lines []string, work string, opts *sigfile.Options) (f lineFile, err error) {
	input := len(lines)
	for _, line := range lines {
		input += len(line)
	}
	var out bytes.Buffer
	f.took = never
	for range min(t.rounds, 2) {
		out.Reset()
		start := time.Now()
		b, err := sigfile.NewBuilder(opts)
		for i := 0; err == nil && i < len(lines); i++ {
			err = b.Add(sigfile.Record{ID: uint64(i), Text: lines[i]})
		}
		if err == nil {
			_, err = b.WriteTo(&out)
		}
		if err := errors.Join(err, b.Close()); err != nil {
			return f, err
		}
		f.took = min(f.took, time.Since(start))
	}
	f.share = float64(out.Len()) / float64(input)
	t.row("size of "+work, "share of the input").set(subject, f.share)
	t.row("build of "+work, "ns/byte").set(subject, float64(f.took)/float64(input))
	f.File, err = sigfile.FromBytes(out.Bytes(), nil)
	return f, err
}

// raceCompressed times the same queries with and without Compress.
func (t *trial) raceCompressed(work string, queries []query, plain, compressed lineFile) error {
	if len(queries) == 0 {
		return nil
	}
	lanes := []*lane{
		newLane("plain", sigfileIndex{plain.File, true}.searcher(), queries),
		newLane("compressed", sigfileIndex{compressed.File, true}.searcher(), queries),
	}
	if _, err := check(lanes[1].searcher, lanes[0].searcher, queries, never); err != nil {
		return err
	}
	if err := race(partStorage, lanes, t.rounds); err != nil {
		return err
	}
	without, with := lanes[0].figures(len(queries)), lanes[1].figures(len(queries))
	t.row(work+", as Words", "µs").cells[subject] = cell{own: without}
	t.row(work+", as Words, with Compress", "µs").cells[subject] = cell{own: with}
	factor := with[0] / without[0]
	t.judge("Compress at most doubles the time: "+work, number(factor)+"×", factor <= 2)
	return nil
}

// measureMerge times the merge that rids an Index in memory of a hundredth of its lines.
func (t *trial) measureMerge(lines []string, freshBuild time.Duration) (err error) {
	ix, err := sigfile.NewIndex(nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, ix.Close()) }()
	records := make([]sigfile.Record, len(lines))
	for i, line := range lines {
		records[i] = sigfile.Record{ID: uint64(i), Text: line}
	}
	ctx := context.Background()
	if err := errors.Join(ix.Put(records...), ix.Compact(ctx)); err != nil {
		return err
	}
	r := t.row("merge of an Index of those lines", "share of their build")
	for round := range min(t.rounds, 3) {
		for id := round; id < len(lines); id += 100 {
			if err := ix.Delete(uint64(id)); err != nil {
				return err
			}
		}
		start := time.Now()
		if err := ix.Compact(ctx); err != nil {
			return err
		}
		r.lower(subject, float64(time.Since(start))/float64(freshBuild))
	}
	return nil
}
