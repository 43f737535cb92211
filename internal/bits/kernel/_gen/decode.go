package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A speller writes the positions of the bits of word number index as uint16 at
// out, and moves out on. It may spoil 64 elements, and it spoils index.
type speller func(word Mem, index, out GPVirtual)

// newSpeller returns the level's speller. With AVX2, words of up to few bits
// take a shorter path.
func newSpeller(few int) speller {
	if *wide {
		return compressSpeller()
	}
	return func(word Mem, index, out GPVirtual) {
		w := copyOf(word)
		n := popcount(w)
		SHLQ(U8(6), index)
		CMPQ(n, I8(few))
		branch(JLE, func() {
			// Write few positions, needed or not, and move on by the true number.
			for i := range few {
				bit := GP64()
				TZCNTQ(w, bit)
				ADDL(index.As32(), bit.As32())
				MOVW(bit.As16(), at(out).Offset(2*i))
				BLSRQ(w, w)
			}
			LEAQ(at(out).Idx(n, 2), out)
		}, func() { spellBytes(w, index, out) })
	}
}

func compressSpeller() speller {
	all := loadVector(ascending)
	return func(word Mem, index, out GPVirtual) {
		// Compressing in place avoids a false dependency on Zen 4 and 5.
		bits, first, v := loadVector(all), ZMM(), ZMM()
		VPCOMPRESSB(bits, maskOf(word), bits)
		SHLQ(U8(6), index)
		VPBROADCASTW(index.As32(), first)
		half := func(off int) {
			VPMOVZXBW(bits.AsY(), v)
			VPADDW(first, v, v)
			move(v, at(out).Offset(off))
		}
		half(0)
		n := popcount(word)
		CMPQ(n, I8(32))
		unless(JLE, func() {
			VEXTRACTI64X4(U8(1), bits, bits.AsY())
			half(64)
		})
		LEAQ(at(out).Idx(n, 2), out)
	}
}

// spellBytes looks up the positions in each byte of w.
func spellBytes(w, first, out GPVirtual) {
	rows, base, eight := table("bytePositions"), XMM(), XMM()
	VMOVQ(first, base)
	VPBROADCASTW(base, base)
	VPCMPEQW(base, base, eight)
	VPSLLW(U8(3), eight, eight) // minus eight
	for i := range 8 {
		row, v := field(w, 8*i, 8, 4), XMM()
		VPADDW(at(rows).Idx(row, 1), base, v)
		VMOVDQU(v, at(out))
		advance(out, row, 2)
		VPSUBW(eight, base, base)
	}
}

// field returns width bits of w from bit first on, shifted left by scale.
func field(w GPVirtual, first, width, scale int) GPVirtual {
	r := GP64()
	RORXQ(U8((first-scale)&63), w, r)
	ANDL(U32((1<<width-1)<<scale), r.As32())
	return r
}

// nonemptyWords returns one bit for each word of a summary that is not zero.
func nonemptyWords(summary Mem) GPVirtual {
	mask := nonzeroWords(loadVector(summary))
	for off := vectorBytes(); off < 8*summaryWords; off += vectorBytes() {
		more := nonzeroWords(loadVector(summary.Offset(off)))
		SHLQ(U8(off/8), more)
		ORQ(more, mask)
	}
	return mask
}

// listBlocks lists the blocks of a summary on the stack, as uint16. One loop
// over that list mispredicts once, where a loop for each summary word would
// mispredict sixteen times.
func listBlocks(summary Mem) (first, end GPVirtual) {
	list, spell := AllocLocal(2*(windowWords+slack)), newSpeller(6)
	end = address(list)
	eachBit(nonemptyWords(summary), func(i GPVirtual) {
		spell(at(address(summary.Idx(i, 8))), i, end)
	})
	return address(list), end
}

// positions stops once it has more than len(dst) results, so that a mapped file
// that changes after its bits were counted cannot make it overrun dst.
func positions() {
	function("positions", "func(dst []uint16, summary *[16]uint64, words []uint64)")
	block, end := listBlocks(at(pointer("summary")))
	out, words := start("dst"), start("words")
	limit, full := address(at(out).Idx(length("dst"), 2)), label("full")

	// Each copy of the loop has its own short path.
	loop := func(few int) func() {
		return func() {
			spell := newSpeller(few)
			each(block, end, 2, func() {
				spell(at(words), load16(at(block)), out)
				ADDQ(I8(8), words)
				CMPQ(out, limit)
				JCC(full)
			})
		}
	}
	if *wide {
		loop(0)()
	} else {
		Comment("Suit the short path to the mean number of bits in a block.")
		blocks, bits := length("words"), length("dst")
		CMPQ(bits, address(at(blocks).Idx(blocks, 1)))
		branch(JLE, loop(4), func() {
			SHLQ(U8(2), blocks)
			CMPQ(bits, blocks)
			branch(JLE, loop(7), loop(0))
		})
	}
	place(full)
	finish()
}

func widen() {
	function("widen", "func(dst []uint64, list []uint16, base uint64)")
	out, list, n := start("dst"), start("list"), length("list")
	base, bases, lanes := pointer("base"), vector(), vectorBytes()/8
	VMOVQ(base, bases.AsX())
	VPBROADCASTQ(bases.AsX(), bases)

	// Whole vectors, four and then one at a time.
	for _, unroll := range []int{4, 1} {
		strides(n, unroll*lanes, func() {
			for i := range unroll {
				v := vector()
				VPMOVZXWQ(at(list).Offset(2*lanes*i), v)
				VPADDQ(bases, v, v)
				move(v, at(out).Offset(8*lanes*i))
			}
			ADDQ(I32(2*lanes*unroll), list)
			ADDQ(I32(8*lanes*unroll), out)
		})
	}

	// The rest: under a mask, or one by one.
	if *wide {
		k, v := maskOf(lowBits(n)), ZMM()
		VMOVDQU16_Z(at(list), k, v.AsX())
		VPMOVZXWQ(v.AsX(), v)
		VPADDQ(bases, v, v)
		VMOVDQU64(v, k, at(out))
	} else {
		strides(n, 1, func() {
			v := load16(at(list))
			ADDQ(base, v)
			MOVQ(v, at(out))
			ADDQ(I8(2), list)
			ADDQ(I8(8), out)
		})
	}
	finish()
}
