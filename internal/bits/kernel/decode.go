package kernel

import (
	"math/bits"
	"slices"
	"unsafe"
)

// AppendList appends base plus each member of list to dst. Like append, it
// allocates only if the result does not fit, and writes nothing beyond it.
func AppendList(dst []uint64, list []uint16, base uint64) []uint64 {
	dst, added := extend(dst, len(list))
	widen(added, list, base)
	return dst
}

// AppendPacked appends base plus each member of p to dst, on the terms of
// [AppendList].
func AppendPacked(dst []uint64, p Packed, base uint64) []uint64 {
	n := count(p.Words)
	dst, added := extend(dst, n)
	var few [2 * Slack]uint16
	if n <= Slack {
		positions(few[:n], p)
		widen(added, few[:n], base)
		return dst
	}
	// The list is a quarter of the result's size, so it is made at the end of
	// the result itself. Widening would overtake only its last members, which
	// are set aside.
	room := unsafe.Slice((*uint16)(unsafe.Pointer(&added[0])), 4*n) //nolint:gosec // the same bytes, in smaller units
	list, head := room[3*n-Slack:][:n], n-Slack
	positions(list, p)
	copy(few[:], list[head:])
	widen(added[:head], list[:head], base)
	widen(added[head:], few[:Slack], base)
	return dst
}

// extend lengthens s by n elements, which it also returns.
func extend(s []uint64, n int) (all, added []uint64) {
	all = slices.Grow(s, n)[:len(s)+n]
	return all, all[len(s):]
}

// positionsGo fills dst, which has one element for each member of p and Slack
// more in its capacity.
func positionsGo(dst []uint16, p Packed) {
	dst = dst[:cap(dst)]
	n, at := 0, 0
	for i, s := range p.Summary {
		for ; s != 0; s &= s - 1 {
			first, w := (i*64+bits.TrailingZeros64(s))*64, p.Words[at]
			at++
			next := n + bits.OnesCount64(w)
			// Four at a time, needed or not: most blocks then take one round.
			for ; n < next; n += 4 {
				out := (*[4]uint16)(dst[n : n+4])
				out[0], w = lowest(first, w)
				out[1], w = lowest(first, w)
				out[2], w = lowest(first, w)
				out[3], w = lowest(first, w)
			}
			n = next
		}
	}
}

// lowest returns first plus the position of the lowest bit of w, and w without
// that bit. The position means nothing if w is zero.
func lowest(first int, w uint64) (position uint16, rest uint64) {
	return uint16(first + bits.TrailingZeros64(w|1<<63)), w & (w - 1)
}

func widenGo(dst []uint64, list []uint16, base uint64) {
	dst = dst[:len(list)]
	for i, v := range list {
		dst[i] = base + uint64(v)
	}
}
