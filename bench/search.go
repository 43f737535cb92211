package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

var workloadTitles = map[corpus.Workload]string{
	corpus.SameRecord:   "2 to 5 terms of one record",
	corpus.MixedRecords: "2 to 5 terms of different records",
	corpus.WithCommon:   "2 to 5 terms, common ones left in",
	corpus.OneTerm:      "one term",
	corpus.Rare:         "1 or 2 rare terms",
	corpus.Absent:       "one absent term",
	corpus.TREC:         "TREC queries",
	corpus.AnyOf:        "any of 2 to 5 terms",
	corpus.AndNot:       "a term and not another",
	corpus.Threshold:    "at least k of 3 to 5 terms",
}

func (t *trial) measureSearches() error {
	var most float64
	var where corpus.Workload
	for _, name := range t.workloads {
		w := corpus.Workload(name)
		queries, err := t.draw(w)
		if err != nil {
			return err
		}
		if err := t.compare(workloadTitles[w], name, t.contenders, queries); err != nil {
			return fmt.Errorf("%s: %w", w, err)
		}
		allocations, err := allocationsPerSearch(t.sigfile(), queries)
		if err != nil {
			return err
		}
		if allocations > most {
			most, where = allocations, w
		}
	}
	figure := "none"
	if most > 0 {
		figure = fmt.Sprintf("%s (%s)", number(most), workloadTitles[where])
	}
	t.judge("No allocation in a search, given the query and a buffer", figure, most == 0)
	return nil
}

func (t *trial) measureText() error {
	text, err := t.open(sigfileText, t.corpus)
	if err != nil {
		return err
	}
	queries, err := t.draw(corpus.SameRecord)
	if err != nil {
		return err
	}
	return t.compare("2 to 5 words of one record, as Text and Words", partText, []*contender{text, t.contenders[1]}, queries)
}

func (t *trial) sigfile() sigfileIndex { return t.contenders[0].index.(sigfileIndex) }

// compare checks and times the contenders, of which roaring is the second, and
// adds a row to the report.
func (t *trial) compare(title, label string, contenders []*contender, queries []query) error {
	r := t.row(title, "µs")
	reference := contenders[1].index.searcher()
	var lanes []*lane
	var notes []string
	for i, c := range contenders {
		limit := never
		if i > 1 {
			limit = peerPass
		}
		checked, err := check(c.searcher, reference, queries, limit)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		lanes = append(lanes, newLane(c.name, c.searcher, queries[:checked.queries]))
		if i == 0 {
			notes = append(notes, number(float64(checked.matches)/float64(checked.queries))+" matches")
		}
		if _, ok := c.searcher.(screener); ok {
			notes = append(notes, c.name+" "+number(float64(checked.falseDrops)/float64(checked.queries)))
		}
	}
	least := newLane("floor", newTermFloor(t.sigfile().Stats().SignatureBytes), queries)
	if err := race(label, append(lanes, least), t.rounds); err != nil {
		return err
	}
	notes = append(notes, "floor "+number(least.figures(len(queries))[0])+" µs")
	for _, l := range lanes {
		n := len(l.queries)
		r.cells[l.name] = cell{own: l.figures(n), baseline: lanes[1].figures(n)}
	}
	r.note = strings.Join(notes, "; ")
	return nil
}

type tally struct{ queries, matches, falseDrops int }

// check compares the answers of s with those of reference, query by query,
// until the searches of s have taken longer than limit. It also warms both.
func check(s, reference searcher, queries []query, limit time.Duration) (tally, error) {
	const fewest = 10
	var sum tally
	var spent time.Duration
	for i := 0; i < len(queries) && (spent < limit || i < fewest); i++ {
		q := &queries[i]
		start := time.Now()
		if err := s.search(q); err != nil {
			return sum, err
		}
		spent += time.Since(start)
		if err := reference.search(q); err != nil {
			return sum, err
		}
		got, want := s.answer(), reference.answer()
		if !slices.Equal(got, want) {
			return sum, fmt.Errorf("its %d IDs for %+v differ from the %d expected", len(got), *q, len(want))
		}
		sum.queries++
		sum.matches += len(want)
		q.matches = len(want)
		if screen, ok := s.(screener); ok {
			n, err := screen.candidates(q)
			if err != nil {
				return sum, err
			}
			if n < len(want) {
				return sum, fmt.Errorf("it has %d candidates for %+v, which has %d matches", n, q.Query, len(want))
			}
			sum.falseDrops += n - len(want)
		}
	}
	return sum, nil
}

func allocationsPerSearch(ix sigfileIndex, queries []query) (mean float64, err error) {
	var ready []sigfile.Query
	for i := range min(len(queries), stretch) {
		ready = append(ready, ix.translate(&queries[i]))
	}
	var ids []uint64
	// AllocsPerRun warms up first, and rounds down, which hides the odd
	// allocation of the runtime but not one in every pass.
	total := testing.AllocsPerRun(3, func() {
		for i := 0; i < len(ready) && err == nil; i++ {
			ids, err = ix.Search(context.Background(), ids[:0], ready[i])
		}
	})
	return total / float64(len(ready)), err
}
