package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// chunkSize is about how many bytes of each input a merge holds.
const chunkSize = 16 << 10

// An input gives out the live records of one member, in order of ID.
type input struct {
	member
	err error

	next  func() (Changes, bool)
	head  change
	chunk Changes

	// These serve only if the host has the records.
	left          []int // the ordinals of those that it does not have as they were put
	hostPanic     error // the first
	fingerprinter fingerprinter
	fetched       []byte
}

var errStopped = errors.New("stopped")

// chunks yields copies of the records, since only Scan may touch a mapping.
func (in *input) chunks(ctx context.Context, c *segment.Config) iter.Seq[Changes] {
	return func(yield func(Changes) bool) {
		if err := checkFingerprints(in.file.fingerprints); err != nil {
			in.err = err
			return
		}
		var chunk Changes
		in.err = in.Scan(ctx, func(ordinal int, id uint64, encoded []byte) (err error) {
			if in.IsDeleted(ordinal) {
				return nil
			}
			if c.OmitRecords && in.isIndexed() {
				encoded, err = in.fetch(ctx, c, ordinal, id)
				if encoded == nil {
					in.left = append(in.left, ordinal)
					return err
				}
			}
			chunk.Put(id, encoded)
			if len(chunk) < chunkSize {
				return nil
			}
			if !yield(chunk) {
				return errStopped
			}
			chunk = chunk[:0]
			return nil
		})
		if in.err == nil && len(chunk) > 0 {
			yield(chunk)
		}
	}
}

// fetch gets a record from the host. It returns nil unless the host has it as it was put.
func (in *input) fetch(ctx context.Context, c *segment.Config, ordinal int, id uint64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err := fault.Catch(func() (err error) {
		in.fetched, err = c.Source(ctx, in.fetched[:0], id)
		return err
	})
	if err != nil {
		err = fmt.Errorf("getting record %d from the source: %w", id, err)
		if isPanic(err) {
			in.hostPanic = cmp.Or(in.hostPanic, err)
		} else if !errors.Is(err, fault.ErrNotFound) {
			return nil, err
		}
		return nil, nil
	}
	if in.fingerprinter.sum(in.fetched) != le.Uint32(in.file.fingerprints[ordinal*fingerprintSize:]) {
		return nil, nil
	}
	return in.fetched, nil
}

// advance moves head on, and reports whether there is one.
func (in *input) advance() (ok bool) {
	if len(in.chunk) == 0 {
		in.chunk, _ = in.next()
	}
	in.head, in.chunk, ok = in.chunk.cut()
	return ok
}

// gather adds the records of all inputs to dst, in order of ID.
func gather(ctx context.Context, dst *record.Sorter, inputs []input, c *segment.Config) error {
	// Start each input at its first record.
	var live []*input
	for i := range inputs {
		in := &inputs[i]
		next, stop := iter.Pull(in.chunks(ctx, c))
		defer stop()
		in.next = next
		if in.advance() {
			live = append(live, in)
		} else if in.err != nil {
			return in.file.blame(in.err)
		}
	}

	// Take the least ID until none is left.
	less := func(a, b *input) bool { return a.head.id < b.head.id }
	heap.Init(live, less)
	for len(live) > 0 {
		in := live[0]
		if err := dst.Add(in.head.id, in.head.record); errors.Is(err, fault.ErrDuplicateID) {
			return in.file.blame(format.Corruptf("record %d is live twice", in.head.id))
		} else if err != nil {
			return err
		}
		more := in.advance()
		if !more && in.err != nil {
			return in.file.blame(in.err)
		}
		live = heap.Advance(live, more, less)
	}
	return nil
}
