package segment

import (
	"context"
	"errors"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// batchSize is how many records are located at a time.
	batchSize = 256
	// batchBytes is about how many bytes of records are fetched at a time.
	batchBytes = 1 << 20
)

// A fetcher reads IDs and records by ordinal, many in a round trip. Ordinals must ascend.
type fetcher struct {
	extents []format.Extent
	records [][]byte
	record  []byte
	ids     []uint64
}

// warmIDs brings the IDs of some ordinals, and of some after them, into the
// cache of a remote file. The IDs of certain and of uncertain candidates are
// needed at different times, and would otherwise take a round trip each.
func (f *fetcher) warmIDs(ctx context.Context, r *Reader, ordinals, later []uint64) error {
	if !r.file.Caches() || r.ids.Computed() {
		return nil
	}
	f.ids = append(append(f.ids[:0], ordinals...), later...)
	return f.toIDs(ctx, r, f.ids)
}

// each passes the records to yield, from the file or else from the host. One
// that the host no longer has is left out. The bytes last until yield returns.
func (f *fetcher) each(ctx context.Context, r *Reader, ordinals []uint64, yield func(i int, record []byte) error) error {
	if r.hasRecords {
		return f.eachStored(ctx, r, ordinals, yield)
	}

	// The host knows its records by ID.
	f.ids = append(f.ids[:0], ordinals...)
	if err := f.toIDs(ctx, r, f.ids); err != nil {
		return err
	}
	for i, id := range f.ids {
		if r.source == nil {
			return fmt.Errorf("%w, and record %d is needed", fault.ErrNoRecords, id)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		record, err := r.source(ctx, f.record[:0], id)
		if errors.Is(err, fault.ErrNotFound) {
			continue
		} else if err != nil {
			return fmt.Errorf("sigfile: getting record %d from the source: %w", id, err)
		}
		f.record = record
		if err := yield(i, record); err != nil {
			return err
		}
	}
	return nil
}

func (f *fetcher) eachStored(ctx context.Context, r *Reader, ordinals []uint64, yield func(i int, record []byte) error) error {
	if r.file.InMemory() {
		return f.eachInMemory(ctx, r, ordinals, yield)
	}

	// One round trip finds a batch of records, and each further one fetches about batchBytes of them.
	for done := 0; done < len(ordinals); {
		if err := f.locate(ctx, r, ordinals[done:min(done+batchSize, len(ordinals))]); err != nil {
			return err
		}
		for rest := f.extents; len(rest) > 0; {
			n := 1
			for size := rest[0].Len; n < len(rest) && size < batchBytes; n++ {
				size += rest[n].Len
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := r.file.Fetch(ctx, rest[:n]); err != nil {
				return err
			}
			for i := range rest[:n] {
				record, err := f.expand(r, rest[i].Data)
				if err != nil {
					return err
				}
				if err := yield(done, record); err != nil {
					return err
				}
				rest[i].Data = nil
				done++
			}
			rest = rest[n:]
		}
	}
	return nil
}

// locate sets f.extents to the places of the records.
func (f *fetcher) locate(ctx context.Context, r *Reader, ordinals []uint64) error {
	f.extents = f.extents[:0]
	for _, ordinal := range ordinals {
		f.extents = append(f.extents, format.Extent{Section: r.offsets.Span(int64(ordinal), 2)})
	}
	if err := r.file.Fetch(ctx, f.extents); err != nil {
		return err
	}
	for i := range f.extents {
		s, err := r.recordAt(f.extents[i].Data)
		if err != nil {
			return err
		}
		f.extents[i].Section = s
	}
	return nil
}
