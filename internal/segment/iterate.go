package segment

import (
	"context"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A Direction is an order of IDs.
type Direction bool

// The directions.
const (
	Ascending  Direction = false
	Descending Direction = true
)

// next returns the member of an ascending list that comes first in d.
func (d Direction) next(list []uint64) uint64 {
	if d == Descending {
		return list[len(list)-1]
	}
	return list[0]
}

// cut takes the n members that come first in d from an ascending list.
func (d Direction) cut(list []uint64, n int) (taken, rest []uint64) {
	if d == Descending {
		return list[len(list)-n:], list[:len(list)-n]
	}
	return list[:n], list[n:]
}

// Iterate passes the matches of q to yield, until it returns false. It evaluates
// a window, and looks at a record, only when it gets there. A remote file's
// records are looked at in batches that double, to save round trips: fewer than
// twice as many as the caller has passed.
func (h *Handle) Iterate(ctx context.Context, q *query.Root, d Direction, yield func(id uint64) bool) error {
	s, err := h.begin()
	if err != nil {
		return err
	}
	defer h.end(s)
	if err := s.compile(ctx, q); err != nil {
		return err
	}

	// The members' candidates are merged in a heap.
	live := s.openStreams(d)
	before := func(a, b *candidateStream) bool { return (a.head < b.head) == (d == Ascending) }
	heap.Init(live, before)
	for len(live) > 0 {
		id := live[0].head
		match, more, err := live[0].step(ctx, &s.program)
		if err != nil {
			return err
		}
		if match && !yield(id) {
			break
		}
		if len(live) > 1 || !more {
			live = heap.Advance(live, more, before)
		}
	}
	s.finished = true
	return nil
}

// openStreams returns a stream for each member that has records.
func (s *session) openStreams(d Direction) []*candidateStream {
	used := 0
	for i := range s.view.Members {
		m := &s.view.Members[i]
		if m.count == 0 {
			continue
		}
		if used == len(s.streams) {
			s.streams = append(s.streams, new(candidateStream))
		}
		s.streams[used].open(m, d)
		used++
	}
	// The heap overwrites the streams that end, so it gets a copy.
	s.live = append(s.live[:0], s.streams[:used]...)
	return s.live
}

// A candidateStream gives out the candidates of one file.
type candidateStream struct {
	cursor
	member    *Member
	direction Direction
	started   bool
	window    int // the current one, when descending
	reel      bitslice.Reel
	head      uint64 // the next candidate, or between batches a bound before it

	// What is left of the batch, and of the window's doubts. All four ascend.
	ordinals, ids []uint64
	unchecked     []uint64 // the unsure candidates that have not been looked at
	rejected      []uint64 // the false drops that have been found and not yet passed

	idRoom       []uint64
	decode, look int // how many candidates to decode next, and records to look at
}

// The candidates that are decoded at a time double from firstBatch to lastBatch.
const (
	firstBatch = 32
	lastBatch  = 1024
)

func (s *candidateStream) open(m *Member, d Direction) {
	s.member, s.direction, s.started = m, d, false
	s.head = d.next([]uint64{m.firstID, m.lastID})
	s.reel.Load(&bitslice.Set{})
	s.ordinals, s.ids = nil, nil
	s.decode, s.look = firstBatch, 1
	if !m.file.InMemory() {
		s.decode = kernel.WindowBits // the IDs of a batch take a round trip
	}
}

// step moves head on. It reports whether the old head was a match, and whether there is a new one.
func (s *candidateStream) step(ctx context.Context, program *query.Program) (match, more bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, false, err
	}
	if len(s.ids) == 0 {
		more, err = s.refill(ctx, program)
		return false, more, err
	}

	// Settle the head, if it is in doubt.
	d := s.direction
	ordinal := d.next(s.ordinals)
	if len(s.unchecked) > 0 && d.next(s.unchecked) == ordinal {
		if err := s.check(ctx); err != nil {
			return false, false, err
		}
	}
	match = len(s.rejected) == 0 || d.next(s.rejected) != ordinal
	if !match {
		_, s.rejected = d.cut(s.rejected, 1)
	}

	_, s.ordinals = d.cut(s.ordinals, 1)
	_, s.ids = d.cut(s.ids, 1)
	if len(s.ids) > 0 {
		s.head = d.next(s.ids)
	}
	return match, true, nil
}

// check looks at the next records that are in doubt.
func (s *candidateStream) check(ctx context.Context) (err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	var ordinals []uint64
	ordinals, s.unchecked = s.direction.cut(s.unchecked, min(s.look, len(s.unchecked)))
	if !s.file.file.InMemory() {
		s.look = min(s.look+len(ordinals), batchSize)
	}
	s.rejected, err = s.resolve(ctx, ordinals)
	if err != nil {
		return err
	}
	return s.file.file.Unchanged()
}

// refill decodes the next batch, which may be empty.
func (s *candidateStream) refill(ctx context.Context, program *query.Program) (more bool, err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	if !s.started {
		if err := s.start(ctx, program, s.member); err != nil {
			return false, err
		}
		s.started, s.window = true, s.Windows()
	}
	if s.reel.Empty() {
		more = s.nextWindow()
		if err := s.Err(); err != nil {
			return false, err
		}
		if !more {
			return false, s.file.file.Unchanged()
		}
	}

	// Take candidates from the window, and find their IDs.
	if s.direction == Descending {
		s.candidates = s.reel.Highest(s.candidates[:0], s.Base(), s.decode)
	} else {
		s.candidates = s.reel.Lowest(s.candidates[:0], s.Base(), s.decode)
	}
	if s.decode < lastBatch {
		s.decode *= 2
	}
	s.idRoom = append(s.idRoom[:0], s.candidates...)
	if err := s.fetcher.toIDs(ctx, s.file, s.idRoom); err != nil {
		return false, err
	}
	s.ordinals, s.ids = s.candidates, s.idRoom
	if len(s.ids) > 0 {
		s.head = s.direction.next(s.ids)
	}
	return true, s.file.file.Unchanged()
}

// nextWindow evaluates the next window, and reports whether there was one.
func (s *candidateStream) nextWindow() bool {
	if s.direction == Descending {
		s.window--
		if s.window < 0 || !s.Jump(s.window) {
			return false
		}
	} else if !s.Next() {
		return false
	}
	s.unsure = s.unsure[:0]
	if s.Doubtful() {
		s.unsure = s.Unsure().Append(s.unsure, s.Base())
	}
	s.unchecked, s.rejected = s.unsure, nil
	s.reel.Load(s.Possible())
	return true
}
