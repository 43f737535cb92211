package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// probe needs no ranks if every block is stored.
func probe() {
	function("probe", "func(dst, list []uint16, summary *[16]uint64, words []uint64, keep bool) int")
	out, loop := start("dst"), pick(probeVectors, probeScalars)
	CMPQ(length("words"), I32(windowWords))
	branch(JEQ, func() { loop(out, true) }, func() { loop(out, false) })
	returnCount(start("dst"), out, 1)
}

func probeScalars(out GPVirtual, full bool) {
	list, words, summary, flip := start("list"), start("words"), pointer("summary"), flipUnlessKeep()
	var firsts, nothing Mem
	if !full {
		firsts, nothing = firstBlocks(summary, words), zeroWord()
	}
	each(list, address(at(list).Idx(length("list"), 2)), 2, func() {
		// Load the block of the member.
		v := load16(at(list))
		var w GPVirtual
		if full {
			w = copyOf(at(words).Idx(field(v, 6, 10, 0), 8))
		} else {
			i := copyOf(v)
			SHRL(U8(12), i.As32())
			w = rankedOrZero(at(summary).Idx(i, 8), field(v, 6, 6, 0), firsts.Idx(i, 8), nothing)
		}

		// Write the member in any case, and move on only if it is kept.
		XORQ(flip, w)
		SHRXQ(v, w, w)
		ANDL(U8(1), w.As32())
		MOVW(v.As16(), at(out))
		LEAQ(at(out).Idx(w, 2), out)
	})
}

// probeVectors tests 16 members at a time. It sees summary and blocks as 32-bit
// halves, so that all lanes have that size.
func probeVectors(out GPVirtual, full bool) {
	list, n, words, flip := start("list"), length("list"), start("words"), maskOf(flipUnlessKeep())
	one := splat(VPBROADCASTD, 1)
	var locate func(v, half VecVirtual, stored OpmaskVirtual)
	if !full {
		locate = locator(pointer("summary"), one)
	}

	// Find the half block of each member.
	loop := here("probe")
	valid, v, half, stored := maskOf(lowBits(atMost(n, 16))), ZMM(), ZMM(), K()
	VMOVDQU16_Z(at(list), valid, v.AsY())
	VPMOVZXWD(v.AsY(), v)
	VPSRLD(U8(5), v, half)
	KMOVW(valid, stored)
	if !full {
		locate(v, half, stored)
	}

	// Load those, test the bits, and write the members that are kept.
	w, hits := zeroVector(), K()
	VPGATHERDD(at(words).Idx(half, 4), stored, w)
	VPRORVD(v, w, w)
	VPTESTMD(one, w, hits)
	KXORW(flip, hits, hits)
	KANDW(valid, hits, hits)
	VPCOMPRESSD(v, hits, v)
	VPMOVDW(v, v.AsY())
	VMOVDQU(v.AsY(), at(out))
	advance(out, bitsOf(hits), 2)
	ADDQ(I8(32), list)
	SUBQ(I8(16), n)
	JGT(loop)
}

// locator returns a function that turns half, the index of the half block of
// each member v in a plain bitmap, into its index among the stored blocks, and
// takes the members of other blocks out of stored.
func locator(summary GPVirtual, one VecVirtual) func(v, half VecVirtual, stored OpmaskVirtual) {
	low, high := loadVector(at(summary)), loadVector(at(summary).Offset(64))

	Comment("Take the running totals of both vectors at once, in 16 bits each.")
	counts, t, nothing := ZMM(), ZMM(), zeroVector()
	VPOPCNTD(low, counts)
	VPOPCNTD(high, t)
	VPSLLD(U8(16), t, t)
	totals := loadVector(or.vectors(t, counts))
	for lanes := 1; lanes < 16; lanes *= 2 {
		VALIGND(U8(16-lanes), nothing, totals, t)
		VPADDD(t, totals, totals)
	}
	VPERMD(totals, splat(VPBROADCASTD, 15), t)
	VPSLLD(U8(16), t, t)
	VPSUBD(counts, totals, totals)
	VPADDD(t, totals, totals)
	lowRanks, highRanks := and.vectors(totals, splat(VPBROADCASTD, 0xffff)), ZMM()
	VPSRLD(U8(16), totals, highRanks)

	return func(v, half VecVirtual, stored OpmaskVirtual) {
		// Look up the summary half of each member, and the blocks before that.
		s, bit, below := ZMM(), ZMM(), ZMM()
		VPSRLD(U8(11), v, s)
		rank := loadVector(s)
		VPERMI2D(high, low, s)
		VPERMI2D(highRanks, lowRanks, rank)
		VPSRLD(U8(6), v, bit)
		VPROLVD(bit, one, bit)
		VPTESTMD(bit, s, stored, stored)

		// Add the blocks below it in that half.
		VPSUBD(one, bit, below)
		VPOPCNTD(and.vectors(s, below), below)
		VPADDD(below, rank, rank)
		VPADDD(rank, rank, rank)
		or.vectors(rank, and.vectors(one, half))
	}
}
