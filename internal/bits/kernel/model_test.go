package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// atEachLevel runs f with every instruction set of this processor.
func atEachLevel[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer func(best instructionSet) { level = best }(level)
	for _, level = range supported() {
		t.Run(Level(), f)
	}
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// edges are lengths on both sides of every vector width.
var edges = []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 95, 96, 97, 127, 128, 129, 300, 2000}

// randomList returns n members of the span values from first on.
func randomList(r *rand.Rand, n, first, span int) []uint16 {
	var taken [WindowBits]bool
	list := make([]uint16, 0, n)
	for i := span - n; i < span; i++ { // Floyd's sampling
		v := r.IntN(i + 1)
		if taken[v] {
			v = i
		}
		taken[v] = true
		list = append(list, uint16(first+v))
	}
	slices.Sort(list)
	return list
}

// randomPacked returns a set of the given number of blocks, each made by word.
func randomPacked(r *rand.Rand, blocks int, word func() uint64) Packed {
	p := Packed{Summary: new([SummaryWords]uint64), Words: make([]uint64, blocks)}
	for i, block := range randomList(r, blocks, 0, WindowWords) {
		p.Summary[block/64] |= 1 << (block % 64)
		p.Words[i] = word()
	}
	return p
}

// upTo makes words of one to limit bits.
func upTo(r *rand.Rand, limit int) func() uint64 {
	return func() (w uint64) {
		for range 1 + r.IntN(limit) {
			w |= 1 << r.IntN(64)
		}
		return w
	}
}

// mixed makes words that are empty, sparse, dense or full.
func mixed(r *rand.Rand) func() uint64 {
	sparse := upTo(r, 9)
	return func() uint64 { return []uint64{0, sparse(), sparse(), r.Uint64(), ^uint64(0)}[r.IntN(5)] }
}

func randomWords(n int, word func() uint64) []uint64 {
	words := make([]uint64, n)
	for i := range words {
		words[i] = word()
	}
	return words
}

// unpacked is the plain bitmap of p.
func unpacked(p Packed) *[WindowWords]uint64 {
	dense, at := new([WindowWords]uint64), 0
	for block := range dense {
		if p.Summary[block/64]>>(block%64)&1 != 0 {
			dense[block] = p.Words[at]
			at++
		}
	}
	return dense
}

func has(dense *[WindowWords]uint64, v uint16) bool { return dense[v/64]>>(v%64)&1 != 0 }

func members(dense *[WindowWords]uint64) (list []uint16) {
	for block, w := range dense {
		for v := block * 64; w != 0; v, w = v+1, w>>1 {
			if w&1 != 0 {
				list = append(list, uint16(v))
			}
		}
	}
	return list
}

func filtered(list []uint16, wanted func(uint16) bool) []uint16 {
	return slices.DeleteFunc(slices.Clone(list), func(v uint16) bool { return !wanted(v) })
}

// same fails at the first difference, which a dump of two long lists would hide.
func same[T comparable](t *testing.T, what string, want, got []T) {
	t.Helper()
	for i := range min(len(want), len(got)) {
		if want[i] != got[i] {
			t.Fatalf("%s at level %s: element %d of %d is %v, want %v", what, Level(), i, len(want), got[i], want[i])
		}
	}
	if len(want) != len(got) {
		t.Fatalf("%s at level %s: %d elements, want %d", what, Level(), len(got), len(want))
	}
}
