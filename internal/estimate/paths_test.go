package estimate

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func TestPathLengthVectors(t *testing.T) {
	t.Parallel()
	type input struct{ N int }
	vectors.Check(t, "patricia_path_length", func(in input) float64 { return PatriciaPathLength(in.N) })
	vectors.Check(t, "insertion_path_length", func(in input) float64 { return InsertionPathLength(in.N) })
}

func TestPathLengthAsymptotes(t *testing.T) {
	t.Parallel()
	const n = 512
	require.InDelta(t, n*(9+1.3327)-1/(2*math.Ln2), TriePathLength(n), 0.05)
	require.InDelta(t, 9.33, PatriciaPathLength(n)/n, 0.01)
	require.InDelta(t, 9.28, InsertionPathLength(n)/n, 0.01)
	require.InDelta(t, 16.3327, PatriciaPathLength(1<<16)/(1<<16), 1e-4)
	for _, n := range []int{-1, 0, 1} {
		require.Zero(t, TriePathLength(n)+PatriciaPathLength(n)+InsertionPathLength(n))
	}
}
