package sigfile

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/index"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A reader gives File, Index and Snapshot their read methods.
type reader struct {
	fixed *segment.Handle // of a File or a Snapshot
	store *index.Store    // of an Index
}

// handle returns what answers a read that begins now.
func (r *reader) handle(ctx context.Context) *segment.Handle {
	if r.store != nil {
		return r.store.Current(ctx)
	}
	return r.fixed
}

// release closes a File or a Snapshot.
func (r *reader) release() error {
	if r.fixed == nil {
		return nil
	}
	return r.fixed.Publish(nil)
}

// Search appends the IDs of exactly the records that match q to dst, in
// ascending order. Given room in dst and a file that is mapped or in memory, it
// does not allocate. After an error dst is returned as it was.
func (r *reader) Search(ctx context.Context, dst []uint64, q Query) ([]uint64, error) {
	result := segment.Result{IDs: dst}
	err := r.handle(ctx).Search(ctx, &result, &q.root, segment.Exact)
	return result.IDs, err
}

// Candidates is like Search, but never looks at a record, and so may add false drops.
func (r *reader) Candidates(ctx context.Context, dst []uint64, q Query) ([]uint64, error) {
	result := segment.Result{IDs: dst}
	err := r.handle(ctx).Search(ctx, &result, &q.root, segment.Possible)
	return result.IDs, err
}

// Sift is like Candidates, but appends those that are certain to match to one
// slice, and those that the host must check to the other. The two must not overlap.
func (r *reader) Sift(ctx context.Context, certain, uncertain []uint64, q Query) (allCertain, allUncertain []uint64, err error) {
	result := segment.Result{IDs: certain, Unsure: uncertain}
	err = r.handle(ctx).Search(ctx, &result, &q.root, segment.Sifted)
	return result.IDs, result.Unsure, err
}

// Blocks appends to dst the ID/BlockSpan of every block that may hold a match,
// in ascending order. It never looks at a record. If the file was built without
// [Options.BlockSpan], each record is a block, and the result is that of Candidates.
func (r *reader) Blocks(ctx context.Context, dst []uint64, q Query) ([]uint64, error) {
	return r.handle(ctx).Blocks(ctx, dst, &q.root)
}

// Count returns the number of records that match q.
func (r *reader) Count(ctx context.Context, q Query) (int, error) {
	var result segment.Result
	err := r.handle(ctx).Search(ctx, &result, &q.root, segment.Counted)
	return result.Count, err
}

// Matches yields what Search would return, from one snapshot. It does the work
// as it goes, so a loop that stops early does not pay for the rest. An error is
// yielded last, with a zero ID.
func (r *reader) Matches(ctx context.Context, q Query) iter.Seq2[uint64, error] {
	return func(yield func(uint64, error) bool) { r.iterate(ctx, &q, segment.Ascending, yield) }
}

// Backward is like Matches, from the highest ID down. Where IDs rise with time,
// it yields the newest first.
func (r *reader) Backward(ctx context.Context, q Query) iter.Seq2[uint64, error] {
	return func(yield func(uint64, error) bool) { r.iterate(ctx, &q, segment.Descending, yield) }
}

func (r *reader) iterate(ctx context.Context, q *Query, d segment.Direction, yield func(uint64, error) bool) {
	err := r.handle(ctx).Iterate(ctx, &q.root, d, func(id uint64) bool { return yield(id, nil) })
	if err != nil {
		yield(0, err)
	}
}

// SearchBits sets the bit of each matching ID in dst, which grows if it must. It
// clears none. A match above 2³²−1, or 2³¹−1 on a 32-bit machine, is [ErrLimit].
// After an error dst is as it was.
func (r *reader) SearchBits(ctx context.Context, dst *bitset.BitSet, q Query) error {
	return r.handle(ctx).SearchBits(ctx, dst, &q.root)
}

// An Order says how Top sorts the matches, and which of them it returns.
type Order struct {
	Field      string // whose Numbers to sort by
	Descending bool
	// Top skips the first Offset matches, and returns at most Limit of the rest.
	// With a Limit of 0 it returns all the rest.
	Offset, Limit int
}

// Top appends the IDs of the records that match q to dst, in the order of their
// numbers in a field. A record with several goes by the one that comes first in
// that order. Ties go by ascending ID, and the records with no number come last.
// After an error dst is returned as it was.
func (r *reader) Top(ctx context.Context, dst []uint64, q Query, by Order) ([]uint64, error) {
	if by.Offset < 0 || by.Limit < 0 {
		return dst, fault.Errorf(ErrOption, "Order has Offset %d and Limit %d; neither may be negative", by.Offset, by.Limit)
	}
	end := math.MaxInt
	if by.Limit > 0 && by.Limit < math.MaxInt-by.Offset {
		end = by.Offset + by.Limit
	}
	all, err := r.handle(ctx).Top(ctx, dst, &q.root, by.Field, by.Descending, end)
	if err != nil {
		return dst, err
	}
	skipped := min(by.Offset, len(all)-len(dst))
	return slices.Delete(all, len(dst), len(dst)+skipped), nil
}

// A Facet is a term, and the number of matches that have it.
type Facet struct {
	Term  string
	Count int
}

// Facets counts the records that match q by their Terms in a field; the name ""
// means the records' own. It returns up to limit terms, the most frequent first;
// a limit of 0 gives all. Ties are in the order of the terms. The counts are exact.
//
// Frequent terms are counted from their slices, with a table that the first
// call leaves in memory: about 4 bytes for each term of each record, and at most a
// quarter of Options.MemoryLimit for a File or an Index. Facets looks at a match
// that has a rare term, and under BlockSpan or the papers' organizations at every
// match. With OmitRecords that needs a Source.
func (r *reader) Facets(ctx context.Context, q Query, field string, limit int) ([]Facet, error) {
	if limit < 0 {
		return nil, fault.Errorf(ErrOption, "the limit of Facets is %d; it may not be negative", limit)
	}
	counted, err := r.handle(ctx).Facets(ctx, &q.root, field, limit)
	if err != nil {
		return nil, err
	}
	facets := slices.Grow([]Facet(nil), len(counted))
	for _, f := range counted {
		facets = append(facets, Facet(f))
	}
	return facets, nil
}

// Get returns the record with that ID, or [ErrNotFound].
func (r *reader) Get(ctx context.Context, id uint64) (record Record, err error) {
	err = r.handle(ctx).Read(func(v *segment.View) error {
		encoded, err := v.Get(ctx, id)
		if err == nil {
			record = decodeRecord(id, encoded)
		}
		return err
	})
	return record, err
}

// Check reads all that is stored and tests its checksums and its structure.
// Damage is [ErrCorrupt].
func (r *reader) Check(ctx context.Context) error {
	return r.handle(ctx).Read(func(v *segment.View) error {
		for _, m := range v.Members {
			if err := m.Check(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}
