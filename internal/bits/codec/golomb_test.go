package codec

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestFieldsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		widths := rapid.SliceOf(rapid.UintRange(0, 64)).Draw(t, "widths")
		values := rapid.SliceOfN(rapid.Uint64(), len(widths), len(widths)).Draw(t, "values")
		var w Writer
		for i, n := range widths {
			w.Write(values[i], n)
			w.WriteUnary(values[i] % 200)
			require.Len(t, w.Bytes(), int(w.Len()+7)/8)
		}
		r := NewReader(w.Bytes())
		for i, n := range widths {
			require.Equal(t, values[i]&(1<<n-1), r.Read(n))
			require.Equal(t, values[i]%200, r.ReadUnary())
		}
		require.Equal(t, w.Len(), r.Pos())
		require.False(t, r.Overrun())
		w.Align()
		require.Equal(t, (r.Pos()+7)&^7, w.Len())
	})
}

func TestReadingPastTheEnd(t *testing.T) {
	r := NewReader([]byte{0xff})
	require.EqualValues(t, 8, r.ReadUnary())
	require.True(t, r.Overrun())
	for range 5 {
		r.Skip(^uint64(0))
		require.Zero(t, r.Read(64))
		require.True(t, r.Overrun())
	}
}

func TestGolombRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		divisor := rapid.Uint64Range(1, MaxDivisor).Draw(t, "divisor")
		if rapid.Bool().Draw(t, "rice") {
			divisor = 1 << rapid.IntRange(0, 62).Draw(t, "power")
		}
		largest := min(divisor, ^uint64(0)/150) * 150
		values := rapid.SliceOf(rapid.Uint64Range(0, largest)).Draw(t, "values")
		g := NewGolomb(divisor)
		var w Writer
		var length uint64
		for _, v := range values {
			g.Write(&w, v)
			length += g.Len(v)
		}
		require.Equal(t, length, w.Len())
		one, all := NewReader(w.Bytes()), NewReader(w.Bytes())
		got := make([]uint64, len(values))
		g.ReadAll(&all, got)
		for i, v := range values {
			require.Equal(t, v, g.Read(&one))
			require.Equal(t, v, got[i])
		}
		require.Equal(t, length, one.Pos())
		require.Equal(t, length, all.Pos())
	})
}

func TestGolombBytesArePinned(t *testing.T) {
	var w Writer
	for _, v := range []uint64{23, 9, 0, 6} {
		NewGolomb(10).Write(&w, v)
	}
	// In stream order: 110 110, 0 111 1, 0 000, 0 011 0.
	require.Equal(t, []byte{0x9b, 0x07, 0x06}, w.Bytes())
}

func BenchmarkGolomb(b *testing.B) {
	for _, divisor := range []uint64{1 << 8, 1 << 18, 285} {
		b.Run(fmt.Sprint(divisor), func(b *testing.B) {
			const groups = 4096
			g, random := NewGolomb(divisor), rand.New(rand.NewPCG(1, 2))
			var w Writer
			var dst [16]uint64
			for range groups * len(dst) {
				g.Write(&w, uint64(random.ExpFloat64()*1.44*float64(divisor)))
			}
			for b.Loop() {
				r := NewReader(w.Bytes())
				for range groups {
					g.ReadAll(&r, dst[:])
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*groups*len(dst)), "ns/value")
		})
	}
}
