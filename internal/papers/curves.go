package papers

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// FaloutsosDraws reproduces Graphs 1 and 2 of Faloutsos 1985: false drops against
// size, for compressed vectors in which a term sets n = 1, 2 or 3 bits. The
// paper finds that n = 1 is best.
func FaloutsosDraws(b *testing.B) {
	const blocks, queries = 1000, 500
	records := blockRecords(blocks)
	// These widths give sizes from 200 to 600 bits.
	widths := map[int][]int64{1: {1 << 9, 1 << 11, 1 << 13, 1 << 15}, 2: {1 << 8, 1 << 9, 1 << 10, 1 << 11}, 3: {1 << 8, 1 << 9, 1 << 10}}
	for _, encoding := range []sigfile.Encoding{sigfile.RunLength, sigfile.BitBlocksByPart} {
		for draws := 1; draws <= 3; draws++ {
			for _, width := range widths[draws] {
				simulate(b, fmt.Sprintf("%v/n=%d/B=%d", encoding, draws, width), func(b *testing.B) readings {
					s := sigfile.SSF{Encoding: encoding, Width: width, BitsPerTerm: draws}
					formula, err := s.Estimate(blockTerms)
					require.NoError(b, err)
					f := testkit.FileOf(b, &sigfile.Options{Organization: s, OmitRecords: true}, records)
					observed := float64(countCandidates(b, f, zeroHit(1, queries))) / (blocks * queries)

					near(b, "false drops", formula.FalseDrop, observed, 0.12, 0)
					if draws > 1 {
						oneDraw := estimate.Vector{Draws: 1}.Asymptote(estimate.BitBlockOverhead, formula.Bits, blockTerms)
						assert.Greater(b, math.Log2(observed), oneDraw, "one bit a term does better in the same room")
					}
					return readings{"formula-bits": formula.Bits, "formula-drops/M": 1e6 * formula.FalseDrop, "drops/M": 1e6 * observed}
				})
			}
		}
	}
}

// percentError is by how much an asymptote for lg Fd misses the exact Fd.
func percentError(asymptote, exact float64) float64 { return 100 * (math.Exp2(asymptote)/exact - 1) }

// FaloutsosErrors reproduces Graphs 3 and 4 of Faloutsos 1985: the errors of the
// asymptotic formulas against the exact ones, in percent.
func FaloutsosErrors(b *testing.B) {
	// Graph 3. The steps of F show both the multiples of D and the sizes between.
	for bits := 300; bits <= 1200; bits += cells([]int{10}, 100)[0] {
		simulate(b, fmt.Sprint("graph3/F=", bits), func(b *testing.B) readings {
			size := float64(bits)
			sc := estimate.Vector{Width: size, Draws: estimate.HalfFull(int64(bits), blockTerms)}
			m := readings{
				"SC-%": percentError(estimate.SuperimposedAsymptote(size, blockTerms), sc.FalseDrop(blockTerms)),
				"WS-%": percentError(estimate.WordSignatureAsymptote(size, blockTerms), estimate.WordSignatureDrop(bits/blockTerms, blockTerms)),
			}
			near(b, "the published band of SC, from -1.6 to -0.5", -1.05, m["SC-%"], 0, 0.65)
			if bits%blockTerms == 0 {
				assert.Positive(b, m["WS-%"], "WS at a multiple of D")
			}
			return m
		})
	}

	// Graph 4. The paper's limits are met at B = 2^13, and the errors go on falling.
	printedRunLengthOverhead := 1 + math.Log2(math.Log2E)
	published := map[string]float64{"printed-RL-%": 5.837, "BC-%": 1.185, "EN-%": 1.450}
	for _, shift := range cells([]int{10, 11, 12, 13, 14, 15, 16, 18, 20, 24, 28}, 13, 28) {
		simulate(b, fmt.Sprint("graph4/lgB=", shift), func(b *testing.B) readings {
			v := estimate.Vector{Width: math.Exp2(float64(shift)), Draws: 1}
			errorOf := func(overhead, bits float64) float64 {
				return percentError(v.Asymptote(overhead, bits, blockTerms), v.FalseDrop(blockTerms))
			}
			runLength := v.RunLengthBits(blockTerms, v.BestDivisor(blockTerms))
			m := readings{
				"formula-bits": runLength,
				"printed-RL-%": errorOf(printedRunLengthOverhead, runLength),
				"RL-%":         errorOf(estimate.RunLengthOverhead, runLength),
				"BC-%":         errorOf(estimate.BitBlockOverhead, v.BitBlockBits(blockTerms, v.BestShift(blockTerms))),
				"EN-%":         errorOf(estimate.EntropyOverhead, v.Entropy(blockTerms)),
			}
			for unit, want := range published {
				if shift == 13 {
					near(b, unit, want, m[unit], 0, 0.35)
				}
			}
			return m
		})
	}
}
