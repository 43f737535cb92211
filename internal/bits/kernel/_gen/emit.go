package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// pointer loads a pointer parameter.
func pointer(name string) GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

// start loads the address of a slice parameter's first element.
func start(name string) GPVirtual {
	r := GP64()
	Load(Param(name).Base(), r)
	return r
}

// length loads the length of a slice parameter.
func length(name string) GPVirtual {
	r := GP64()
	Load(Param(name).Len(), r)
	return r
}

// flipUnlessKeep returns zero if the parameter keep is true, or else all ones.
func flipUnlessKeep() GPVirtual {
	r := GP64()
	Load(Param("keep"), r)
	DECQ(r)
	return r
}

// returnCount returns the number of elements of 1<<shift bytes between the
// address first and out.
func returnCount(first, out GPVirtual, shift uint8) {
	SUBQ(first, out)
	SHRQ(U8(shift), out)
	Store(out, ReturnIndex(0))
	finish()
}

func at(base Register) Mem { return Mem{Base: base} }

func address(m Mem) GPVirtual {
	r := GP64()
	LEAQ(m, r)
	return r
}

func copyOf(x Op) GPVirtual {
	r := GP64()
	MOVQ(x, r)
	return r
}

func constant(n int) GPVirtual { return copyOf(I32(n)) }

func zero() GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func load16(m Mem) GPVirtual {
	r := GP64()
	MOVWLZX(m, r.As32())
	return r
}

func popcount(x Op) GPVirtual {
	r := GP64()
	POPCNTQ(x, r)
	return r
}

// advance moves p on by one element of size bytes for each bit in mask.
func advance(p GPVirtual, mask Op, size uint8) {
	LEAQ(at(p).Idx(popcount(mask), size), p)
}

// atMost returns the smaller of n and limit.
func atMost(n GPVirtual, limit int) GPVirtual {
	r := constant(limit)
	CMPQ(n, r)
	CMOVQLT(n, r)
	return r
}

// lowBits returns a word with its n lowest bits set, for n up to 255.
func lowBits(n GPVirtual) GPVirtual {
	r := constant(-1)
	BZHIQ(n, r, r)
	return r
}

func maskOf(bits Op) OpmaskVirtual {
	k := K()
	KMOVQ(bits, k)
	return k
}

func bitsOf(k OpmaskVirtual) GPVirtual {
	r := GP64()
	KMOVQ(k, r)
	return r
}

// vector returns a register of the level's full width.
func vector() VecVirtual { return pick(ZMM, YMM)() }

// vectorBytes is the size of a vector.
func vectorBytes() int { return pick(64, 32) }

func move(from, to Op) { pick(VMOVDQU64, func(o ...Op) { VMOVDQU(o[0], o[1]) })(from, to) }

func loadVector(from Op) VecVirtual {
	v := vector()
	move(from, v)
	return v
}

func zeroVector() VecVirtual {
	v := vector()
	if *wide {
		VPXORQ(v, v, v)
	} else {
		VPXOR(v, v, v)
	}
	return v
}

// splat fills a vector with n, by way of a broadcast instruction of AVX-512.
func splat(broadcast func(...Op), n int) VecVirtual {
	v := ZMM()
	broadcast(constant(n).As32(), v)
	return v
}

// table returns the address of a variable of package kernel.
func table(name string) GPVirtual {
	return address(NewDataAddr(Symbol{Name: "·" + name}, 0))
}
