package blobsig

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile"
)

// Backward yields what Search would return, from the highest ID down. It asks one
// shard at a time, so a loop that stops early does not pay for the rest. An error
// is yielded last, with a zero ID.
func (s *Set) Backward(ctx context.Context, q sigfile.Query) iter.Seq2[uint64, error] {
	return func(yield func(uint64, error) bool) {
		if err := cmp.Or(s.admit(q), ctx.Err()); err != nil {
			yield(0, err)
			return
		}
		// The shards are in order of ID.
		for i, f := range slices.Backward(s.files) {
			for id, err := range f.Backward(ctx, q) {
				if err == nil {
					err = s.checkID(i, id)
				}
				if err != nil {
					yield(0, s.blame(i, err))
					return
				}
				if !yield(id, nil) {
					return
				}
			}
		}
	}
}

// maxBit is the highest ID that sigfile.File.SearchBits accepts.
const maxBit = min(math.MaxUint32, math.MaxInt)

// SearchBits sets the bit of each matching ID in dst, which grows if it must. It
// clears none. A match above 2³²−1, or 2³¹−1 on a 32-bit machine, is
// sigfile.ErrLimit. After an error dst is as it was.
func (s *Set) SearchBits(ctx context.Context, dst *bitset.BitSet, q sigfile.Query) error {
	if dst == nil {
		return fmt.Errorf("%w: SearchBits was given a nil BitSet", sigfile.ErrOption)
	}
	ids, err := s.Search(ctx, nil, q)
	if err != nil {
		return err
	}
	// From the highest down, dst grows once, and is unchanged if an ID is too high.
	for _, id := range slices.Backward(ids) {
		if id > maxBit {
			return fmt.Errorf("%w: ID %d matches, and a BitSet takes IDs up to %d", sigfile.ErrLimit, id, maxBit)
		}
		dst.Set(uint(id))
	}
	return nil
}

// Facets counts the records that match q by their Terms in a field. It returns
// the limit most frequent terms, or with 0 all of them. Ties are in the order of
// the terms. The counts are exact, since every shard counts all its terms.
func (s *Set) Facets(ctx context.Context, q sigfile.Query, field string, limit int) ([]sigfile.Facet, error) {
	if limit < 0 {
		return nil, fmt.Errorf("%w: the limit of Facets is %d; it may not be negative", sigfile.ErrOption, limit)
	}
	var mu sync.Mutex
	counts := make(map[string]int64)
	err := s.ask(ctx, q, func(ctx context.Context, i int) error {
		// No limit here: a term that leads in no shard may lead in their sum.
		facets, err := s.files[i].Facets(ctx, q, field, 0)
		mu.Lock()
		defer mu.Unlock()
		for _, f := range facets {
			counts[f.Term] += int64(f.Count)
		}
		return s.blame(i, err)
	})
	if err != nil {
		return nil, err
	}
	return mostFrequent(counts, limit)
}

func mostFrequent(counts map[string]int64, limit int) (facets []sigfile.Facet, err error) {
	for term, n := range counts {
		if n > math.MaxInt {
			return nil, fmt.Errorf("%w: %d records have the term %.60q, which is too many for an int", sigfile.ErrLimit, n, term)
		}
		facets = append(facets, sigfile.Facet{Term: term, Count: int(n)})
	}
	slices.SortFunc(facets, func(a, b sigfile.Facet) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), strings.Compare(a.Term, b.Term))
	})
	if limit > 0 && limit < len(facets) {
		facets = facets[:limit]
	}
	return facets, nil
}
