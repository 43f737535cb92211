package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// merge is Batcher's bitonic merge. The lanewise minimum of a vector of a and a
// reversed vector of b holds the lowest members of both, rising and then
// falling. Only that minimum is needed to move on, so the sorting of one vector
// overlaps the loading of the next. Lists go on with 0xffff past their ends,
// and neither is empty.
func merge() {
	function("merge", "func(dst, a, b []uint16) int")
	a, b, out := newReader("a"), newReader("b"), start("dst")
	left := address(at(a.left).Idx(b.left, 1))

	Comment("Start from a value that differs from the first result.")
	first, other, previous := load16(at(start("a"))), load16(at(start("b"))), vector()
	CMPQ(other, first)
	CMOVQLT(other, first)
	NOTQ(first)
	VMOVQ(first, previous.AsX())
	VPBROADCASTW(previous.AsX(), previous)

	// Each step takes one vector of members from the two lists together.
	lanes := vectorBytes() / 2
	step := pick(mergeAVX512, mergeAVX2)()
	loop := here("merge")
	v, fromA, fresh := step(a.load(), b.load(), previous)
	a.skip(fromA)
	fromB := constant(lanes)
	SUBQ(fromA, fromB)
	b.skip(fromB)
	move(v, previous)

	// Write those that are neither padding nor repeats.
	BZHIQ(atMost(left, lanes), fresh, fresh)
	if *wide {
		keepLanes(v, fresh, out)
	} else {
		high := YMM()
		VEXTRACTI128(U8(1), v, high.AsX())
		keepLanes(v, field(fresh, 0, 8, 0), out)
		keepLanes(high, field(fresh, 8, 8, 0), out)
	}
	SUBQ(I8(lanes), left)
	JGT(loop)
	returnCount(start("dst"), out, 1)
}

// A reader loads vectors from a list.
type reader struct {
	next, left GPVirtual
	tail       Mem // AVX2: a vector that ends with the list's end, then one of padding
}

func newReader(name string) reader {
	r := reader{next: start(name), left: length(name)}
	if *wide {
		return r
	}
	r.tail = AllocLocal(64)
	move(allOnes(), r.tail.Offset(32))
	end := address(at(r.next).Idx(r.left, 2))
	CMPQ(r.left, I8(16))
	branch(JGE, func() { move(loadVector(at(end).Offset(-32)), r.tail) }, func() {
		i := copyOf(r.left)
		NEGQ(i)
		loop := here("copy")
		MOVW(load16(at(end).Idx(i, 2)).As16(), r.tail.Offset(32).Idx(i, 2))
		INCQ(i)
		JNZ(loop)
	})
	return r
}

func allOnes() VecVirtual {
	v := zeroVector()
	if *wide {
		VPTERNLOGD(U8(0xff), v, v, v)
	} else {
		VPCMPEQW(v, v, v)
	}
	return v
}

func (r reader) load() VecVirtual {
	PREFETCHT0(at(r.next).Offset(256))
	if *wide {
		v := allOnes()
		CMPQ(r.left, I8(32))
		branch(JGE, func() { move(at(r.next), v) }, func() { VMOVDQU16(at(r.next), maskOf(lowBits(r.left)), v) })
		return v
	}
	p := copyOf(r.next)
	CMPQ(r.left, I8(16))
	unless(JGE, func() {
		back := copyOf(r.left)
		NEGQ(back)
		LEAQ(r.tail.Offset(32).Idx(back, 2), p)
	})
	return loadVector(at(p))
}

func (r reader) skip(n GPVirtual) {
	nothing := zero()
	LEAQ(at(r.next).Idx(n, 2), r.next)
	SUBQ(n, r.left)
	CMOVQLT(nothing, r.left)
}

// A mergeStep returns the lowest members of a and b in order, how many came
// from a, and a bit for each that differs from the one before it.
type mergeStep func(a, b, previous VecVirtual) (v VecVirtual, fromA, fresh GPVirtual)

func mergeAVX512() mergeStep {
	reverse, shift, top := ZMM(), ZMM(), splat(VPBROADCASTW, 31)
	VPMOVZXBW(ascending, shift)
	VPSUBW(shift, top, reverse)
	VPADDW(shift, top, shift)
	var uppers []OpmaskVirtual
	for _, lanes := range []uint64{0xffff0000, 0xff00ff00, 0xf0f0f0f0, 0xcccccccc, 0xaaaaaaaa} {
		uppers = append(uppers, maskOf(copyOf(U64(lanes))))
	}
	return func(a, b, previous VecVirtual) (VecVirtual, GPVirtual, GPVirtual) {
		v, t, k := ZMM(), ZMM(), K()

		// The lowest members are the lanewise minimum of a and b reversed.
		VPERMW(b, reverse, b)
		VPCMPUW(U8(lessOrEqual), b, a, k)
		fromA := popcount(bitsOf(k))
		VPMINUW(a, b, v)

		// Sort them, by exchanging lanes at half the distance each time.
		for i, partner := range []func(){
			func() { VSHUFI64X2(U8(0x4e), v, v, t) },
			func() { VSHUFI64X2(U8(0xb1), v, v, t) },
			func() { VPSHUFD(U8(0x4e), v, t) },
			func() { VPSHUFD(U8(0xb1), v, t) },
			func() { VPROLD(U8(16), v, t) },
		} {
			partner()
			sorted := ZMM()
			VPMINUW(v, t, sorted)
			VPMAXUW(v, t, uppers[i], sorted)
			v = sorted
		}

		// Compare each with the one before it.
		VPERMT2W(v, shift, previous)
		VPCMPUW(U8(notEqual), previous, v, k)
		return v, fromA, bitsOf(k)
	}
}

func mergeAVX2() mergeStep {
	return func(a, b, previous VecVirtual) (VecVirtual, GPVirtual, GPVirtual) {
		v, t, high, fromA, fresh := YMM(), YMM(), YMM(), GP64(), GP64()

		// The lowest members are the lanewise minimum of a and b reversed.
		VPSHUFLW(U8(0x1b), b, b)
		VPSHUFHW(U8(0x1b), b, b)
		VPERMQ(U8(0x1b), b, b)
		VPMINUW(a, b, v)
		VPCMPEQW(a, v, t)
		VPMOVMSKB(t, fromA.As32())
		POPCNTQ(fromA, fromA)
		SHRQ(U8(1), fromA)

		// Sort them, by exchanging lanes at half the distance each time.
		exchange := func(blend func(i, x, y, to Op), uppers uint8) {
			VPMAXUW(v, t, high)
			VPMINUW(v, t, v)
			blend(U8(uppers), high, v, v)
		}
		VPERMQ(U8(0x4e), v, t)
		exchange(VPBLENDD, 0xf0)
		VPSHUFD(U8(0x4e), v, t)
		exchange(VPBLENDD, 0xcc)
		VPSHUFD(U8(0xb1), v, t)
		exchange(VPBLENDD, 0xaa)
		VPSHUFLW(U8(0xb1), v, t)
		VPSHUFHW(U8(0xb1), t, t)
		exchange(VPBLENDW, 0xaa)

		// Compare each with the one before it.
		VPERM2I128(U8(0x21), v, previous, t)
		VPALIGNR(U8(14), t, v, t)
		VPCMPEQW(t, v, t)
		VEXTRACTI128(U8(1), t, high.AsX())
		VPACKSSWB(high.AsX(), t.AsX(), t.AsX())
		VPMOVMSKB(t.AsX(), fresh.As32())
		NOTQ(fresh)
		return v, fromA, fresh
	}
}
