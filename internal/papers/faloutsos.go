package papers

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// Encodings is the comparison of Faloutsos 1985, with the search times
// that it left open: blocks of 40 terms, and queries of one absent term. The
// encodings of one row of F have about the same size. Stored bits include a
// block's pointer, length and padding, which the formulas leave out.
func Encodings(b *testing.B) {
	const blocks, terms, queries = 4000, 40, 1000
	records := make([]sigfile.Record, blocks)
	for i := range records {
		records[i].ID = uint64(i)
		for j := range terms {
			records[i].Terms = append(records[i].Terms, fmt.Sprint(i*terms+j))
		}
	}
	for _, perTerm := range []int{8, 10, 12, 14, 16} {
		for _, s := range testkit.EveryEncoding(0) {
			var generator sigfile.Generator
			switch s.Encoding {
			case sigfile.Superimposed:
				s.Width, generator = int64(perTerm*terms), sigfile.BitsWithReplacement()
			case sigfile.WordSignatures:
				s.BitsPerTerm = perTerm
			default:
				s.Width = 1 << (perTerm + 4)
			}
			b.Run(fmt.Sprintf("F=%d/%v", perTerm*terms, s.Encoding), func(b *testing.B) {
				f, drops := testkit.FileOf(b, &sigfile.Options{Organization: s, Generator: generator}, records), 0
				var ids []uint64
				formula, err := f.Stats().Organization.(sigfile.SSF).Estimate(terms)
				require.NoError(b, err)
				for b.Loop() {
					for i := range queries {
						if ids, err = f.Candidates(b.Context(), ids[:0], sigfile.All(fmt.Sprint("absent", i))); err != nil {
							b.Fatal(err)
						}
						drops += len(ids)
					}
				}
				tests := float64(b.N) * queries * blocks
				b.ReportMetric(float64(b.Elapsed())/tests, "ns/signature")
				b.ReportMetric(1e6*float64(drops)/tests, "drops/M")
				b.ReportMetric(1e6*formula.FalseDrop, "formula-drops/M")
				b.ReportMetric(8*float64(f.Stats().SignatureBytes)/blocks, "stored-bits")
				b.ReportMetric(formula.Bits, "formula-bits")
				b.ReportMetric(formula.Entropy, "entropy-bits")
			})
		}
	}
}
