package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The layout of a kernel.Sought.
const (
	encodedField = 32
	soughtSize   = 64
)

// searchStrings goes through the sought strings until need of them are found,
// or more than spare are missing.
func searchStrings() {
	function("searchStrings", "func(list []byte, count int, sought *byte, need, spare int) (has, sure bool)")
	list, size := start("list"), length("list")
	encoded := address(at(pointer("sought")).Offset(encodedField - soughtSize))
	need, spare := AllocLocal(8), AllocLocal(8)
	MOVQ(pointer("need"), need)
	MOVQ(pointer("spare"), spare)

	found := label("found")
	next := here("string")
	ADDQ(I8(soughtSize), encoded)
	seekString(list, size, encoded, found)
	DECQ(spare)
	JGE(next)
	Store(zero().As8(), ReturnIndex(0))
	Store(constant(1).As8(), ReturnIndex(1))
	finish()

	place(found)
	DECQ(need)
	JGT(next)
	Store(constant(1).As8(), ReturnIndex(0))
	Store(onlyLengthsAreLow(list, size), ReturnIndex(1))
	finish()
}

// seekString jumps to found if the bytes of an encoded string are in the list.
func seekString(list, size, encoded GPVirtual, found LabelRef) {
	last := GP64()
	MOVBLZX(at(encoded), last.As32())
	middle := address(at(last).Offset(1))
	SHRL(U8(1), middle.As32())
	wanted := []VecVirtual{YMM(), YMM(), YMM()}
	VPBROADCASTB(at(encoded), wanted[0])
	VPBROADCASTB(at(encoded).Idx(middle, 1), wanted[1])
	VPBROADCASTB(at(encoded).Idx(last, 1), wanted[2])
	lastStep := address(at(size).Offset(-32))
	SUBQ(last, lastStep)
	ADDQ(list, middle)
	ADDQ(list, last)

	Comment("Test three bytes at each of 32 places. The last step goes back to fit.")
	from, hits := constant(-32), GP64()
	step := here("step")
	missing := label("missing")
	CMPQ(from, lastStep)
	JEQ(missing)
	ADDQ(I8(32), from)
	CMPQ(from, lastStep)
	CMOVQGT(lastStep, from)
	same := []VecVirtual{YMM(), YMM(), YMM()}
	for i, base := range []GPVirtual{list, middle, last} {
		VPCMPEQB(at(base).Idx(from, 1), wanted[i], same[i])
	}
	VPAND(same[0], same[1], same[1])
	VPAND(same[1], same[2], same[2])
	VPMOVMSKB(same[2], hits.As32())
	TESTL(hits.As32(), hits.As32())
	JZ(step)

	hit, where := here("hit"), GP64()
	TZCNTL(hits.As32(), where.As32())
	ADDQ(from, where)
	compareString(list, size, where, encoded)
	JZ(found)
	BLSRL(hits.As32(), hits.As32())
	JNZ(hit)
	JMP(step)
	place(missing)
}

// compareString sets the zero flag if an encoded string is at a place in the
// list. Near the end of the list, both vectors start some bytes before it.
func compareString(list, size, where, encoded GPVirtual) {
	window := address(at(size).Offset(-32))
	CMPQ(where, window)
	CMOVQLT(where, window)
	v := loadVector(at(list).Idx(window, 1))
	SUBQ(where, window) // now minus the number of those bytes
	VPCMPEQB(at(encoded).Idx(window, 1), v, v)

	differ := where.As32()
	VPMOVMSKB(v, differ)
	NOTL(differ)
	NEGL(window.As32())
	SHRXL(window.As32(), differ, differ)
	MOVBLZX(at(encoded), window.As32())
	INCL(window.As32())
	BZHIL(window.As32(), differ, differ)
}

// onlyLengthsAreLow tests whether the bytes below 32 are as many as the strings,
// and add up to their size. It sums what each lacks to be 32.
func onlyLengthsAreLow(list, size GPVirtual) Register {
	limit, one, nothing := everyByte(32), everyByte(1), zeroVector()
	counts, lacks := zeroVector(), zeroVector()
	add := func(lack VecVirtual) {
		low := YMM()
		VPMINUB(one, lack, low)
		VPSADBW(nothing, low, low)
		VPSADBW(nothing, lack, lack)
		VPADDQ(low, counts, counts)
		VPADDQ(lack, lacks, lacks)
	}
	lackOf := func(bytes Mem) VecVirtual {
		lack := YMM()
		VPSUBUSB(bytes, limit, lack)
		return lack
	}

	left := copyOf(size)
	strides(left, 32, func() {
		add(lackOf(at(list)))
		ADDQ(I8(32), list)
	})
	tail := lackOf(at(list).Idx(left, 1).Offset(-32))
	counted := loadVector(at(table("leadingPairs")).Idx(left, 1))
	VPANDN(tail, counted, tail)
	add(tail)

	Comment("Each string takes 33 bytes, less what its length lacks.")
	count, wrongCount, wrongSize := pointer("count"), sumWords(counts), sumWords(lacks)
	SUBQ(count, wrongCount)
	IMUL3Q(U8(33), count, count)
	ADDQ(size, wrongSize)
	SUBQ(count, wrongSize)
	ORQ(wrongCount, wrongSize)
	right := GP8()
	SETEQ(right)
	return right
}
