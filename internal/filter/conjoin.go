package filter

import (
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// Most queries ask for the records that are in all of a few slices, and take
// so little time that building and walking a formula would double it. So such a
// query can be given without one: Reset, Conjuncts, and BindAll.

// MaxConjuncts is the most slices that BindAll takes.
const MaxConjuncts = 8

// Conjuncts returns room for n slices, which the caller must set.
func (f *Filter) Conjuncts(n int) []bitslice.Slice { return f.conjuncts[:n] }

// BindAll takes the place of Bind. It says that the matches are among the
// records in all of the first n conjuncts or, if exact, that they are just those.
func (f *Filter) BindAll(n int, exact bool) {
	f.conjoined, f.bounds = n, bounds{True, False, True}
	if exact {
		f.bounds = bounds{True, True, False}
	}
}

// intersect moves to the next window that all conjuncts have, and evaluates it.
func (f *Filter) intersect(last int) bool {
	cursors, w := f.conjuncts[:f.conjoined], f.window+1
	// A term may be common in one window and rare in the next, so the two to
	// start with are chosen for each. A rank is a size and then a cursor's number.
	first, second := math.MaxInt32, math.MaxInt32
	for i := 0; i < len(cursors); i++ {
		s := &cursors[i]
		if at := s.Seek(w); at > last {
			return false
		} else if at > w {
			if w = at; i > 0 {
				i, first, second = -1, math.MaxInt32, math.MaxInt32
				continue
			}
		}
		rank := s.Size()*MaxConjuncts + i
		first, rank = sorted(first, rank)
		second, _ = sorted(second, rank)
		s.Prefetch()
	}
	f.window = w
	first, second = first&(MaxConjuncts-1), second&(MaxConjuncts-1)
	set := &f.possible.Set
	f.err = f.conjuncts[first].Window(w, set)
	rest, into, spare := uint(1)<<(len(cursors)&15)-1-1<<first, &f.turns[0], &f.turns[1]
	for next := second; rest != 0 && !set.Empty(); next = bits.TrailingZeros(rest) & (MaxConjuncts - 1) {
		f.narrow(set, &f.conjuncts[next], into)
		rest, into, spare = rest&^(1<<next), spare, into
	}
	return true
}

// sorted orders two numbers with no branch, which min would take here.
func sorted(a, b int) (low, high int) {
	d := b - a
	d &= d >> (bits.UintSize - 1)
	return a + d, b - d
}

// narrow keeps the members of set that are in the present window of s, and puts them in b.
func (f *Filter) narrow(set *bitslice.Set, s *bitslice.Slice, b *buffer) {
	if s.IsList() {
		if other := s.List(); set.IsList() {
			set.List = kernel.Sieve(b.room(len(set.List)), set.List, other, true)
		} else {
			set.List, set.Packed = kernel.Probe(b.room(len(other)), other, set.Packed, true), kernel.Packed{}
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
