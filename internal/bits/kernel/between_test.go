package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestKeepBetween(t *testing.T) {
	check(t, func(c *checker) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, words := range []int{0, 1, 7, 8, 9, 17, 64} {
			for _, width := range []int{0, 1, 2, 7, 20, 63, 64} {
				// Keys lie around the bounds, so that every bit has to be compared.
				lo, hi := random.Uint64()>>(64-width), random.Uint64()>>(64-width)
				lo, hi = min(lo, hi), max(lo, hi)
				mask, want, sliced := make([]uint64, words), make([]uint64, words), make([]uint64, words*width)
				for i := range words * 64 {
					key := []uint64{lo, hi}[random.IntN(2)] ^ random.Uint64()>>(64-random.IntN(width+1))
					for bit := range width {
						sliced[(width-1-bit)*words+i/64] |= key >> bit & 1 << (i % 64)
					}
					asked := random.IntN(4) > 0
					mask[i/64] |= uint64(one(asked)) << (i % 64)
					want[i/64] |= uint64(one(asked && lo <= key && key <= hi)) << (i % 64)
				}
				got := placed(c, 0, mask)
				KeepBetween(got, placed(c, 1, sliced), width, lo, hi)
				require.True(t, slices.Equal(want, got), "%d words of %d bits at level %s", words, width, Level())
			}
		}
	})
}
