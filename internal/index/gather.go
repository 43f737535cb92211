package index

import (
	"context"
	"errors"
	"iter"
	"math"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// An input gives out the live records of one member, in order of ID.
type input struct {
	member
	// origin is told where each record goes. It is nil if the member's slices are of no use.
	origin *segment.Origin
	err    error

	// The input's records are copied by a coroutine, since only Scan may touch a
	// mapping. It waits at the first ID from bound on, until it is resumed.
	resume  func() (uint64, bool)
	waiting uint64
	bound   uint64

	host host // serves only if the host has the records
}

var errStopped = errors.New("stopped")

// copyTo adds the records to dst. It yields the ID of each that must wait for its turn.
func (in *input) copyTo(ctx context.Context, dst *record.Appender, c *segment.Config) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if err := checkFingerprints(in.file.fingerprints); err != nil {
			in.err = err
			return
		}
		in.err = in.Scan(ctx, func(ordinal int, id uint64, encoded []byte) (err error) {
			if in.IsDeleted(ordinal) {
				return nil
			}
			if c.OmitRecords && in.isIndexed() {
				encoded, err = in.host.fetch(ctx, c, id, in.file.fingerprint(ordinal))
				if encoded == nil {
					in.host.left = append(in.host.left, ordinal)
					return err
				}
			}
			// Another input may have lower IDs.
			if id >= in.bound && !yield(id) {
				return errStopped
			}
			in.origin.Move(ordinal, dst.Len())
			err = dst.Add(id, encoded)
			if errors.Is(err, fault.ErrDuplicateID) {
				return format.Corruptf("record %d is live twice, or out of order", id)
			}
			return err
		})
	}
}

// advance lets the input copy its records below bound, and reports whether it has more.
func (in *input) advance(bound uint64) (more bool) {
	in.bound = bound
	in.waiting, more = in.resume()
	return more
}

// gather adds the records of all inputs to dst, in order of ID. Each is copied once, as it is.
func gather(ctx context.Context, dst *record.Appender, inputs []input, c *segment.Config) error {
	// Start each input, which then waits at its first record.
	var live []*input
	less := func(a, b *input) bool { return a.waiting < b.waiting }
	advance := func(in *input, bound uint64) error {
		if in.advance(bound) {
			live = heap.Push(live, in, less)
		}
		return in.file.blame(in.err)
	}
	for i := range inputs {
		in := &inputs[i]
		resume, stop := iter.Pull(in.copyTo(ctx, dst, c))
		defer stop()
		in.resume = resume
		if err := advance(in, 0); err != nil {
			return err
		}
	}

	// The input with the least ID goes on until it reaches that of another.
	for len(live) > 0 {
		in, bound := live[0], uint64(math.MaxUint64)
		live = heap.Advance(live, false, less)
		if len(live) > 0 {
			bound = live[0].waiting
		}
		if err := advance(in, bound); err != nil {
			return err
		}
	}
	return nil
}
