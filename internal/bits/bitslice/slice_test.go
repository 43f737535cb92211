package bitslice

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

func members(t *testing.T, s Slice) (all []uint64, lists, packed int) {
	for w := s.Seek(0); w != End; w = s.Seek(w + 1) {
		var set Set
		require.NoError(t, s.Window(w, &set))
		if all = set.Append(all, uint64(w)*kernel.WindowBits); set.IsList() {
			lists++
		} else {
			packed++
		}
	}
	return all, lists, packed
}

func TestRoundTrip(t *testing.T) {
	const records = 5*kernel.WindowBits + 77
	random := rand.New(rand.NewPCG(3, 4))
	var e Encoder
	var lists, packed int
	for range 20 {
		var ordinals []uint32
		var want []uint64
		bitmap := make([]uint64, records/64+1)
		for i, density := 0, 0.0; i < records; i++ {
			if i%50_000 == 0 {
				density = []float64{0, 0, 1e-4, 1e-2, 0.1, 1}[random.IntN(6)]
			}
			if random.Float64() < density {
				ordinals, want = append(ordinals, uint32(i)), append(want, uint64(i))
				bitmap[i/64] |= 1 << (i % 64)
			}
		}
		cut := random.IntN(len(ordinals) + 1)
		e.Add(ordinals[:cut])
		e.Add(ordinals[cut:])
		fromList := e.Finish(nil)
		e.AddBitmap(bitmap)
		for _, encoded := range [][]byte{fromList, e.Finish(nil)} {
			var s Slice
			require.NoError(t, s.Parse(encoded))
			require.Equal(t, len(want), s.Count)
			require.NoError(t, s.Check(records))
			got, l, p := members(t, s)
			require.True(t, slices.Equal(want, got))
			lists, packed = lists+l, packed+p
		}
	}
	require.Positive(t, lists)
	require.Positive(t, packed)
}

func FuzzParse(f *testing.F) {
	var e Encoder
	ordinals := []uint32{1, 2, 900}
	for i := range uint32(200) {
		ordinals = append(ordinals, 70_000+i)
	}
	e.Add(ordinals)
	f.Add(e.Finish(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		if s := (Slice{}); s.Parse(b) == nil && s.Check(1<<30) == nil {
			got, _, _ := members(t, s)
			require.Len(t, got, s.Count)
			require.True(t, slices.IsSorted(got))
		}
	})
}
