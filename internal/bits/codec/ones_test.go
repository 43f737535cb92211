package codec

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAppendOnesFindsThoseInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		power := rapid.UintRange(0, 56).Draw(t, "power")
		var (
			w    Writer
			ones []uint64
			next uint64
		)
		// Long quotients make codes that no load holds whole.
		for _, run := range rapid.SliceOfN(rapid.Uint64Range(0, min(uint64(200)<<power, 1<<58)), 0, 15).Draw(t, "runs") {
			NewRice(power).Write(&w, run)
			ones, next = append(ones, next+run), next+run+1
		}
		w.Write(0xff, uint(-w.Len()%8))
		for _, near := range append(ones, next) {
			from := near - min(near, rapid.Uint64Range(0, 1000).Draw(t, "before"))
			to := from + rapid.Uint64Range(0, math.MaxInt32).Draw(t, "length")
			want := []uint32{7}
			for _, at := range ones {
				if from <= at && at < to {
					want = append(want, uint32(at-from))
				}
			}
			require.Equal(t, want, AppendOnes([]uint32{7}, w.Bytes(), power, from, to))
		}
	})
}

func FuzzAppendOnes(f *testing.F) {
	f.Add([]byte{}, uint8(0), uint64(0))
	f.Add([]byte("\x00\x12\xff\xff\xff\xff\xff\xff\xff\xff\x01"), uint8(3), uint64(1))
	f.Add([]byte("\x1f\x00\x00\x00\x00\x00\x00\x00\x00\x0f"), uint8(62), uint64(1<<62))
	f.Fuzz(func(t *testing.T, data []byte, power uint8, from uint64) {
		const length = 1 << 20
		from %= 1<<62 + 1
		least := uint32(0)
		for _, at := range AppendOnes(nil, data, uint(power%63), from, from+length) {
			require.True(t, least <= at && at < length)
			least = at + 1
		}
	})
}
