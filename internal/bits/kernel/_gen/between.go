package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A comparison is the state of one vector of keys, as in keepBetweenGo.
type comparison struct{ kept, likeLo, likeHi VecVirtual }

// keepBetween emits the comparison of bit-sliced keys with two bounds, two
// vectors of the mask at a time. It leaves the words that fill no such run.
func keepBetween() {
	const runWords, runBytes = 8, 64
	function("keepBetween", "func(mask, slices []uint64, lo, hi uint64)")
	mask, first, words := start("mask"), start("slices"), length("mask")
	stride := copyOf(words)
	SHLQ(U8(3), stride)
	end := address(Mem{Base: first, Index: length("slices"), Scale: 8})
	zeros := zeroVector()

	strides(words, runWords, func() {
		lo, hi := broadcastParam("lo"), broadcastParam("hi")
		var run [2]comparison
		for i := range run {
			kept := loadVector(at(mask).Offset(32 * i))
			run[i] = comparison{kept, loadVector(kept), loadVector(kept)}
		}

		// Take a slice at a time, for as long as some key equals a bound.
		slice, decided := copyOf(first), label("decided")
		loop := here("slice")
		undecided := YMM()
		VPOR(run[0].likeLo, run[0].likeHi, undecided)
		VPOR(run[1].likeLo, undecided, undecided)
		VPOR(run[1].likeHi, undecided, undecided)
		VPTEST(undecided, undecided)
		JZ(decided)
		bitLo, bitHi := takeTopBit(lo, zeros), takeTopBit(hi, zeros)
		for i, c := range run {
			c.step(loadVector(at(slice).Offset(32*i)), bitLo, bitHi)
		}
		// The slices lie too far apart for the processor to see what comes next.
		PREFETCHT0(at(slice).Offset(2 * runBytes))
		ADDQ(stride, slice)
		CMPQ(slice, end)
		JCS(loop)
		place(decided)

		for i, c := range run {
			move(c.kept, at(mask).Offset(32*i))
		}
		ADDQ(I32(runBytes), mask)
		ADDQ(I32(runBytes), first)
	})
	finish()
}

func broadcastParam(name string) VecVirtual {
	parameter, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := YMM()
	VPBROADCASTQ(parameter.Addr, v)
	return v
}

// takeTopBit returns a vector that is filled with the highest bit of bound, and shifts that bit out.
func takeTopBit(bound, zeros VecVirtual) VecVirtual {
	bit := YMM()
	VPCMPGTQ(bound, zeros, bit)
	VPADDQ(bound, bound, bound)
	return bit
}

// step compares one bit of the keys. It overwrites bits.
func (c comparison) step(bits, bitLo, bitHi VecVirtual) {
	leaveLo, leaveHi := YMM(), bits
	VPXOR(bits, bitLo, leaveLo)
	VPXOR(bits, bitHi, leaveHi)
	VPAND(c.likeLo, leaveLo, leaveLo)
	VPAND(c.likeHi, leaveHi, leaveHi)
	VPXOR(leaveLo, c.likeLo, c.likeLo)
	VPXOR(leaveHi, c.likeHi, c.likeHi)

	below, above := leaveLo, leaveHi
	VPAND(leaveLo, bitLo, below)
	VPANDN(leaveHi, bitHi, above)
	VPANDN(c.kept, below, c.kept)
	VPANDN(c.kept, above, c.kept)
}
