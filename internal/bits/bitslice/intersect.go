package bitslice

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// A Room is space for one Set. Its parts are allocated on first use, so that
// queries on small files stay small. The zero value is ready.
type Room struct {
	list   []uint16
	packed *kernel.Buffer
}

// List returns a list for a result of at most n members.
func (r *Room) List(n int) []uint16 {
	if need := n + kernel.Slack; len(r.list) < need {
		r.list = make([]uint16, max(need, 2*len(r.list)))
	}
	return r.list
}

// Blocks returns the space for a packed result.
func (r *Room) Blocks() *kernel.Buffer {
	if r.packed == nil {
		r.packed = new(kernel.Buffer)
	}
	return r.packed
}

// Bitmap returns the same space as a plain bitmap.
func (r *Room) Bitmap() *[kernel.WindowWords]uint64 {
	return (*[kernel.WindowWords]uint64)(r.Blocks().Words[:])
}

// SeekAll moves slices to the first window from w on that all of them have, and
// returns it, or End.
func SeekAll(slices []Slice, w int) int {
	// Each round moves them all to w, and w on to the furthest.
	for {
		from := w
		for i := range slices {
			w = slices[i].Seek(w)
		}
		if w == from || w == End || len(slices) == 1 {
			return w
		}
	}
}

// Intersect sets set, which must be empty, to the records that are in all of
// slices, in the window that SeekAll found. The result moves back and forth
// between two rooms, and ends in the first or in the file.
func Intersect(set *Set, slices []Slice, rooms *[2]*Room) error {
	if len(slices) == 1 {
		return slices[0].present(set)
	}

	// The two smallest leave so little that the order of the others hardly matters.
	first, second := twoSmallest(slices)
	if err := slices[first].present(set); err != nil {
		return err
	}
	if err := set.Narrow(&slices[second], rooms[0]); err != nil {
		return err
	}
	for i := 0; i < len(slices) && !set.Empty(); i++ {
		if i == first || i == second {
			continue
		}
		rooms[0], rooms[1] = rooms[1], rooms[0]
		if err := set.Narrow(&slices[i], rooms[0]); err != nil {
			return err
		}
	}
	return nil
}

// twoSmallest returns the positions of the two slices with the smallest present
// windows. A term may be common in one window and rare in the next.
func twoSmallest(slices []Slice) (first, second int) {
	// A rank is a size, and then a position.
	const positionBits = 32
	lowest, next := int64(math.MaxInt64), int64(math.MaxInt64)
	for i := range slices {
		rank := int64(slices[i].size)<<positionBits | int64(i)
		lowest, rank = ordered(lowest, rank)
		next, _ = ordered(next, rank)
	}
	return int(uint32(lowest)), int(uint32(next))
}

// ordered returns two numbers in order. It has no branch, as min would here.
func ordered(a, b int64) (low, high int64) {
	difference := b - a
	negative := difference >> 63 // all ones, or zero
	return a + difference&negative, b - difference&negative
}

// Narrow keeps the members of s that are in the present window of other, and puts them in room.
func (s *Set) Narrow(other *Slice, room *Room) error {
	// Each pair of forms has its own kernel.
	if other.form == listForm {
		list := other.list()
		if s.IsList() {
			s.List = kernel.Sieve(room.List(len(s.List)), s.List, list, true)
		} else {
			s.List = kernel.Probe(room.List(len(list)), list, s.Packed, true)
			s.Packed = kernel.Packed{}
		}
		return nil
	}
	packed, err := other.packed()
	switch {
	case err != nil:
		*s = Set{}
	case s.IsList():
		s.List = kernel.Probe(room.List(len(s.List)), s.List, packed, true)
	default:
		s.Packed = kernel.AndPacked(room.Blocks(), s.Packed, packed)
	}
	return err
}
