package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The places of the fields of a kernel.Triple.
const (
	middleField = 0
	lastField   = 8
	bytesField  = 16
)

// findTriple tests 32 places at a time, and needs a text with as many. Texts
// are short, so wider vectors would gain little.
func findTriple() {
	function("findTriple", "func(text []byte, from int, triple *byte) int")
	triple, text, from := pointer("triple"), start("text"), pointer("from")
	lastDistance := at(triple).Offset(lastField)
	bases := []GPVirtual{text, copyOf(text), copyOf(text)}
	ADDQ(at(triple).Offset(middleField), bases[1])
	ADDQ(lastDistance, bases[2])

	wanted := []VecVirtual{YMM(), YMM(), YMM()}
	for i, v := range wanted {
		VPBROADCASTB(at(triple).Offset(bytesField+i), v)
	}
	caseBits := everyByte(0x20)

	// test sets hits to a bit for each of the 32 places from first on.
	hits := GP64()
	test := func(first GPVirtual) {
		same := []VecVirtual{YMM(), YMM(), YMM()}
		for i, v := range same {
			VPOR(at(bases[i]).Idx(first, 1), caseBits, v)
			VPCMPEQB(wanted[i], v, v)
		}
		VPAND(same[0], same[1], same[1])
		VPAND(same[1], same[2], same[2])
		VPMOVMSKB(same[2], hits.As32())
	}

	lastStep := length("text")
	SUBQ(lastDistance, lastStep)
	SUBQ(I8(32), lastStep)
	found, final := label("found"), label("final")
	CMPQ(from, lastStep)
	JGE(final)
	loop := here("step")
	test(from)
	TESTL(hits.As32(), hits.As32())
	JNZ(found)
	ADDQ(I8(32), from)
	CMPQ(from, lastStep)
	JLT(loop)

	place(final)
	Comment("The last step goes back to fit, and leaves out the places before from.")
	test(lastStep)
	passed := copyOf(from)
	SUBQ(lastStep, passed)
	SHRXL(passed.As32(), hits.As32(), hits.As32())

	place(found)
	none := constant(-1)
	TZCNTL(hits.As32(), hits.As32())
	LEAQ(at(from).Idx(hits, 1), from)
	CMOVQCS(none, from)
	Store(from, ReturnIndex(0))
	finish()
}

func markWords() {
	function("markWords", "func(masks []uint32, text []byte) bool")
	masks, text := start("masks"), start("text")
	caseBits, seen := everyByte(0x20), zeroVector()

	// between returns a test for the bytes from low to high. Adding moves low
	// to the least signed byte, so that one comparison is enough.
	between := func(low, high int) func(VecVirtual) VecVirtual {
		shift, limit := everyByte(0x80-low), everyByte(0x80+high-low+1)
		return func(x VecVirtual) VecVirtual {
			within := YMM()
			VPADDB(shift, x, within)
			VPCMPGTB(within, limit, within)
			return within
		}
	}
	isLower, isDigit := between('a', 'z'), between('0', '9')

	each(masks, address(at(masks).Idx(length("masks"), 4)), 4, func() {
		x, folded, mask := loadVector(at(text)), YMM(), GP32()
		VPOR(x, seen, seen)
		VPOR(x, caseBits, folded)
		letters, words := isLower(folded), isDigit(x)
		VPOR(letters, words, words)
		VPMOVMSKB(words, mask)
		MOVL(mask, at(masks))
		VPAND(caseBits, letters, letters)
		VPOR(letters, x, x)
		VMOVDQU(x, at(text))
		ADDQ(I8(32), text)
	})

	tops, ascii := GP32(), GP8()
	VPMOVMSKB(seen, tops)
	TESTL(tops, tops)
	SETEQ(ascii)
	Store(ascii, ReturnIndex(0))
	finish()
}

// everyByte fills a vector of AVX2 with one byte.
func everyByte(c int) VecVirtual {
	v := YMM()
	VMOVD(constant(c).As32(), v.AsX())
	VPBROADCASTB(v.AsX(), v)
	return v
}
