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
	caseBits := YMM()
	VMOVD(constant(0x20).As32(), caseBits.AsX())
	VPBROADCASTB(caseBits.AsX(), caseBits)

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
