// Package kernel holds the set operations that a search spends its time in.
//
// They work on dense bitmaps of any length, and on sets within one window of
// 65,536 records. Such a set is either a list, which is a strictly ascending
// []uint16, or a [Packed] bitmap.
//
// Every operation has a plain Go version. Where the processor allows, assembly
// takes its place; see [Level]. The build tag purego turns assembly off.
//
// Inputs may point into a mapped file. They need no alignment, and nothing is
// read beyond their length. A list that is out of order or has repeats gives a
// meaningless answer, but never an access out of bounds or more results than a
// sound list of that length could give.
package kernel

//go:generate go run -C _gen . -pkg kernel -out ../avx2_amd64.s -stubs ../avx2_amd64.go
//go:generate go run -C _gen . -avx512 -pkg kernel -out ../avx512_amd64.s -stubs ../avx512_amd64.go

const (
	// WindowBits is the number of records in a window.
	WindowBits = 1 << WindowShift
	// WindowShift takes an ordinal to the number of its window.
	WindowShift = 16
	// WindowWords is the number of 64-record blocks in a window.
	WindowWords = WindowBits / 64
	// SummaryWords is the length of a bitmap with one bit for each block.
	SummaryWords = WindowWords / 64
	// Slack is the room that a destination list needs beyond the largest
	// possible result. A kernel may leave anything there.
	Slack = 64
)

// maxRun is the most elements that one call gives to assembly, which the
// scheduler cannot interrupt. Sets within a window are bounded by the window.
const maxRun = 1 << 13

// Packed is a bitmap of one window that leaves blocks out.
type Packed struct {
	// Summary has bit i set if block i is stored. When all are set, Words is
	// a plain bitmap.
	Summary *[SummaryWords]uint64
	// Words holds the stored blocks in order. A stored block may be zero.
	Words []uint64
}

// Valid reports whether p has one word for each bit of its summary. Kernels
// rely on that, so check whatever comes from a file.
func (p Packed) Valid() bool {
	return p.Summary != nil && Count(p.Summary[:]) == len(p.Words)
}

// Buffer is room for one [Packed] result. It needs no clearing between uses.
type Buffer struct {
	// The assembly finds Words directly behind Summary.

	Summary [SummaryWords]uint64
	Words   [WindowWords + 8]uint64
}

// packed returns the set in b, which has n blocks.
func (b *Buffer) packed(n int) Packed {
	return Packed{Summary: &b.Summary, Words: b.Words[:n]}
}

// An instructionSet is a family of kernels.
type instructionSet uint8

const (
	plain instructionSet = iota
	neon
	avx2
	avx512
)

func (s instructionSet) String() string {
	return [...]string{plain: "go", neon: "neon", avx2: "avx2", avx512: "avx512"}[s]
}

// level is the best set that this processor has. Only tests change it.
var level = supported()[0]

// Level names the instructions in use: "avx512", "avx2", "neon" or "go".
// GODEBUG=cpu.avx512f=off or cpu.avx2=off steps it down.
func Level() string { return level.String() }

// Prefetch asks the processor to start loading two cache lines from b[at], so
// that misses which would follow each other overlap. It may do nothing.
func Prefetch(b []byte, at int) {
	if uint(at) < uint(len(b)) {
		prefetch(&b[at])
	}
}

// LineSize is the usual size of a cache line.
const LineSize = 64

// PrefetchLines is like Prefetch, for n cache lines and at least one.
func PrefetchLines(b []byte, at, n int) {
	if uint(at) < uint(len(b)) {
		prefetchLines(&b[at], n)
	}
}

// one returns 1 for true and 0 for false, without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
