package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

var labels int

// label returns a name that no other label has.
func label(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}

func place(l LabelRef) { Label(string(l)) }

// here places a new label.
func here(name string) LabelRef {
	l := label(name)
	place(l)
	return l
}

// strides runs body, and takes step from n, for as long as n is at least step.
func strides(n GPVirtual, step int, body func()) {
	done := label("done")
	CMPQ(n, I32(step))
	JLT(done)
	loop := here("stride")
	body()
	SUBQ(I32(step), n)
	CMPQ(n, I32(step))
	JGE(loop)
	place(done)
}

// each runs body with p at every element of size bytes from p up to end.
func each(p, end GPVirtual, size int, body func()) {
	done := label("done")
	CMPQ(p, end)
	JCC(done)
	loop := here("each")
	body()
	ADDQ(I32(size), p)
	CMPQ(p, end)
	JCS(loop)
	place(done)
}

// eachBit runs body with the index of every bit in mask, which it clears.
func eachBit(mask GPVirtual, body func(i GPVirtual)) {
	done := label("done")
	TESTQ(mask, mask)
	JZ(done)
	loop := here("bit")
	i := GP64()
	TZCNTQ(mask, i)
	body(i)
	BLSRQ(mask, mask)
	JNZ(loop)
	place(done)
}

// branch runs taken if jump jumps on the present flags, or else other.
func branch(jump func(Op), taken, other func()) {
	there, done := label("taken"), label("done")
	jump(there)
	other()
	JMP(done)
	place(there)
	taken()
	place(done)
}

// unless runs body if jump does not jump on the present flags.
func unless(jump func(Op), body func()) {
	skip := label("skip")
	jump(skip)
	body()
	place(skip)
}
