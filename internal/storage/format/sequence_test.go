package format

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// sequenceFile returns a file whose metadata is the sequence of numbers.
func sequenceFile(tb testing.TB, numbers []uint64) []byte {
	var file bytes.Buffer
	w, sw := NewWriter(&file), NewSequenceWriter(len(numbers), math.MaxInt32, nil)
	for _, number := range numbers {
		sw.Add(number)
	}
	s, err := sw.Finish(w)
	require.NoError(tb, err)
	var meta Encoder
	meta.Sequence(s)
	require.NoError(tb, w.Finish(meta))
	return file.Bytes()
}

// risingNumbers have stretches of equal gaps, of uneven ones, and jumps of any size.
func risingNumbers(rng *rand.Rand, n int) []uint64 {
	numbers := []uint64{rng.Uint64() >> rng.IntN(65)}
	for len(numbers) < n {
		step, unevenness := rng.Uint64N(4), uint64(1)<<(rng.IntN(3)*rng.IntN(28))
		gap := rng.Uint64() >> (1 + rng.IntN(64))
		for range min(1+rng.IntN(1+rng.IntN(1500)), n-len(numbers)) {
			last := numbers[len(numbers)-1]
			numbers = append(numbers, last+min(gap, math.MaxUint64-last))
			gap = step + rng.Uint64N(unevenness)
		}
	}
	return numbers
}

func TestSequenceGivesBackItsNumbers(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		numbers := risingNumbers(rng, 1+rng.IntN(1+rng.IntN(6000)))
		file := sequenceFile(t, numbers)
		local, err := FromBytes(file)
		require.NoError(t, err)
		remote, err := FromBackend(t.Context(), ReaderAtBackend(bytes.NewReader(file)), int64(len(file)), 0)
		require.NoError(t, err)
		for _, r := range []*Reader{local, remote} {
			d := NewDecoder(r.Meta())
			s := d.Sequence(r, len(numbers))
			require.NoError(t, d.Finish("sequence"))

			// All in order, and then some in any.
			var positions []uint64
			want := slices.Clone(numbers)
			for i := range numbers {
				positions = append(positions, uint64(i))
			}
			for range 10 {
				i := rng.IntN(len(numbers))
				number, err := s.Get(t.Context(), r, uint64(i))
				require.NoError(t, err)
				require.Equal(t, numbers[i], number)
				positions, want = append(positions, uint64(i)), append(want, number)
			}
			require.NoError(t, s.Map(t.Context(), r, positions, new([]Extent)))
			require.True(t, slices.Equal(want, positions), "seed %d", seed)
			require.Error(t, s.Map(t.Context(), r, []uint64{0, uint64(len(numbers))}, new([]Extent)))
		}
	}
}

func FuzzSequence(f *testing.F) {
	const n = 300
	r, err := FromBytes(sequenceFile(f, risingNumbers(rand.New(rand.NewPCG(5, 0)), n)))
	require.NoError(f, err)
	f.Add(r.Meta())
	f.Add([]byte{8, 2, 100, 0, 1, 0, 0, 200, 1, 5, 3, 9, 1})
	f.Fuzz(func(t *testing.T, meta []byte) {
		d := NewDecoder(meta)
		s := d.Sequence(r, n)
		if d.Err("sequence") != nil {
			return
		}
		for i := range uint64(n) {
			number, err := s.Get(t.Context(), r, i)
			require.NoError(t, err)
			mapped := []uint64{i}
			require.NoError(t, s.Map(t.Context(), r, mapped, new([]Extent)))
			require.Equal(t, number, mapped[0])
		}
	})
}

// It is the example in docs/format.md.
func TestPinnedSequence(t *testing.T) {
	t.Parallel()
	r, err := FromBytes(sequenceFile(t, []uint64{1}))
	require.NoError(t, err)
	d := NewDecoder([]byte("\x08\x02\x03\x0a\x01\x00\x00\x02\xf0\xff\xff\xff\x1f\x01\x00\x00"))
	s, numbers := d.Sequence(r, 5), []uint64{0, 1, 2, 3, 4}
	require.NoError(t, d.Finish("sequence"))
	require.NoError(t, s.Map(t.Context(), r, numbers, nil))
	require.Equal(t, []uint64{5, 6, 7, 1 << 32, 1<<32 + 1}, numbers)
}
