package index

import (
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

// An input gives out the live records of one part, in order of ID.
type input struct {
	part
	// left has the ordinals of the records that the host does not have as they were put.
	left []int
	err  error

	next  func() (Changes, bool)
	head  change
	chunk Changes
}

var errStopped = errors.New("stopped")

// chunks yields copies of the records, since only Scan may touch a mapping.
func (in *input) chunks(ctx context.Context, c *segment.Config) iter.Seq[Changes] {
	return func(yield func(Changes) bool) {
		if in.err = checkPrints(in.prints); in.err != nil {
			return
		}
		var chunk Changes
		host := host{source: c.Source}
		in.err = in.Scan(ctx, func(ordinal int, id uint64, record []byte) (err error) {
			if in.isDeleted(ordinal) {
				return nil
			}
			if c.OmitRecords {
				if record, err = host.fetch(ctx, id, le.Uint32(in.prints[ordinal*printSize:])); err != nil {
					return err
				} else if record == nil {
					in.left = append(in.left, ordinal)
					return nil
				}
			}
			if chunk.Put(id, record); len(chunk) < chunkSize {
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

// advance moves head on, and reports whether there is one.
func (in *input) advance() (ok bool) {
	if len(in.chunk) == 0 {
		in.chunk, _ = in.next()
	}
	in.head, in.chunk, ok = in.chunk.cut()
	return ok
}

// A host gets records from Options.Source.
type host struct {
	source  func(ctx context.Context, dst []byte, id uint64) ([]byte, error)
	printer printer
	buf     []byte
}

// fetch returns nil unless the host has a record with that ID and fingerprint.
func (h *host) fetch(ctx context.Context, id uint64, fingerprint uint32) ([]byte, error) {
	record, err := h.source(ctx, h.buf[:0], id)
	switch {
	case errors.Is(err, fault.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("getting record %d from the source: %w", id, err)
	}
	if h.buf = record; h.printer.print(record) != fingerprint {
		return nil, nil
	}
	return record, nil
}

// gather adds the records of all inputs to dst, in order of ID.
func gather(ctx context.Context, dst *record.Sorter, inputs []input, c *segment.Config) error {
	var live []*input
	for i := range inputs {
		in := &inputs[i]
		var stop func()
		in.next, stop = iter.Pull(in.chunks(ctx, c))
		defer stop()
		if in.advance() {
			live = append(live, in)
		} else if in.err != nil {
			return in.blame(in.err)
		}
	}
	less := func(a, b *input) bool { return a.head.id < b.head.id }
	for heap.Init(live, less); len(live) > 0; {
		in := live[0]
		if err := dst.Add(in.head.id, in.head.record); errors.Is(err, fault.ErrDuplicateID) {
			return in.blame(format.Corruptf("record %d is live twice", in.head.id))
		} else if err != nil {
			return err
		}
		more := in.advance()
		if !more && in.err != nil {
			return in.blame(in.err)
		}
		live = heap.Advance(live, more, less)
	}
	return nil
}
