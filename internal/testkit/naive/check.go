package naive

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile"
)

// A Reader is a sigfile.File or a sigfile.Index.
type Reader interface {
	Search(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error)
	Candidates(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error)
	Sift(ctx context.Context, certain, uncertain []uint64, q sigfile.Query) ([]uint64, []uint64, error)
	Count(ctx context.Context, q sigfile.Query) (int, error)
	Matches(ctx context.Context, q sigfile.Query) iter.Seq2[uint64, error]
	Backward(ctx context.Context, q sigfile.Query) iter.Seq2[uint64, error]
	SearchBits(ctx context.Context, dst *bitset.BitSet, q sigfile.Query) error
	Top(ctx context.Context, dst []uint64, q sigfile.Query, by sigfile.Order) ([]uint64, error)
	Facets(ctx context.Context, q sigfile.Query, field string, limit int) ([]sigfile.Facet, error)
	Explain(q sigfile.Query) (sigfile.Plan, error)
	Get(ctx context.Context, id uint64) (sigfile.Record, error)
}

// Check returns an error unless every read method of r agrees that q matches
// just the IDs in want, which must ascend.
func Check(ctx context.Context, r Reader, q sigfile.Query, want []uint64) error {
	fail := func(method string, got []uint64, err error) error {
		if err != nil {
			return fmt.Errorf("%s of %.300s: %w", method, q, err)
		}
		return fmt.Errorf("%s of %.300s gave %d IDs for %d matches: it lacks %v and adds %v",
			method, q, len(got), len(want), firstOutside(want, got), firstOutside(got, want))
	}
	if got, err := r.Search(ctx, nil, q); err != nil || !slices.Equal(got, want) {
		return fail("Search", got, err)
	}
	if got, err := collect(r.Matches(ctx, q)); err != nil || !slices.Equal(got, want) {
		return fail("Matches", got, err)
	}
	backward, err := collect(r.Backward(ctx, q))
	slices.Reverse(backward)
	if err != nil || !slices.Equal(backward, want) {
		return fail("Backward", backward, err)
	}
	if got, err := bitsOf(ctx, r, q, want); err != nil || !slices.Equal(got, want) {
		return fail("SearchBits", got, err)
	}
	if count, err := r.Count(ctx, q); err != nil {
		return fail("Count", nil, err)
	} else if count != len(want) {
		return fmt.Errorf("the Count of %.300s is %d, not %d", q, count, len(want))
	}

	// The methods that look at no record may add false drops, but lose no match.
	if got, err := r.Candidates(ctx, nil, q); err != nil || !ascends(got) || firstOutside(want, got) != nil {
		return fail("Candidates", got, err)
	}
	certain, uncertain, err := r.Sift(ctx, nil, nil, q)
	if err != nil || !ascends(certain) || firstOutside(certain, want) != nil {
		return fail("the certain part of Sift", certain, err)
	}
	both := slices.Sorted(slices.Values(slices.Concat(certain, uncertain)))
	if !ascends(uncertain) || !ascends(both) || firstOutside(want, both) != nil {
		return fail("Sift", both, nil)
	}
	if plan, err := r.Explain(q); err != nil {
		return fail("Explain", nil, err)
	} else if sane := plan.FalseDrops >= 0 && plan.Candidates >= 0 && plan.Time >= 0; !sane {
		return fmt.Errorf("the plan of %.300s is\n%v", q, plan)
	}
	return nil
}

// bitsOf returns the IDs that SearchBits sets. Where it must refuse them, and
// does, or where they would take megabytes, it returns want.
func bitsOf(ctx context.Context, r Reader, q sigfile.Query, want []uint64) (ids []uint64, _ error) {
	var highest uint64
	if len(want) > 0 {
		highest = want[len(want)-1]
	}
	if highest > 1<<22 && highest <= math.MaxUint32 {
		return want, nil
	}
	var set bitset.BitSet
	err := r.SearchBits(ctx, &set, q)
	if highest > math.MaxUint32 && errors.Is(err, sigfile.ErrLimit) && set.None() {
		return want, nil
	}
	for id := range set.EachSet() {
		ids = append(ids, uint64(id))
	}
	return ids, err
}

func collect(matches iter.Seq2[uint64, error]) (ids []uint64, _ error) {
	for id, err := range matches {
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, nil
}

func ascends(ids []uint64) bool {
	for i := 1; i < len(ids); i++ {
		if ids[i-1] >= ids[i] {
			return false
		}
	}
	return true
}

// firstOutside returns a few of ids that are not in sorted.
func firstOutside(ids, sorted []uint64) (outside []uint64) {
	for _, id := range ids {
		if _, found := slices.BinarySearch(sorted, id); !found && len(outside) < 5 {
			outside = append(outside, id)
		}
	}
	return outside
}
