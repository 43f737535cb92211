package segment

import (
	"context"
	"errors"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// This file has the reads that go through a whole file.

// Scan passes each record to yield, in order. The bytes last until yield
// returns, and are nil if the file does not store them. Nothing that was passed
// is to be trusted unless Scan returns nil. It tests even the pages that have
// passed before, so that a merge cannot give later damage a new checksum.
func (r *Reader) Scan(ctx context.Context, yield func(ordinal int, id uint64, record []byte) error) (err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	fresh := *r
	fresh.file = r.file.Afresh()
	r = &fresh
	var (
		f             fetcher
		ordinals, ids []uint64
	)
	for first := 0; first < r.count; first += batchSize {
		// Find the IDs of a batch, and then pass on its records, or nil for each.
		ordinals = ordinals[:0]
		for i := first; i < min(first+batchSize, r.count); i++ {
			ordinals = append(ordinals, uint64(i))
		}
		ids = append(ids[:0], ordinals...)
		if err := errors.Join(ctx.Err(), f.toIDs(ctx, r, ids)); err != nil {
			return err
		}
		each := func(i int, record []byte) error { return yield(first+i, ids[i], record) }
		if r.hasRecords {
			err = f.eachStored(ctx, r, ordinals, each)
		}
		for i := 0; !r.hasRecords && err == nil && i < len(ids); i++ {
			err = each(i, nil)
		}
		if err != nil {
			return err
		}
	}
	return r.file.Unchanged()
}

// Check tests every checksum, and then the structure under them.
func (r *Reader) Check(ctx context.Context) (err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	if err := r.file.Verify(ctx); err != nil {
		return err
	}

	// First the records and their IDs, and then each section that the file has.
	previous := r.firstID
	err = r.Scan(ctx, func(ordinal int, id uint64, encoded []byte) error {
		endsAgree := (ordinal == 0) == (id == r.firstID) && (ordinal == r.count-1) == (id == r.lastID)
		ascends := ordinal == 0 || id > previous
		if !endsAgree || !ascends {
			return format.Corruptf("ID %d is out of order", id)
		}
		previous = id
		return record.Validate(encoded)
	})
	if err == nil {
		err = r.checkNumbers(ctx)
	}
	if err == nil && r.blocks != nil {
		err = r.checkBlocks(ctx)
	}
	if err == nil {
		err = r.org.Check(ctx)
	}
	if err == nil && r.vocabulary != nil {
		err = r.vocabulary.Check(ctx)
	}
	if err == nil && r.sizeOrg != nil {
		err = r.sizeOrg.Check(ctx)
	}
	return err
}
