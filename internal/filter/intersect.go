package filter

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// slicesOf returns the slices of an opSlices node. No other node has them.
func (f *Filter) slicesOf(n *node) []bitslice.Slice { return f.slices[n.arg : n.arg+n.slices] }

// seekAll returns the first window from w on that all of slices have, or bitslice.End.
func seekAll(slices []bitslice.Slice, w int) int {
	for i := 0; i < len(slices) && w != bitslice.End; i++ {
		at := slices[i].Seek(w)
		if at > w && i > 0 {
			i = -1 // those before it must catch up
		}
		w = at
	}
	return w
}

// intersect puts into out, which must be empty, the records of the current
// window that are in all of slices.
func (f *Filter) intersect(slices []bitslice.Slice, out *set) {
	// A term may be common in one window and rare in the next, so the two to
	// start with are chosen for each window. A rank is a size, and then a position.
	const positionBits = 32
	smallest, second := int64(math.MaxInt64), int64(math.MaxInt64)
	for i := range slices {
		s := &slices[i]
		if s.Seek(f.window) != f.window {
			return
		}
		s.Prefetch()
		rank := int64(s.Size())<<positionBits | int64(i)
		smallest, rank = ordered(smallest, rank)
		second, _ = ordered(second, rank)
	}
	first, next := int(uint32(smallest)), int(uint32(second))
	f.fail(slices[first].Window(f.window, &out.Set))
	if len(slices) == 1 {
		return
	}

	// The result moves back and forth between two buffers.
	into, spare := f.take(), f.take()
	f.narrow(&out.Set, &slices[next], into)
	for i := 0; i < len(slices) && !out.Empty(); i++ {
		if i != first && i != next {
			into, spare = spare, into
			f.narrow(&out.Set, &slices[i], into)
		}
	}
	out.buffer = into
	f.giveBack(spare)
}

// ordered returns two numbers in order. It has no branch, as min would here.
func ordered(a, b int64) (low, high int64) {
	difference := b - a
	negative := difference >> 63 // all ones, or zero
	return a + difference&negative, b - difference&negative
}

// keepInAll keeps the members of s that are in all of slices.
func (f *Filter) keepInAll(s *set, slices []bitslice.Slice) {
	for i := 0; i < len(slices) && !s.Empty(); i++ {
		if slices[i].Seek(f.window) != f.window {
			f.release(s)
			return
		}
		b := f.take()
		f.narrow(&s.Set, &slices[i], b)
		f.giveBack(s.buffer)
		s.buffer = b
	}
}

// narrow keeps the members of set that are in the present window of s, and puts them in b.
func (f *Filter) narrow(set *bitslice.Set, s *bitslice.Slice, b *buffer) {
	if s.IsList() {
		other := s.List()
		if set.IsList() {
			set.List = kernel.Sieve(b.room(len(set.List)), set.List, other, true)
		} else {
			set.List = kernel.Probe(b.room(len(other)), other, set.Packed, true)
			set.Packed = kernel.Packed{}
		}
		return
	}
	switch other, err := s.Packed(); {
	case err != nil:
		f.err, *set = err, bitslice.Set{}
	case set.IsList():
		set.List = kernel.Probe(b.room(len(set.List)), set.List, other, true)
	default:
		set.Packed = kernel.AndPacked(b.blocks(), set.Packed, other)
	}
}
