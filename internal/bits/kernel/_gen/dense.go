package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// An operator combines two bitmaps.
type operator int

const (
	and operator = iota
	andNot
	or
)

// vectors combines a with b, leaves the result in b and returns it.
func (o operator) vectors(a Op, b VecVirtual) VecVirtual {
	if *wide {
		[]func(...Op){VPANDQ, VPANDNQ, VPORQ}[o](a, b, b)
	} else {
		[]func(Op, Op, Op){VPAND, VPANDN, VPOR}[o](a, b, b)
	}
	return b
}

// words is like vectors for one word.
func (o operator) words(a Op, b GPVirtual) GPVirtual {
	switch o {
	case and:
		ANDQ(a, b)
	case andNot:
		ANDNQ(a, b, b)
	case or:
		ORQ(a, b)
	}
	return b
}

// dense emits dst = a op b. AND also returns whether any bit is left.
func dense(name string, op operator) {
	signature := "func(dst, a, b []uint64)"
	note := func(VecVirtual) {}
	var seen VecVirtual
	if op == and {
		signature += " bool"
		note = func(v VecVirtual) { or.vectors(v, seen) }
	}
	function(name, signature)
	if op == and {
		seen = zeroVector()
	}
	dst, a, b, n := start("dst"), start("a"), start("b"), length("dst")
	step := func(size int) {
		for _, p := range []GPVirtual{dst, a, b} {
			ADDQ(I32(size), p)
		}
	}

	// Whole vectors, four and then one at a time.
	for _, unroll := range []int{4, 1} {
		size := unroll * vectorBytes()
		strides(n, size/8, func() {
			for off := 0; off < size; off += vectorBytes() {
				v := op.vectors(at(a).Offset(off), loadVector(at(b).Offset(off)))
				move(v, at(dst).Offset(off))
				note(v)
			}
			step(size)
		})
	}

	// The rest: under a mask, or word by word.
	if *wide {
		k, x, y := maskOf(lowBits(n)), ZMM(), ZMM()
		VMOVDQU64_Z(at(a), k, x)
		VMOVDQU64_Z(at(b), k, y)
		VMOVDQU64(op.vectors(x, y), k, at(dst))
		note(y)
	} else {
		strides(n, 1, func() {
			x, y := YMM(), YMM()
			VMOVQ(at(a), x.AsX())
			VMOVQ(at(b), y.AsX())
			VMOVQ(op.vectors(x, y).AsX(), at(dst))
			note(y)
			step(8)
		})
	}
	if op == and {
		left, found := nonzeroWords(seen), GP8()
		TESTQ(left, left)
		SETNE(found)
		Store(found, ReturnIndex(0))
	}
	finish()
}

// nonzeroWords returns one bit for each word of v that is not zero.
func nonzeroWords(v VecVirtual) GPVirtual {
	if *wide {
		k := K()
		VPTESTMQ(v, v, k)
		return bitsOf(k)
	}
	r, empty := GP64(), zeroVector()
	VPCMPEQQ(v, empty, empty)
	VMOVMSKPD(empty, r.As32())
	XORQ(I8(15), r)
	return r
}

// bitCounter returns a function that counts the bits in each word of a vector,
// in place. AVX2 looks each half byte up in a table.
func bitCounter() func(v VecVirtual) {
	if *wide {
		return func(v VecVirtual) { VPOPCNTQ(v, v) }
	}
	counts, low, nothing := YMM(), YMM(), zeroVector()
	VMOVQ(copyOf(U64(0x0302020102010100)), counts.AsX())
	VPINSRQ(U8(1), copyOf(U64(0x0403030203020201)), counts.AsX(), counts.AsX())
	VINSERTI128(U8(1), counts.AsX(), counts, counts)
	VMOVQ(constant(15), low.AsX())
	VPBROADCASTB(low.AsX(), low)
	return func(v VecVirtual) {
		high := YMM()
		VPSRLW(U8(4), v, high)
		VPSHUFB(and.vectors(low, high), counts, high)
		VPSHUFB(and.vectors(low, v), counts, v)
		VPADDB(high, v, v)
		VPSADBW(nothing, v, v)
	}
}

// sumWords adds up the words of v, which it destroys.
func sumWords(v VecVirtual) GPVirtual {
	half, r := YMM(), GP64()
	if *wide {
		VEXTRACTI64X4(U8(1), v, half)
		VPADDQ(half, v.AsY(), v.AsY())
	}
	VEXTRACTI128(U8(1), v.AsY(), half.AsX())
	VPADDQ(half.AsX(), v.AsX(), v.AsX())
	VPSHUFD(U8(0x4e), v.AsX(), half.AsX())
	VPADDQ(half.AsX(), v.AsX(), v.AsX())
	VMOVQ(v.AsX(), r)
	return r
}

func count() {
	function("count", "func(a []uint64) int")
	a, n, sums, countBits := start("a"), length("a"), zeroVector(), bitCounter()

	// Whole vectors, two and then one at a time.
	for _, unroll := range []int{2, 1} {
		size := unroll * vectorBytes()
		strides(n, size/8, func() {
			v := loadVector(at(a))
			countBits(v)
			if unroll == 2 {
				next := loadVector(at(a).Offset(vectorBytes()))
				countBits(next)
				VPADDQ(next, v, v)
			}
			VPADDQ(v, sums, sums)
			ADDQ(I32(size), a)
		})
	}

	// The rest: under a mask before the sum, or word by word after it.
	if *wide {
		v := ZMM()
		VMOVDQU64_Z(at(a), maskOf(lowBits(n)), v)
		countBits(v)
		VPADDQ(v, sums, sums)
	}
	total := sumWords(sums)
	if !*wide {
		strides(n, 1, func() {
			ADDQ(popcount(at(a)), total)
			ADDQ(I8(8), a)
		})
	}
	Store(total, ReturnIndex(0))
	finish()
}
