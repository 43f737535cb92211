package papers

import (
	"flag"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A cell of a table is a sub-benchmark. Its metrics are simulated, so one
// iteration is enough. Where docs/papers.md says that a published figure
// reproduces, the cell fails if it no longer does.

var allCells = flag.Bool("papers.all", false, "run every cell of the papers' tables, which takes about ten minutes")

// cells returns all the values of a table's axis under -papers.all, and otherwise a few.
func cells[T any](all []T, few ...T) []T {
	if *allCells {
		return all
	}
	return few
}

// A catalogue stands in for that of Kocberber and Can, which is not public.
type catalogue struct {
	records []sigfile.Record
	// seeded is true if it has the size and the lengths of theirs, so that their figures apply.
	seeded bool
}

// eachCatalogue runs f on the seeded catalogue and on the real one.
func eachCatalogue(b *testing.B, vocabulary corpus.Vocabulary, f func(*testing.B, catalogue)) {
	b.Run("seeded", func(b *testing.B) {
		f(b, catalogue{recordsOfSets(corpus.Catalogue(1, paperRecords, vocabulary)), true})
	})
	b.Run("marc", func(b *testing.B) { f(b, catalogue{realRecords(b, "marc.txt"), false}) })
}

// readings are a cell's results, by unit.
type readings map[string]float64

func (o outcome) readings() readings {
	return readings{"sim-ms": o.ms, "seeks": o.seeks, "drops": o.drops, "predicted-ms": o.predictedMs, "predicted-drops": o.predictedDrops}
}

// simulate runs a cell. It returns nil if -bench leaves the cell out.
func simulate(b *testing.B, name string, run func(*testing.B) readings) (m readings) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			m = run(b)
		}
		b.ReportMetric(0, "ns/op")
		for unit, value := range m {
			b.ReportMetric(value, unit)
		}
	})
	return m
}

// near requires a figure to be within a share of the one wanted, plus a margin for small figures.
func near(tb testing.TB, what string, want, got, share, margin float64) {
	tb.Helper()
	assert.InDelta(tb, want, got, share*math.Abs(want)+margin, what)
}
