package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// andOfFour emits dst = a AND b AND c AND d, 64 words for each word of summary.
// It waits for memory, not for the vector units, so AVX2 serves both levels.
func andOfFour() {
	const line, ahead, stride = 64, 512, 64 * 8 // bytes
	function("and4", "func(summary, dst, a, b, c, d []uint64)")
	summary, dst := start("summary"), start("dst")
	inputs := []GPVirtual{start("a"), start("b"), start("c"), start("d")}
	nothing := zeroVector()
	each(summary, address(at(summary).Idx(length("summary"), 8)), 8, func() {
		zeros := zero()
		for offset := 0; offset < stride; offset += vectorBytes() {
			if offset%line == 0 {
				for _, p := range inputs {
					PREFETCHT0(at(p).Offset(offset + ahead))
				}
			}
			v := loadVector(at(inputs[0]).Offset(offset))
			for _, p := range inputs[1:] {
				and.vectors(at(p).Offset(offset), v)
			}
			move(v, at(dst).Offset(offset))

			four := GP64()
			VPCMPEQQ(nothing, v, v)
			VMOVMSKPD(v, four.As32())
			ORQ(four, zeros)
			RORQ(U8(4), zeros)
		}
		NOTQ(zeros)
		MOVQ(zeros, at(summary))
		for _, p := range append(inputs, dst) {
			ADDQ(I32(stride), p)
		}
	})
	finish()
}
