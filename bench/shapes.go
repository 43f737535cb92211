package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A call is a searcher that does one fixed thing.
type call func() error

func (c call) search(*query) error { return c() }
func (call) answer() []uint64      { return nil }

// raceCalls returns the microseconds of each call, which is timed in runs of n.
func (t *trial) raceCalls(label string, n int, calls ...call) ([]float64, error) {
	var lanes []*lane
	for i, c := range calls {
		lanes = append(lanes, newLane(fmt.Sprint(subject, i), c, make([]query, n)))
	}
	if err := race(label, lanes, t.rounds); err != nil {
		return nil, err
	}
	var times []float64
	for _, l := range lanes {
		times = append(times, l.figures(n)[0])
	}
	return times, nil
}

// measureShapes times two ways of asking, each against sigfile's plainest way.
func (t *trial) measureShapes() error { return errors.Join(t.measureLongOr(), t.measureFirstPage()) }

// measureLongOr compares an Or of pairs of rare terms with Any of the rarer of each pair.
func (t *trial) measureLongOr() error {
	const operands = 5000
	drawn, err := t.sampler.Draw(corpus.Rare, t.seed, 3*operands)
	if err != nil {
		return err
	}
	drawn = slices.DeleteFunc(drawn, func(q corpus.Query) bool { return len(q.Terms) != 2 })
	var pairs []sigfile.Query
	var terms []string
	var want []uint64
	reference := t.contenders[1].index.searcher()
	for _, q := range drawn[:min(len(drawn), operands)] {
		pairs = append(pairs, sigfile.And(sigfile.All(q.Terms[0]), sigfile.All(q.Terms[1])))
		terms = append(terms, q.Terms[0])
		if err := reference.search(&query{Query: q}); err != nil {
			return err
		}
		want = append(want, reference.answer()...)
	}
	slices.Sort(want)

	var ofPairs, ofTerms []uint64
	times, err := t.raceCalls("or", 2, t.searchInto(&ofPairs, sigfile.Or(pairs...)), t.searchInto(&ofTerms, sigfile.Any(terms...)))
	if err != nil {
		return err
	}
	if !slices.Equal(ofPairs, slices.Compact(want)) {
		return fmt.Errorf("the Or of %d pairs differs from %s", len(pairs), baseline)
	}
	t.judgeTimes("Or of 5,000 Ands within 5 times Any of 5,000", times[0], times[1], times[0] <= 5*times[1])
	return nil
}

// measureFirstPage compares the first 20 of Matches with Search, for the rarest
// and the commonest of the terms that are in over a tenth of the records.
func (t *trial) measureFirstPage() error {
	const page = 20
	common := t.sampler.Common()
	if len(common) == 0 {
		return nil
	}
	for _, term := range slices.Compact([]string{common[0], common[len(common)-1]}) {
		q := sigfile.All(term)
		var first, all []uint64
		firstPage := func() error {
			first = first[:0]
			for id, err := range t.sigfile().Matches(context.Background(), q) {
				first = append(first, id)
				if err != nil || len(first) == page {
					return err
				}
			}
			return nil
		}
		times, err := t.raceCalls("page", stretch, t.searchInto(&all, q), firstPage)
		if err != nil {
			return err
		}
		if !slices.Equal(first, all[:min(page, len(all))]) {
			return fmt.Errorf("the first page of %q differs from Search", term)
		}
		t.judgeTimes("The first 20 of Matches at 5 times Search, for a common term", times[0], times[1], times[0] >= 5*times[1])
	}
	return nil
}

func (t *trial) searchInto(ids *[]uint64, q sigfile.Query) call {
	f := t.sigfile()
	return func() (err error) {
		*ids, err = f.Search(context.Background(), (*ids)[:0], q)
		return err
	}
}

func (t *trial) judgeTimes(target string, a, b float64, met bool) {
	t.judge(target, fmt.Sprintf("%s (%s over %s µs)", number(a/b), number(a), number(b)), met)
}
