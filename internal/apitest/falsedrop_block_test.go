package apitest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func TestSuperposition(t *testing.T) {
	t.Parallel()
	type input struct {
		F, W int
		Ms   []int
	}
	weight := func(in input) (mean, variance float64, distribution []float64) {
		mean, variance, distribution, err := sigfile.Superposition{Width: in.F, Bits: in.Ms}.Weight()
		require.NoError(t, err)
		return mean, variance, distribution
	}
	vectors.Check(t, "weight_mean", func(in input) float64 { mean, _, _ := weight(in); return mean })
	vectors.Check(t, "weight_variance", func(in input) float64 { _, variance, _ := weight(in); return variance })
	vectors.Check(t, "weight_pmf", func(in input) float64 { _, _, p := weight(in); return p[in.W] })

	// With equal terms it is Roberts' probability, which is computed in another way.
	approximate, exact, err := sigfile.Superposition{Width: 4000, Bits: slices.Repeat([]int{9}, 300)}.Pass(9)
	require.NoError(t, err)
	_, roberts, err := sigfile.Coding{Width: 4000, BitsPerTerm: 9}.Pass(300, 1)
	require.NoError(t, err)
	assert.InEpsilon(t, roberts, exact, 1e-9)
	assert.InEpsilon(t, exact, approximate, 0.02)
	assert.Greater(t, approximate, exact)

	for name, s := range map[string]sigfile.Superposition{
		"Superposition.Width": {}, "Superposition.Bits": {Width: 8, Bits: []int{9}}, "queryBits": {Width: 1},
	} {
		_, _, err := s.Pass(2)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
	}
	_, _, _, err = sigfile.Superposition{Width: 1 << 30, Bits: []int{1 << 29}}.Weight()
	require.ErrorIs(t, err, sigfile.ErrLimit)
	_, exact, err = sigfile.Superposition{Width: math.MaxInt, Bits: []int{3}}.Pass(math.MaxInt)
	require.NoError(t, err)
	assert.Zero(t, exact)
}

func TestBlockEstimates(t *testing.T) {
	t.Parallel()
	type input struct {
		F, D, M, N int
		Width      int64 `json:"B"`
		BitBlock   int64 `json:"b"`
	}
	of := func(s sigfile.SSF, in input) sigfile.BlockEstimate {
		e, err := s.Estimate(in.D)
		require.NoError(t, err)
		return e
	}
	sparse := func(e sigfile.Encoding, in input) sigfile.BlockEstimate {
		return of(sigfile.SSF{Encoding: e, Width: in.Width, BitsPerTerm: in.N, BitBlock: in.BitBlock}, in)
	}
	vectors.Check(t, "ws_fd", func(in input) float64 {
		return of(sigfile.SSF{Encoding: sigfile.WordSignatures, BitsPerTerm: in.F / in.D}, in).FalseDrop
	})
	vectors.Check(t, "sc_fd", func(in input) float64 { return of(sigfile.SSF{Width: int64(in.F)}, in).FalseDrop })
	vectors.Check(t, "density", func(in input) float64 { return sparse(sigfile.RunLength, in).FalseDrop })
	vectors.Check(t, "rl_size", func(in input) float64 { return sparse(sigfile.RunLength, in).Bits })
	vectors.Check(t, "bc_size", func(in input) float64 { return sparse(sigfile.BitBlocks, in).Bits })
	vectors.Check(t, "en_size", func(in input) float64 { return sparse(sigfile.BitBlocks, in).Entropy })

	for _, s := range []sigfile.SSF{
		{Width: 800}, {Width: 4000}, {Encoding: sigfile.WordSignatures, BitsPerTerm: 20},
		{Encoding: sigfile.RunLength, Width: 1 << 20}, {Encoding: sigfile.RunLength, Width: 1 << 56, BitsPerTerm: 2},
		{Encoding: sigfile.BitBlocksByPart, Width: 1 << 20}, {Encoding: sigfile.VariableBitBlocks, Width: 1 << 20},
	} {
		e := of(s, input{D: 40})
		assert.InEpsilon(t, math.Log2(e.FalseDrop), math.Log2(e.Asymptote), 0.02, "%+v", s)
		assert.InEpsilon(t, 40*(math.Log2E-math.Log2(e.FalseDrop)), e.Entropy, 0.001, "%+v", s)
		assert.Less(t, e.Entropy, e.Bits, "%+v", s)
	}
	for name, s := range map[string]sigfile.SSF{
		"SSF.Width": {}, "SSF.BitsPerTerm": {Encoding: sigfile.WordSignatures}, "SSF.Encoding": {Encoding: -1},
	} {
		_, err := s.Estimate(40)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
	}
}
