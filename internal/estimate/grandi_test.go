package estimate

import (
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func choose(n, k int) *big.Rat {
	if k < 0 || k > n {
		return new(big.Rat)
	}
	return new(big.Rat).SetInt(new(big.Int).Binomial(int64(n), int64(k)))
}

// gamma is Grandi's eq. 4, in rationals.
func gamma(f int, ms []int, k int) *big.Rat {
	product := big.NewRat(1, 1)
	for _, m := range ms {
		product.Mul(product, choose(k, m)).Quo(product, choose(f, m))
	}
	return product
}

// weightByEquation1 is the corrected eq. 1, in rationals.
func weightByEquation1(f int, ms []int, w int) float64 {
	sum, k := new(big.Rat), w-ms[0]
	for j := 0; j <= k; j++ {
		term := gamma(f, ms[1:], ms[0]+j)
		term.Mul(term, choose(f-ms[0], j)).Mul(term, choose(f-ms[0]-j, k-j))
		if (k+j)%2 == 1 {
			term.Neg(term)
		}
		sum.Add(sum, term)
	}
	p, _ := sum.Float64()
	return p
}

func factorialMoment(s Superposition, r int) float64 {
	sum := 0.0
	for w, p := range s.Distribution() {
		for i := range r {
			p *= float64(w - i)
		}
		sum += p
	}
	return sum
}

func TestGrandiVectors(t *testing.T) {
	t.Parallel()
	type input struct {
		F, W, K, R int
		Ms         []int
	}
	vectors.Check(t, "weight_pmf", func(in input) float64 { return Superposition{in.F, in.Ms}.Distribution()[in.W] })
	vectors.Check(t, "weight_pmf_eq1", func(in input) float64 { return Superposition{in.F, in.Ms}.Distribution()[in.W] })
	vectors.Check(t, "weight_mean", func(in input) float64 { return Superposition{in.F, in.Ms}.Mean() })
	vectors.Check(t, "weight_variance", func(in input) float64 { return Superposition{in.F, in.Ms}.Variance() })
	vectors.Check(t, "weight_factorial_moment", func(in input) float64 {
		return factorialMoment(Superposition{in.F, in.Ms}, in.R)
	})
	vectors.Check(t, "gamma", func(in input) float64 {
		// Gamma is the chance that all the ones lie within k given places.
		sum := 0.0
		for w, p := range (Superposition{in.F, in.Ms}).Distribution() {
			sum += p * Weights{{Terms: float64(in.K), Records: 1}}.Covering(int64(in.F), w)
		}
		return sum
	})

	type classes struct {
		F    int
		M, D []int
		Q    []float64
	}
	over := func(chance func(Superposition, int) float64) func(classes) float64 {
		return func(in classes) (sum float64) {
			s := Superposition{Width: in.F}
			for i, m := range in.M {
				s.Bits = append(s.Bits, slices.Repeat([]int{m}, in.D[i])...)
			}
			for i, m := range in.M {
				sum += in.Q[i] * chance(s, m)
			}
			return sum
		}
	}
	vectors.Check(t, "multi_m_fd_taylor", over(Superposition.FalseDrop))
	vectors.Check(t, "multi_m_fd_exact", over(Superposition.Exact))
}

func TestWeightDistributionIsEquation1(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		f := rapid.IntRange(1, 16).Draw(t, "f")
		s := Superposition{f, rapid.SliceOfN(rapid.IntRange(1, f), 1, 5).Draw(t, "ms")}
		for w, p := range s.Distribution() {
			require.InDelta(t, weightByEquation1(f, s.Bits, w), p, 1e-13)
		}
		mean := factorialMoment(s, 1)
		require.InDelta(t, mean, s.Mean(), 1e-12)
		require.InDelta(t, factorialMoment(s, 2)+mean-mean*mean, s.Variance(), 1e-11)
	})
}

func TestWeightIsStableInWideSignatures(t *testing.T) {
	t.Parallel()
	for _, s := range []Superposition{{4096, slices.Repeat([]int{20, 8, 8}, 80)}, {1_000_000, []int{2, 3}}} {
		var total, variance float64
		mean := s.Mean()
		for w, p := range s.Distribution() {
			require.GreaterOrEqual(t, p, 0.0)
			total += p
			variance += p * (float64(w) - mean) * (float64(w) - mean)
		}
		require.InEpsilon(t, 1, total, 1e-12)
		require.InEpsilon(t, variance, s.Variance(), 1e-8)
	}
}
