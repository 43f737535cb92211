package column

import (
	"math"
	"sort"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// bounds are a range of numbers, with its codes in the coding that was met last.
// Comparing a block with it then takes only integers.
type bounds struct {
	number.Range
	coding coding // tabled until there are codes
	lo, hi int64
}

func newBounds(r number.Range) bounds { return bounds{Range: r, coding: tabled} }

// An overlap says how many of a block's numbers can lie in a range.
type overlap uint8

const (
	none overlap = iota
	some
	all
)

// overlap compares the range with the least and the greatest number of b.
func (r *bounds) overlap(b *block) overlap {
	if b.coding == tabled {
		if r.StartsAfter(b.max) || r.EndsBefore(b.min) {
			return none
		}
		return some
	}
	if r.coding != b.coding {
		r.coding = b.coding
		r.lo, r.hi = b.coding.codesOf(&r.Range)
	}
	switch {
	case r.lo > b.lastCode || r.hi < b.base || r.lo > r.hi:
		return none
	case r.lo <= b.base && r.hi >= b.lastCode:
		return all
	}
	return some
}

// keys returns the least and the greatest key in the range, for the block that
// overlap saw last and found to have some. ok is false if there is no such key.
func (r *bounds) keys(c contents) (lo, hi uint64, ok bool) {
	if c.coding == tabled {
		rows := int(c.lastCode) + 1
		from := sort.Search(rows, func(key int) bool { return !r.StartsAfter(c.value(uint64(key))) })
		to := sort.Search(rows, func(key int) bool { return r.EndsBefore(c.value(uint64(key))) })
		return uint64(from), uint64(to - 1), from < to
	}
	if r.lo > c.base {
		lo = c.keyOf(r.lo-1) + 1
	}
	hi = math.MaxUint64 >> (64 - c.width)
	if r.hi < c.lastCode {
		hi = c.keyOf(r.hi)
	}
	return lo, hi, lo <= hi
}

// keep clears the slots whose numbers lie outside the range.
func (r *bounds) keep(c contents, slots []uint64) {
	switch r.overlap(c.block) {
	case all:
		return
	case some:
		if lo, hi, ok := r.keys(c); ok {
			kernel.KeepBetween(slots, c.slices(), int(c.width), lo, hi)
			return
		}
	}
	clear(slots)
}
