// Command gen writes the amd64 assembly of package kernel, one level a run.
// Start it with "go generate" in that package.
//
// The inputs of a search differ from call to call, so a branch on data is
// usually mispredicted. The kernels therefore do a little needless work, and
// write into the slack behind a result, wherever that saves a branch.
package main

import (
	"flag"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// These mirror the constants of package kernel.
const (
	summaryWords = 16
	windowWords  = 1024
	slack        = 64
)

var wide = flag.Bool("avx512", false, "generate for AVX-512 instead of AVX2")

func main() {
	flag.Parse()
	ConstraintExpr("!purego")

	// The kernels for text have no version for AVX-512.
	if *wide {
		defineAscending()
	} else {
		prefetch()
		prefetchLines()
		findTriple()
		markWords()
		searchStrings()
	}
	dense("and", and)
	dense("or", or)
	count()
	combine("andPacked", and)
	combine("andNotPacked", andNot)
	orInto()
	pack()
	probe()
	sieve()
	merge()
	positions()
	widen()
	if !*wide {
		andOfFour()
		keepBetween()
	}
	Generate()
}

// function starts a kernel, adding the level to its name.
func function(name, signature string) {
	TEXT(name+pick("AVX512", "AVX2"), 0, signature)
	Pragma("noescape")
}

// finish ends a kernel.
func finish() {
	VZEROUPPER()
	RET()
}

// pick chooses by level.
func pick[T any](avx512, avx2 T) T {
	if *wide {
		return avx512
	}
	return avx2
}

// prefetch needs nothing that an amd64 processor may lack, so it has no level.
func prefetch() {
	TEXT("prefetch", NOSPLIT, "func(p *byte)")
	Pragma("noescape")
	p := pointer("p")
	PREFETCHT0(at(p))
	PREFETCHT0(at(p).Offset(64))
	RET()
}

func prefetchLines() {
	TEXT("prefetchLines", NOSPLIT, "func(p *byte, n int)")
	Pragma("noescape")
	p, n := pointer("p"), pointer("n")
	loop := here("line")
	PREFETCHT0(at(p))
	ADDQ(I8(64), p)
	DECQ(n)
	JGT(loop)
	RET()
}

// ascending holds the bytes 0 to 63.
var ascending Mem

func defineAscending() {
	ascending = GLOBL("ascending", RODATA|NOPTR)
	for i := range 8 {
		DATA(8*i, U64(0x0706050403020100+0x0808080808080808*uint64(i)))
	}
}
