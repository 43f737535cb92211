package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// An idKind is a way to number the records.
type idKind struct {
	name string
	// next returns the ID that follows one, in a corpus of n records.
	next func(rng *rand.Rand, id uint64, n int) uint64
}

var idKinds = []idKind{
	{"consecutive", func(_ *rand.Rand, id uint64, _ int) uint64 { return id + 1 }},
	{"group<<32 + row, about 1,000 rows a group", func(rng *rand.Rand, id uint64, _ int) uint64 {
		if rng.IntN(1000) == 0 {
			return (id>>32 + 1) << 32
		}
		return id + 1
	}},
	{"a tenth missing", func(rng *rand.Rand, id uint64, _ int) uint64 {
		id++
		for rng.IntN(10) == 0 {
			id++
		}
		return id
	}},
	{"gaps of 1 to 100", func(rng *rand.Rand, id uint64, _ int) uint64 { return id + 1 + rng.Uint64N(100) }},
	// Sorted random numbers have exponential gaps. They are kept clear of the top of the range.
	{"random 64-bit", func(rng *rand.Rand, id uint64, n int) uint64 {
		return id + 1 + uint64(rng.ExpFloat64()*(1<<63)/float64(n+100))
	}},
}

// maxIDCost is the target for the time of a search over that with consecutive IDs.
const maxIDCost = 3

// measureIDs searches the same records, in the same order, under each kind of ID.
func (t *trial) measureIDs() error {
	var files []*sigfile.File
	var ids [][]uint64
	for _, kind := range idKinds {
		// own has the ID of each record.
		rng, own := rand.New(rand.NewPCG(t.seed, 0)), []uint64{0}
		for len(own) < t.corpus.Len() {
			own = append(own, kind.next(rng, own[len(own)-1], t.corpus.Len()))
		}
		f, err := buildInMemory(t.corpus, 0, len(own), nil, func(i int) uint64 { return own[i] })
		if err != nil {
			return err
		}
		files, ids = append(files, f), append(ids, own)
	}
	for _, w := range []corpus.Workload{corpus.SameRecord, corpus.OneTerm} {
		if err := t.compareIDs(w, files, ids); err != nil {
			return fmt.Errorf("%s: %w", w, err)
		}
	}
	return nil
}

// compareIDs checks and times one workload on the file of each kind.
func (t *trial) compareIDs(w corpus.Workload, files []*sigfile.File, ids [][]uint64) error {
	queries, err := t.draw(w)
	if err != nil {
		return err
	}
	var lanes []*lane
	for i, kind := range idKinds {
		own := sigfileIndex{File: files[i]}.searcher()
		reference := renumbered{sigfileIndex{File: files[0]}.searcher(), ids[i]}
		if _, err := check(own, reference, queries, peerPass); err != nil {
			return fmt.Errorf("%s: %w", kind.name, err)
		}
		lanes = append(lanes, newLane(kind.name, own, queries))
	}
	if err := race(string(w), lanes, t.rounds); err != nil {
		return err
	}

	// The first kind is consecutive, and the last is random.
	least := lanes[0].figures(len(queries))[0]
	for i, l := range lanes {
		mean := l.figures(len(queries))[0]
		bits := 8 * float64(files[i].Stats().Bytes-files[0].Stats().Bytes) / float64(len(ids[i]))
		line := []string{filepath.Base(t.name), workloadTitles[w], l.name, number(bits), number(mean), number(mean / least)}
		t.report.idRows = append(t.report.idRows, line)
		if i == len(lanes)-1 {
			target := fmt.Sprintf("Random IDs within %d times consecutive ones: %s", maxIDCost, workloadTitles[w])
			t.judge(target, number(mean/least), mean/least <= maxIDCost)
		}
	}
	return nil
}

// A renumbered searcher gives the answers of a file of consecutive IDs under others.
type renumbered struct {
	searcher
	ids []uint64
}

func (s renumbered) answer() []uint64 {
	answer := slices.Clone(s.searcher.answer())
	for i, id := range answer {
		answer[i] = s.ids[id]
	}
	return answer
}

func (r *report) printIDs(w io.Writer) {
	if len(r.idRows) > 0 {
		fmt.Fprintln(w)
		header := []string{"Corpus", "Work", "IDs", "Bits an ID", "µs", "Over consecutive"}
		printTable(w, append([][]string{header}, r.idRows...))
	}
}
