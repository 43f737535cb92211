package estimate

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func TestFaloutsosVectors(t *testing.T) {
	t.Parallel()
	type input struct {
		Method  string
		F, D    float64
		M, N    int
		Width   float64 `json:"B"`
		BitSize uint    `json:"b"`
	}
	sparse := func(in input) Vector { return Vector{in.Width, in.N} }
	overheads := map[string]float64{
		"BC": BitBlockOverhead, "EN": EntropyOverhead, "RL_corrected": RunLengthOverhead,
		"RL_printed": 3 - RunLengthOverhead, // 1 + lg lg e
	}
	vectors.Check(t, "constant", func(in input) float64 { return overheads[in.Method] })
	vectors.Check(t, "asymptotic_log2_fd", func(in input) float64 {
		return sparse(in).Asymptote(overheads[in.Method], in.F, in.D)
	})
	vectors.Check(t, "ws_fd", func(in input) float64 { return WordSignatureDrop(int(in.F/in.D), in.D) })
	vectors.Check(t, "sc_fd", func(in input) float64 { return Vector{in.F, in.M}.FalseDrop(in.D) })
	vectors.Check(t, "sc_fd_exact", func(in input) float64 {
		whole := Fragment{Width: int(in.F), Frames: 1, FramesPerTerm: 1, BitsPerFrame: in.M, Replacement: true}
		return whole.ExactPass(Lengths{{in.D, 1}}, 1)[0]
	})
	vectors.Check(t, "density", func(in input) float64 { return sparse(in).Density(in.D) })
	vectors.Check(t, "rl_size", func(in input) float64 {
		return sparse(in).RunLengthBits(in.D, sparse(in).BestDivisor(in.D))
	})
	vectors.Check(t, "bc_best_b", func(in input) int { return 1 << sparse(in).BestShift(in.D) })
	vectors.Check(t, "bc_size", func(in input) float64 {
		return sparse(in).BitBlockBits(in.D, uint(bits.TrailingZeros(in.BitSize)))
	})
	vectors.Check(t, "en_size", func(in input) float64 { return sparse(in).Entropy(in.D) })
}

func TestAsymptotesMeetTheExactFormulas(t *testing.T) {
	t.Parallel()
	const terms = 40
	for _, width := range []float64{1 << 20, 1 << 50} {
		v := Vector{width, 1}
		for overhead, size := range map[float64]float64{
			EntropyOverhead:   v.Entropy(terms),
			RunLengthOverhead: v.RunLengthBits(terms, v.BestDivisor(terms)),
			BitBlockOverhead:  v.BitBlockBits(terms, v.BestShift(terms)),
		} {
			require.InEpsilon(t, v.FalseDrop(terms), math.Exp2(v.Asymptote(overhead, size, terms)), 0.01)
		}
	}
	require.InEpsilon(t, WordSignatureDrop(20, terms), math.Exp2(WordSignatureAsymptote(800, terms)), 0.001)
	require.InEpsilon(t, Vector{800, 14}.FalseDrop(terms), math.Exp2(SuperimposedAsymptote(800, terms)), 0.02)
}
