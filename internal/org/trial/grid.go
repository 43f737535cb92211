package trial

import "github.com/sigfile-go/sigfile/internal/bits/kernel"

// A Grid holds some consecutive signatures as bit slices, so that a query tests them all at once.
type Grid struct {
	words int // in a slice
	all   []uint64
}

// NewGrid returns an empty grid of so many slices, with room for up to so many
// signatures. It has less room if it would outgrow the processor's cache.
func NewGrid(slices, signatures int) *Grid {
	const maxWords, maxSliceWords = 1 << 17, 256
	words := max(min(maxWords/slices, maxSliceWords, (signatures+63)/64), 1)
	return &Grid{words, make([]uint64, slices*words)}
}

// Rows is how many signatures g holds, a multiple of 64.
func (g *Grid) Rows() int { return g.words * 64 }

// Slice returns one of the slices.
func (g *Grid) Slice(i int32) []uint64 { return g.all[int(i)*g.words:][:g.words] }

// Set puts a row in a slice.
func (g *Grid) Set(slice int32, row uint) { g.all[uint(slice)*uint(g.words)+row/64] |= 1 << (row % 64) }

// Clear empties g.
func (g *Grid) Clear() { clear(g.all) }

// Keep sets dst to those of rows that are in all the slices, which are at least
// one. It reports whether there are any.
func (g *Grid) Keep(dst, rows []uint64, slices []int32) bool {
	for _, i := range slices {
		if !kernel.And(dst, rows, g.Slice(i)) {
			return false
		}
		rows = dst
	}
	return true
}
