package segment

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// This file has what an index needs to delete records by their ordinals.

// MatchOrdinals passes the ordinals of the matches of q to yield, a window at a
// time. They last until it returns.
func (h *Handle) MatchOrdinals(ctx context.Context, q *query.Root, yield func(r *Reader, ordinals []uint64)) error {
	var ordinals []uint64
	return h.eachWindow(ctx, q, func(m *Member, base uint64, matches *bitslice.Set) error {
		ordinals = matches.Append(ordinals[:0], base)
		for _, ordinal := range ordinals {
			if ordinal >= uint64(m.count) {
				return format.Corruptf("a slice names a record that the file does not have")
			}
		}
		yield(m.Reader, ordinals)
		return nil
	})
}

// ToIDs replaces ordinals, which must ascend, by the IDs of their records.
func (r *Reader) ToIDs(ctx context.Context, ordinals []uint64) error {
	return Guard(func() error {
		var f fetcher
		if err := f.toIDs(ctx, r, ordinals); err != nil {
			return err
		}
		return r.file.Unchanged()
	})
}

// StoredSize returns the bytes that some records take in the file.
func (r *Reader) StoredSize(ctx context.Context, ordinals []uint64) (size int64, err error) {
	if !r.hasRecords {
		return 0, nil
	}
	err = Guard(func() error {
		for _, ordinal := range ordinals {
			span := r.offsets.Span(int64(ordinal), 2)
			ends, err := r.file.Read(ctx, span.Off, span.Len)
			if err != nil {
				return err
			}
			size += int64(min(r.offsets.At(ends, 1)-r.offsets.At(ends, 0), uint64(r.records.Len)))
		}
		return nil
	})
	return size, err
}
