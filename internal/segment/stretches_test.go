package segment

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// The bounds lie near the ends of words and of windows, and some touch.
func TestStretchesAgreeWithAListOfMembers(t *testing.T) {
	t.Parallel()
	const windows = 3
	rng := rand.New(rand.NewPCG(1, 0))
	for range 30 {
		s := stretches{records: windows * kernel.WindowBits}
		for range 2 * rng.IntN(5) {
			bound := rng.IntN(windows+1)*kernel.WindowBits + 64*(rng.IntN(3)-1) + rng.IntN(3) - 1
			s.bounds = append(s.bounds, uint64(min(max(bound, 0), s.records)))
		}
		slices.Sort(s.bounds)
		var members [windows][]uint16
		for pair := range slices.Chunk(s.bounds, 2) {
			for i := pair[0]; i < pair[1]; i++ {
				members[i/kernel.WindowBits] = append(members[i/kernel.WindowBits], uint16(i))
			}
		}

		var all []uint16
		for i := range kernel.WindowBits {
			all = append(all, uint16(i))
		}
		next := bitslice.End
		for w, want := range slices.Backward(members[:]) {
			if len(want) > 0 {
				next = w
			}
			require.LessOrEqual(t, s.Seek(w), next)
			list, err := s.KeepList(w, nil, all)
			require.NoError(t, err)
			require.True(t, slices.Equal(want, list), "%v in window %d", s.bounds, w)

			var got, bitmap [kernel.WindowWords]uint64
			kernel.SetBits(&got, all)
			kernel.SetBits(&bitmap, want)
			require.NoError(t, s.KeepBitmap(w, &got))
			require.True(t, bitmap == got, "%v in window %d", s.bounds, w)
		}
	}
}

func TestExtremes(t *testing.T) {
	t.Parallel()
	low, middle, high := number.Float(-0.5), number.Float(1<<53), number.Int(1<<53+1)
	require.Equal(t, []number.Number{low, high}, extremes([]number.Number{middle, high, low, middle}))
	require.Equal(t, []number.Number{low}, extremes([]number.Number{low, low}))
}

func TestAppendExcept(t *testing.T) {
	t.Parallel()
	require.Equal(t, []uint64{9, 2, 4}, appendExcept([]uint64{9}, []uint64{1, 2, 3, 4, 5}, []uint64{1, 3, 5}))
	require.Empty(t, appendExcept(nil, []uint64{1}, []uint64{1}))
}

func TestMergeOfTwoMembers(t *testing.T) {
	t.Parallel()
	for mid, ids := range [][]uint64{{1, 2, 3, 4}, {4, 1, 2, 3}, {1, 3, 2, 4}, {2, 3, 4, 1}, {1, 2, 3, 4}} {
		new(session).merge(ids, mid)
		require.Equal(t, []uint64{1, 2, 3, 4}, ids)
	}
}
