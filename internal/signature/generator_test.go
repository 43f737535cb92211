package signature

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// eightyTwenty has a fifth of a record's terms in four fifths of the queries.
func eightyTwenty(t require.TestingT) Generator {
	g, err := NewMultiple([]Class{{[]string{"hot", "warm"}, 8, 0.8}, {nil, 32, 0.2}})
	require.NoError(t, err)
	return g
}

func positions(t require.TestingT, g Generator, key Key, shape Shape) []uint32 {
	p, err := g.Positions(nil, key, shape)
	require.NoError(t, err)
	return p
}

func TestMultipleFavoursQueriedTerms(t *testing.T) {
	t.Parallel()
	g, shape := eightyTwenty(t), Shape{Width: 500, Bits: 8}
	require.Len(t, positions(t, g, Key{Text: "hot"}, shape), 11)
	require.Len(t, positions(t, g, Key{Text: "cold"}, shape), 7)
	require.InDelta(t, 7.8, g.Weight(shape), 1e-9)
	require.Len(t, positions(t, g, Key{Text: "hot"}, Shape{Width: 2, Bits: 1}), 2)
	require.Len(t, positions(t, g, Key{Text: "cold"}, Shape{Width: 2, Bits: 1}), 1)
}

func TestMultipleRefusesBadClasses(t *testing.T) {
	t.Parallel()
	rest := Class{nil, 1, 1}
	for want, classes := range map[string][]Class{
		"empty in 0":   {{[]string{"a"}, 1, 1}},
		"empty in 2":   {rest, rest},
		"PerRecord":    {{nil, 0, 1}},
		"QueryShare":   {{nil, 1, math.NaN()}},
		"two classes":  {rest, {[]string{"a"}, 1, 1}, {[]string{"a"}, 1, 2}},
		"256 term":     slices.Repeat([]Class{rest}, 256),
		"Terms take 1": {rest, {[]string{string(make([]byte, maxTable))}, 1, 1}},
	} {
		_, err := NewMultiple(classes)
		require.ErrorIs(t, err, fault.ErrOption)
		require.ErrorContains(t, err, want)
	}
}

func TestWeightIsTheMeanOfPositions(t *testing.T) {
	t.Parallel()
	shape, sum := Shape{Width: 20, Bits: 10}, 0
	for hash := range uint64(5000) {
		sum += len(slices.Compact(slices.Sorted(slices.Values(positions(t, WithReplacement{}, Key{Hash: hash}, shape)))))
	}
	require.InEpsilon(t, float64(sum)/5000, WithReplacement{}.Weight(shape), 0.01)
}

func TestAPartSetsOnlyBitsOfItsWord(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		word := rapid.StringOf(rapid.RuneFrom([]rune("ab é実"))).Draw(t, "word")
		from := rapid.IntRange(0, len(word)).Draw(t, "from")
		to := rapid.IntRange(from, len(word)).Draw(t, "to")
		shape := Shape{Width: 5000, Bits: 4, Salt: 9}
		whole := positions(t, Triplets{}, Key{Text: word, Word: true}, shape)
		require.Len(t, whole, max(shape.Bits, len([]rune(word))))
		require.Subset(t, whole, PartPositions(nil, Triplets{}, Part{word[from:to], from == 0, to == len(word)}, shape))
	})
}

func TestStoredBitsArePinned(t *testing.T) {
	t.Parallel()
	shape := Shape{Width: 1000, Bits: 5}
	require.Equal(t, []uint32{226, 165, 276, 443, 522}, positions(t, Triplets{}, Key{Hash: 1, Text: "free", Word: true}, shape))
	require.Equal(t, []uint32{226, 165}, PartPositions(nil, Triplets{}, Part{Text: "fre", Start: true}, shape))
	require.Equal(t, "4\x9cr\xa9\xd2\xbd\xfe\x8b", digest(DistinctBits{}, sampleShapes...))
	require.Equal(t, "\x00\x08multiple\x02\xff\x00\x00\x00\x42\x03\x00\x00\x00\x41\x01\x03hot\x01\x04warm",
		string(eightyTwenty(t).Identity().Append(nil)))
}

func oneBit(offset uint64) SignFunc {
	return func(signature *bitset.BitSet, key Key, shape Shape) error {
		signature.Set(uint((key.Hash + offset) % uint64(shape.Width)))
		return nil
	}
}

func TestResolve(t *testing.T) {
	t.Parallel()
	mine, err := NewCustom(distinctName, oneBit(0))
	require.NoError(t, err)
	changed, err := NewCustom(distinctName, oneBit(1))
	require.NoError(t, err)
	all := []Generator{DistinctBits{}, WithReplacement{}, Triplets{}, eightyTwenty(t), mine, changed}
	for i, built := range all {
		stored := built.Identity().Append(nil)
		for j, given := range all {
			_, err := Resolve(stored, given)
			require.Equal(t, i != j, errors.Is(err, fault.ErrOption), "%d opened with %d: %v", i, j, err)
		}
		if found, err := Resolve(stored, nil); built.Identity().Custom {
			require.ErrorContains(t, err, "Generator must be set")
		} else {
			require.Equal(t, built, found)
		}
	}
	_, err = Resolve(Identity{Name: "newer"}.Append(nil), nil)
	require.ErrorIs(t, err, fault.ErrUnsupported)
}

func TestMisbehavingGenerators(t *testing.T) {
	t.Parallel()
	for want, sign := range map[string]SignFunc{
		"set no bit":  func(*bitset.BitSet, Key, Shape) error { return nil },
		"set bit 10":  func(b *bitset.BitSet, _ Key, s Shape) error { b.Set(uint(s.Width)); return nil },
		"failed: EOF": func(*bitset.BitSet, Key, Shape) error { return io.EOF },
		"panicked":    func(*bitset.BitSet, Key, Shape) error { panic("oops") },
	} {
		g, err := NewCustom("bad", sign)
		require.NoError(t, err)
		_, err = g.Positions(nil, Key{}, Shape{Width: 10, Bits: 2})
		require.ErrorIs(t, err, fault.ErrOption)
		require.ErrorContains(t, err, `Generator "bad" `+want)
	}
	var calls uint64
	_, err := NewCustom("fickle", func(b *bitset.BitSet, k Key, s Shape) error { calls++; return oneBit(calls)(b, k, s) })
	require.ErrorContains(t, err, "different bits")
	_, err = NewCustom("", oneBit(0))
	require.ErrorContains(t, err, "name of 0 bytes")
}

// testimony returns a custom generator, and what a file of one key stores of it.
func testimony(t require.TestingT) (Generator, []byte) {
	given, err := NewCustom("mine", func(s *bitset.BitSet, key Key, shape Shape) error {
		s.Set(uint(key.Hash % uint64(shape.Width)))
		return nil
	})
	require.NoError(t, err)
	g, stored := ForFile(given)
	_, err = g.Positions(nil, Key{}, Shape{Width: 300, Bits: 2, Salt: 5})
	require.NoError(t, err)
	return given, stored()
}

func TestCustomGeneratorIsPinned(t *testing.T) {
	t.Parallel()
	_, stored := testimony(t)
	require.Equal(t, "01046d696e65ae149d1e66e481ce2c01000002000000050000000000000031eea9889dd0e694", hex.EncodeToString(stored))
}

func FuzzResolveCustom(f *testing.F) {
	given, stored := testimony(f)
	f.Add(stored)
	f.Fuzz(func(t *testing.T, stored []byte) {
		if _, err := Resolve(stored, given); err == nil {
			require.True(t, bytes.HasPrefix(stored, given.Identity().Append(nil)))
		}
	})
}

func FuzzResolve(f *testing.F) {
	f.Add(eightyTwenty(f).Identity().Append(nil))
	f.Add(Triplets{}.Identity().Append(nil))
	f.Fuzz(func(t *testing.T, stored []byte) {
		g, err := Resolve(stored, nil)
		if err != nil {
			return
		}
		require.Equal(t, stored, g.Identity().Append(nil))
		shape := Shape{Width: 30, Bits: 3}
		require.Less(t, slices.Max(positions(t, g, Key{Text: "hot"}, shape)), uint32(shape.Width))
		require.Positive(t, g.Weight(shape))
	})
}
