package signature

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestPositionsArePinned(t *testing.T) {
	assert.Equal(t, []uint32{689, 708, 563, 355, 723}, Distinct(nil, 0x0123456789abcdef, 0, 5, 825))
	assert.Equal(t, []uint32{1, 3, 2, 5, 4, 7}, Distinct(nil, 0, 3, 6, 8))
	assert.Equal(t, []uint32{1, 6, 4, 0, 7, 6}, Replacing(nil, 42, 1, 6, 8))
}

func TestDistinctPositionsAreDistinct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, k := rapid.IntRange(0, 300).Draw(t, "n"), rapid.IntRange(1, 300).Draw(t, "k")
		got := Distinct([]uint32{0}, rapid.Uint64().Draw(t, "hash"), 0, n, k)[1:]
		slices.Sort(got)
		require.Len(t, slices.Compact(got), min(n, k))
		require.False(t, slices.ContainsFunc(got, func(p uint32) bool { return int(p) >= k }))
	})
}

// Consecutive hashes and salts are the hardest input for the mixer.
func TestSetsAreUniformAndSaltsIndependent(t *testing.T) {
	const cells, each = 20 * 20, 200 // two choices of 3 out of 6
	counts := map[[2]uint8]float64{}
	for hash := range uint64(cells * each) {
		var sets [2]uint8
		for salt := range sets {
			for _, p := range Distinct(nil, hash, uint64(salt), 3, 6) {
				sets[salt] |= 1 << p
			}
		}
		counts[sets]++
	}
	require.Len(t, counts, cells)
	var chiSquare float64
	for _, n := range counts {
		chiSquare += (n - each) * (n - each) / each
	}
	require.InDelta(t, cells-1, chiSquare, 4*math.Sqrt(2*cells))
}

func TestDrawingDoesNotAllocate(t *testing.T) {
	dst := make([]uint32, 0, 32)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		Replacing(Distinct(dst, 1, 2, 16, 800), 1, 2, 16, 800)
	}))
}
