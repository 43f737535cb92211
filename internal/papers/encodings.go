package papers

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// blockTerms is the distinct terms in a logical block (D) of Faloutsos 1985.
const blockTerms = 40

// blockRecords returns n records of one block each, with no term in common.
func blockRecords(n int) []sigfile.Record {
	sets := make([][]string, n)
	for i := range sets {
		for j := range blockTerms {
			sets[i] = append(sets[i], fmt.Sprint(i*blockTerms+j))
		}
	}
	return recordsOfSets(sets)
}

// Encodings is the comparison of Faloutsos 1985, with the search times
// that it left open, for queries of one absent term. The encodings of one row
// of F have about the same size. Stored bits include a block's pointer, length
// and padding, which the formulas leave out.
func Encodings(b *testing.B) {
	records, queries := blockRecords(4000), zeroHit(1, 1000)
	for _, perTerm := range []int{8, 10, 12, 14, 16} {
		for _, s := range testkit.EveryEncoding(0) {
			// Give each encoding about so many bits a term.
			var generator sigfile.Generator
			switch s.Encoding {
			case sigfile.Superimposed:
				s.Width, generator = int64(perTerm*blockTerms), sigfile.BitsWithReplacement()
			case sigfile.WordSignatures:
				s.BitsPerTerm = perTerm
			default:
				s.Width = 1 << (perTerm + 4)
			}
			b.Run(fmt.Sprintf("F=%d/%v", perTerm*blockTerms, s.Encoding), func(b *testing.B) {
				scanEncoding(b, testkit.FileOf(b, &sigfile.Options{Organization: s, Generator: generator}, records), len(records), queries)
			})
		}
	}
}

func scanEncoding(b *testing.B, f *sigfile.File, blocks int, queries []sigfile.Query) {
	formula, err := f.Stats().Organization.(sigfile.SSF).Estimate(blockTerms)
	require.NoError(b, err)
	drops := 0
	for b.Loop() {
		drops = countCandidates(b, f, queries)
	}

	// A count of rare events varies by its square root.
	tests := float64(len(queries) * blocks)
	near(b, "false drops", formula.FalseDrop*tests, float64(drops), 0.05, 4*math.Sqrt(formula.FalseDrop*tests))
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/tests, "ns/signature")
	b.ReportMetric(float64(testkit.Explained(b, f, queries[0]).Time)/float64(blocks), "predicted-ns/signature")
	b.ReportMetric(1e6*float64(drops)/tests, "drops/M")
	b.ReportMetric(1e6*formula.FalseDrop, "formula-drops/M")
	b.ReportMetric(8*float64(f.Stats().SignatureBytes)/float64(blocks), "stored-bits")
	b.ReportMetric(formula.Bits, "formula-bits")
	b.ReportMetric(formula.Entropy, "entropy-bits")
}
