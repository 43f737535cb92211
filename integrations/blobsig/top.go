package blobsig

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/sigfile-go/sigfile"
)

// maxKeyBatch is the most sort keys that are read from a shard at once.
const maxKeyBatch = 256

// Top appends the IDs of the records that match q to dst, in the order of their
// numbers in a field, as sigfile.File.Top does. After an error dst is returned as
// it was.
//
// Each shard sorts its own matches. To merge them, Top looks up the number of the
// first in each shard, and of up to twice Offset+Limit more.
func (s *Set) Top(ctx context.Context, dst []uint64, q sigfile.Query, by sigfile.Order) ([]uint64, error) {
	if by.Offset < 0 || by.Limit < 0 {
		return dst, fmt.Errorf("%w: Order has Offset %d and Limit %d; neither may be negative", sigfile.ErrOption, by.Offset, by.Limit)
	}
	// Any one shard may hold the whole page, and all that comes before it.
	m := merger{set: s, by: sigfile.Order{Field: by.Field, Descending: by.Descending, Limit: math.MaxInt}}
	if by.Limit > 0 && by.Limit < math.MaxInt-by.Offset {
		m.by.Limit = by.Offset + by.Limit
	}
	runs := make([]*run, len(s.files))
	err := s.ask(ctx, q, func(ctx context.Context, i int) error {
		ids, err := s.files[i].Top(ctx, nil, q, m.by)
		if err != nil {
			return s.blame(i, err)
		}
		runs[i] = &run{shard: i, ids: ids, batch: 1}
		return m.readKeys(ctx, runs[i])
	})
	if err != nil {
		return dst, err
	}
	ids, err := m.merge(ctx, runs)
	if err != nil {
		return dst, err
	}
	return append(dst, ids[min(by.Offset, len(ids)):]...), nil
}

// A run is what is left of the sorted matches of one shard.
type run struct {
	shard int
	ids   []uint64
	keys  []*big.Float // of the first few ids; nil for a record with no number
	batch int          // how many keys to read next
}

// A merger merges runs into the first by.Limit matches of a Set.
type merger struct {
	set *Set
	by  sigfile.Order
}

// merge takes runs whose first keys have been read.
func (m merger) merge(ctx context.Context, runs []*run) (ids []uint64, err error) {
	runs = slices.DeleteFunc(runs, func(r *run) bool { return len(r.ids) == 0 })
	slices.SortFunc(runs, m.compare)
	for len(runs) > 1 && len(ids) < m.by.Limit {
		first := runs[0]
		ids = append(ids, first.ids[0])
		first.ids = first.ids[1:]
		first.keys = first.keys[1:]
		if len(first.ids) == 0 {
			runs = runs[1:]
			continue
		}

		// Move the run to the place of its next match.
		if err := m.readKeys(ctx, first); err != nil {
			return nil, err
		}
		ahead, _ := slices.BinarySearchFunc(runs[1:], first, m.compare)
		copy(runs, runs[1:ahead+1])
		runs[ahead] = first
	}
	if len(runs) == 1 { // the last run needs no keys
		ids = append(ids, runs[0].ids...)
	}
	return ids[:min(len(ids), m.by.Limit)], nil
}

// compare orders runs by their first matches.
func (m merger) compare(a, b *run) int {
	x, y := a.keys[0], b.keys[0]
	byID := cmp.Compare(a.ids[0], b.ids[0])
	switch {
	case x == nil && y == nil:
		return byID
	case x == nil:
		return 1
	case y == nil:
		return -1
	case m.by.Descending:
		return cmp.Or(y.Cmp(x), byID)
	}
	return cmp.Or(x.Cmp(y), byID)
}

// readKeys reads the next keys of r, if it has none left. The batches double.
func (m merger) readKeys(ctx context.Context, r *run) error {
	if len(r.keys) > 0 {
		return nil
	}
	r.keys = make([]*big.Float, min(r.batch, len(r.ids)))
	r.batch = min(2*r.batch, maxKeyBatch)
	err := parallel(ctx, len(r.keys), m.set.limit, func(ctx context.Context, i int) (err error) {
		r.keys[i], err = keyFinder{file: m.set.files[r.shard], id: r.ids[i], by: m.by}.find(ctx)
		return err
	})
	return m.set.blame(r.shard, err)
}
