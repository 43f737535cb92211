package compress

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
)

func train(tb testing.TB, records [][]byte) []byte {
	sorter := record.NewSorter(1<<30, nil)
	for i, r := range records {
		require.NoError(tb, sorter.Add(uint64(i), r))
	}
	table, err := sorter.Table(tb.Context())
	require.NoError(tb, err)
	dictionary, err := Train(tb.Context(), table)
	require.NoError(tb, err)
	return dictionary
}

func noise(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func TestTheExampleOfTheFormat(t *testing.T) {
	t.Parallel()
	got, err := NewDecoder([]byte("0123456789abcdef"), 6).Expand(nil, []byte{0x06, 0x04, 0x61, 0x62, 0x01, 0x12})
	require.NoError(t, err)
	require.Equal(t, "ab0123", string(got))
}

// The records are patched together from noise, the dictionary and themselves,
// in lengths around those at which a block changes its codes.
func TestRecordsComeBack(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	lengths := []int{0, 3, 7, 10, 59, 63, 66, 71, 255, 262, 326, 2047, 5000}
	for _, size := range []int{16, 3000, maxDictionary} {
		dictionary := noise(rng, size)
		prepared, decoder := NewDictionary(dictionary), NewDecoder(dictionary, record.MaxSize)
		encoder := prepared.NewEncoder()
		long := 0
		for range 400 {
			var r []byte
			for range rng.IntN(30) {
				n := lengths[rng.IntN(len(lengths))] + rng.IntN(3)
				from := [][]byte{dictionary, r, noise(rng, n), bytes.Repeat([]byte("ab"), n)}[rng.IntN(4)]
				n = min(n, len(from))
				r = append(r, from[rng.IntN(len(from)-n+1):][:n]...)
			}
			if len(r) > maxShort {
				long++
			}
			block := encoder.Append([]byte("kept"), r)
			require.Equal(t, "kept", string(block[:4]))
			got, err := decoder.Expand(nil, block[4:])
			require.NoError(t, err)
			require.True(t, bytes.Equal(r, got))
			require.True(t, bytes.Equal(block[4:], prepared.NewEncoder().Append(nil, r)), "it depends on earlier records")
		}
		require.Positive(t, long)
	}
}

func TestTheDictionaryHoldsWhatRecordsShare(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 4))
	var templates, records [][]byte
	for range 8 {
		templates = append(templates, noise(rng, 100))
	}
	for i := range 4000 { // each template has a stretch of its own, as in a log
		records = append(records, fmt.Appendf(nil, "%s%d", templates[i/500], i))
	}
	dictionary := train(t, records)
	encoder, size := NewDictionary(dictionary).NewEncoder(), len(dictionary)
	for _, r := range records {
		size += len(encoder.Append(nil, r))
	}
	require.Less(t, size, 20*len(records))
}

func TestAnyTableHasADictionary(t *testing.T) {
	t.Parallel()
	for _, count := range []int{0, 1, 2, 300} {
		for _, length := range []int{0, 1, 90, 30_000} {
			records := make([][]byte, count)
			for i := range records {
				records[i] = make([]byte, length)
			}
			require.NotNil(t, NewDecoder(train(t, records), length), "%d records of %d bytes", count, length)
		}
	}
}

func FuzzExpand(f *testing.F) {
	const longest = 1000
	dictionary := []byte("the quick brown fox jumps over the lazy dog")
	encoder, decoder := NewDictionary(dictionary).NewEncoder(), NewDecoder(dictionary, longest)
	f.Add(encoder.Append(nil, []byte("over the lazy brown fox, the lazy brown fox")))
	f.Add(encoder.Append(nil, make([]byte, longest+1)))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0x07})
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := decoder.Expand(nil, data)
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
		require.LessOrEqual(t, cap(got), longest)

		data = data[:min(len(data), longest)]
		got, err = decoder.Expand(nil, encoder.Append(nil, data))
		require.NoError(t, err)
		require.True(t, bytes.Equal(data, got))
	})
}
