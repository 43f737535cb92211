package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// andOfFour emits dst = a AND b AND c AND d. It waits for memory, not for the
// vector units, so AVX2 serves both levels.
func andOfFour() {
	const line, ahead = 64, 512 // bytes
	function("and4", "func(dst, a, b, c, d []uint64)")
	dst, n, offset := start("dst"), length("dst"), zero()
	inputs := []GPVirtual{start("a"), start("b"), start("c"), start("d")}
	place := func(p GPVirtual, more int) Mem { return at(p).Idx(offset, 1).Offset(more) }
	strides(n, line/8, func() {
		for _, p := range inputs {
			PREFETCHT0(place(p, ahead))
		}
		for more := 0; more < line; more += vectorBytes() {
			v := loadVector(place(inputs[0], more))
			for _, p := range inputs[1:] {
				and.vectors(place(p, more), v)
			}
			move(v, place(dst, more))
		}
		ADDQ(I32(line), offset)
	})
	strides(n, 1, func() {
		word := copyOf(place(inputs[0], 0))
		for _, p := range inputs[1:] {
			and.words(place(p, 0), word)
		}
		MOVQ(word, place(dst, 0))
		ADDQ(I32(8), offset)
	})
	finish()
}
