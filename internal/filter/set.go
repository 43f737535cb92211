package filter

import (
	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// A set is records of the current window. Without a room it borrows its
// bits, from the file or from a set that outlives it.
type set struct {
	bitslice.Set
	room *bitslice.Room
}

func (f *Filter) take() *bitslice.Room {
	n := len(f.free) - 1
	if n < 0 {
		return new(bitslice.Room)
	}
	b := f.free[n]
	f.free = f.free[:n]
	return b
}

// giveBack makes b, which may be nil, free for the next take.
func (f *Filter) giveBack(b *bitslice.Room) {
	if b != nil {
		f.free = append(f.free, b)
	}
}

// release empties s.
func (f *Filter) release(s *set) {
	f.giveBack(s.room)
	*s = set{}
}

func (f *Filter) setList(s *set, b *bitslice.Room, list []uint16) {
	f.release(s)
	s.List, s.room = list, b
}

func (f *Filter) setPacked(s *set, b *bitslice.Room, p kernel.Packed) {
	f.release(s)
	s.Packed, s.room = p, b
}

func (s *set) addTo(bitmap *[kernel.WindowWords]uint64) {
	if s.IsList() {
		kernel.SetBits(bitmap, s.List)
	} else {
		kernel.OrInto(bitmap, s.Packed)
	}
}

// spread returns a room whose bitmap holds the members of s.
func (f *Filter) spread(s *set) *bitslice.Room {
	b := f.take()
	clear(b.Bitmap()[:])
	s.addTo(b.Bitmap())
	return b
}

// pack sets s to the bitmap of dense, which it gives back.
func (f *Filter) pack(s *set, dense *bitslice.Room) {
	b := f.take()
	f.setPacked(s, b, kernel.Pack(b.Blocks(), dense.Bitmap()))
	f.giveBack(dense)
}

// borrowBitmap returns the set of the first window of a plain bitmap. It uses
// f.unsure, which is free until the candidates are known.
func (f *Filter) borrowBitmap(words []uint64) *set {
	b := f.take()
	words = words[:min(len(words), kernel.WindowWords)]
	fill(b.Blocks().Summary[:], len(words))
	f.setPacked(&f.unsure, b, kernel.Packed{Summary: &b.Blocks().Summary, Words: words})
	return &f.unsure
}

// fill sets the first n bits of words, and clears the others.
func fill(words []uint64, n int) {
	for i := range words[:n/64] {
		words[i] = ^uint64(0)
	}
	if rest := words[n/64:]; len(rest) > 0 {
		clear(rest)
		rest[0] = 1<<(n%64) - 1
	}
}

// windowRecords returns the number of records in the current window.
func (f *Filter) windowRecords() int {
	return min(f.records-f.window*kernel.WindowBits, kernel.WindowBits)
}

func (f *Filter) everything(out *set) {
	b, n := f.take(), f.windowRecords()
	words := b.Bitmap()[:(n+63)/64]
	fill(words, n)
	fill(b.Blocks().Summary[:], len(words))
	f.setPacked(out, b, kernel.Packed{Summary: &b.Blocks().Summary, Words: words})
}

// combine keeps the members of s that are in other, or if keep is false those
// that are not. It releases other, and the result never borrows from it.
func (f *Filter) combine(s, other *set, keep bool) {
	// Each pair of forms has its own kernel. The result is a list wherever an input bounds it.
	switch {
	case s.Empty():
	case other.Empty():
		if keep {
			f.release(s)
		}
	case s.IsList() && other.IsList():
		b := f.take()
		f.setList(s, b, kernel.Sieve(b.List(len(s.List)), s.List, other.List, keep))
	case s.IsList():
		b := f.take()
		f.setList(s, b, kernel.Probe(b.List(len(s.List)), s.List, other.Packed, keep))
	case other.IsList() && keep:
		b := f.take()
		f.setList(s, b, kernel.Probe(b.List(len(other.List)), other.List, s.Packed, true))
	case other.IsList():
		dense := f.spread(s)
		kernel.ClearBits(dense.Bitmap(), other.List)
		f.pack(s, dense)
	case keep:
		b := f.take()
		f.setPacked(s, b, kernel.AndPacked(b.Blocks(), s.Packed, other.Packed))
	default:
		b := f.take()
		f.setPacked(s, b, kernel.AndNotPacked(b.Blocks(), s.Packed, other.Packed))
	}
	f.release(other)
}
