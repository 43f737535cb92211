package kernel

import (
	"math"
	"math/bits"
)

// AndPacked returns a AND b, held in dst, with no zero blocks. dst must hold
// neither input.
func AndPacked(dst *Buffer, a, b Packed) Packed { return dst.packed(andPacked(dst, a, b)) }

// AndNotPacked returns a AND NOT b, on the terms of [AndPacked].
func AndNotPacked(dst *Buffer, a, b Packed) Packed { return dst.packed(andNotPacked(dst, a, b)) }

// Pack returns the members of dense, held in dst, with no zero blocks.
func Pack(dst *Buffer, dense *[WindowWords]uint64) Packed { return dst.packed(pack(dst, dense)) }

// OrInto adds the members of p to dense.
func OrInto(dense *[WindowWords]uint64, p Packed) {
	if len(p.Words) == WindowWords {
		or(dense[:], dense[:], p.Words)
		return
	}
	orInto(dense, p)
}

// SetBits adds the members of list to dense.
func SetBits(dense *[WindowWords]uint64, list []uint16) {
	// Neighbours often share a block, and each would wait for the other's store.
	// So the four quarters of the list take turns.
	n := len(list) / 4
	first, second, third, fourth := list[:n], list[n:][:n], list[2*n:][:n], list[3*n:][:n]
	for i := range first {
		a, b, c, d := uint(first[i]), uint(second[i]), uint(third[i]), uint(fourth[i])
		dense[a/64] |= singleBits[a%64]
		dense[b/64] |= singleBits[b%64]
		dense[c/64] |= singleBits[c%64]
		dense[d/64] |= singleBits[d%64]
	}
	for _, v := range list[4*n:] {
		dense[v/64] |= singleBits[v%64]
	}
}

// singleBits has 1<<i at i. A load is quicker than the shift that the compiler may use.
var singleBits = func() (table [64]uint64) {
	for i := range table {
		table[i] = 1 << i
	}
	return table
}()

// ClearBits takes the members of list out of dense.
func ClearBits(dense *[WindowWords]uint64, list []uint16) {
	for _, v := range list {
		dense[v/64] &^= 1 << (v % 64)
	}
}

func andPackedGo(dst *Buffer, a, b Packed) int {
	n := 0
	for i := range SummaryWords {
		sa, sb := a.Summary[i], b.Summary[i]
		if sa&sb == math.MaxUint64 {
			var both [64]uint64
			andGo(both[:], a.Words, b.Words)
			dst.Summary[i] = gather(dst.Words[n:], &both)
		} else {
			dst.Summary[i] = andBlocks(dst.Words[n:], sa, sb, a.Words, b.Words)
		}
		n += bits.OnesCount64(dst.Summary[i])
		a.Words, b.Words = a.Words[bits.OnesCount64(sa):], b.Words[bits.OnesCount64(sb):]
	}
	return n
}

// andBlocks intersects the blocks a and b of the summary words sa and sb, and
// returns the summary word of the result.
func andBlocks(dst []uint64, sa, sb uint64, a, b []uint64) (kept uint64) {
	n := 0
	for both := sa & sb; both != 0; both &= both - 1 {
		bit := both & -both
		w := a[bits.OnesCount64(sa&(bit-1))] & b[bits.OnesCount64(sb&(bit-1))]
		dst[n] = w
		found := one(w != 0)
		n += found
		kept |= bit & -uint64(found)
	}
	return kept
}

func andNotPackedGo(dst *Buffer, a, b Packed) int {
	n := 0
	for i := range SummaryWords {
		sa, sb := a.Summary[i], b.Summary[i]
		dst.Summary[i] = andNotBlocks(dst.Words[n:], sa, sb, a.Words, b.Words)
		n += bits.OnesCount64(dst.Summary[i])
		a.Words, b.Words = a.Words[bits.OnesCount64(sa):], b.Words[bits.OnesCount64(sb):]
	}
	return n
}

// andNotBlocks is like andBlocks for a AND NOT b.
func andNotBlocks(dst []uint64, sa, sb uint64, a, b []uint64) (kept uint64) {
	if len(b) == 0 {
		b = noBlocks[:]
	}
	n := 0
	for _, w := range a[:bits.OnesCount64(sa)] {
		bit := sa & -sa
		sa ^= bit
		stored := -one(sb&bit != 0)
		w &^= b[bits.OnesCount64(sb&(bit-1))&stored] & uint64(stored)
		dst[n] = w
		found := one(w != 0)
		n += found
		kept |= bit & -uint64(found)
	}
	return kept
}

// noBlocks stands in for an empty Words in loops that, to save a branch, read
// word 0 for a block that is not stored.
var noBlocks [1]uint64

func packGo(dst *Buffer, dense *[WindowWords]uint64) int {
	n := 0
	for i := range SummaryWords {
		dst.Summary[i] = gather(dst.Words[n:], (*[64]uint64)(dense[i*64:]))
		n += bits.OnesCount64(dst.Summary[i])
	}
	return n
}

// gather copies the blocks that are not zero, and returns their summary word.
func gather(dst []uint64, blocks *[64]uint64) (kept uint64) {
	n := 0
	for _, w := range blocks {
		dst[n] = w
		found := one(w != 0)
		n += found
		kept = kept*2 + uint64(found)
	}
	return bits.Reverse64(kept)
}

func orIntoGo(dense *[WindowWords]uint64, p Packed) {
	at := 0
	for i, s := range p.Summary {
		for ; s != 0; s &= s - 1 {
			dense[i*64+bits.TrailingZeros64(s)] |= p.Words[at]
			at++
		}
	}
}
