package xortable

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// The slots were worked out from docs/format.md. If they change, stored files lose matches.
func TestPinnedSlots(t *testing.T) {
	t.Parallel()
	s := Shape{Seed: 16, Third: 1000003}
	a, b, c := s.Slots(0x0123456789abcdef, 3)
	require.Equal(t, []uint64{908461, 1185333, 2432571}, []uint64{a, b, c})
}

func TestEveryWidthKeepsItsMembersAndItsRate(t *testing.T) {
	t.Parallel()
	const sets, others = 3, 2000
	rng := rand.New(rand.NewPCG(1, 0))
	for width := 1; width <= MaxWidth; width++ {
		members := make([]Member, rng.IntN(1+rng.IntN(500)))
		for i := range members {
			members[i] = Member{rng.Uint64(), rng.IntN(sets)}
		}
		table, err := Solve(t.Context(), members, sets, width)
		require.NoError(t, err)
		for _, m := range members {
			require.True(t, table.Has(m.Hash, m.Set) && !table.Lacks(m.Hash))
		}
		passed := 0
		for range others {
			if table.Has(rng.Uint64(), 0) {
				passed++
			}
		}
		expected := others >> width
		require.InDelta(t, expected, passed, 3+float64(expected)/2, "width %d", width)
	}
}
