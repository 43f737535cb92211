package papers

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// withoutRecords returns the 1995 disk, changed to charge nothing for a record,
// and what a record costs there. The paper fetches only a first screen of hits,
// where Measure would fetch them all.
func withoutRecords(records int) (disk sigfile.CostModel, fetchMs float64) {
	disk = sigfile.Disk1995()
	disk.RecordBlocks, disk.PointerSize, disk.Scan = 0, 0, 0
	return disk, estimate.Disk1995.Resolve(records) / 1e6
}

// Kocberber1995FirstScreen tests eq. 6 of 1995, and the claim that follows from
// it: the time to show a first screen of P hits does not grow with the hits
// beyond it. All records have D terms, as the model assumes, and a query has one.
//
// The model charges for every false drop. A query that stops once its screen is
// full meets fewer, so where there are more hits than P the model is an upper bound.
func Kocberber1995FirstScreen(b *testing.B) {
	const queries = 100
	s, allHits := table3(32_768), []int{0, 1, 10, 100, 1000}
	records := plantedRecords(s.records, s.terms, queries, allHits)
	fragments := sync.OnceValue(func() []sigfile.Fragment { return s.search(b) })
	file := sync.OnceValue(func() specimen { return s.build(b, fragments(), records) })
	disk, fetchMs := withoutRecords(s.records)

	for _, screen := range []int{1, 10} {
		for _, hits := range allHits {
			simulate(b, fmt.Sprintf("P=%d/hits=%d", screen, hits), func(b *testing.B) readings {
				built := file()
				f, fetches := built.open(b), 0
				asked := make([]sigfile.Query, queries)
				for i := range asked {
					asked[i] = sigfile.All(plantedTerm(hits, i))
					candidates, err := f.Candidates(b.Context(), nil, asked[i])
					require.NoError(b, err)
					fetches += fetchesForScreen(records, candidates, plantedTerm(hits, i), screen)
				}
				usage, err := testkit.DeviceOf(b, disk, built.data).Measure(b.Context(), &built.opts, asked...)
				require.NoError(b, err)
				observed := (milliseconds(usage.Time) + float64(fetches)*fetchMs) / queries

				// Eq. 6 bounds the time from above, and without its false drops from below.
				model := s.model(fragments())
				model.Hits, model.Screen = hits, screen
				response := expected(b, model, sigfile.QueryMix{1})
				most := milliseconds(response.Time)
				least := most - response.FalseDrops*fetchMs
				if hits < screen {
					least = most
				}
				near(b, "time to the first screen", min(max(observed, least), most), observed, 0.15, 0)
				return readings{"sim-ms": observed, "eq6-ms": most}
			})
		}
	}
}

func plantedTerm(hits, i int) string { return fmt.Sprint("planted ", hits, i) }

// plantedRecords returns n records of one length. For each number of hits, so
// many planted terms are in that many of them. All other terms are in one.
func plantedRecords(n, length, terms int, allHits []int) []sigfile.Record {
	random, sets := rand.New(rand.NewPCG(3, 6)), make([][]string, n)
	for _, hits := range allHits {
		for i := range terms {
			term := plantedTerm(hits, i)
			for planted := 0; planted < hits; {
				set := &sets[random.IntN(n)]
				if len(*set) < length && !slices.Contains(*set, term) {
					*set = append(*set, term)
					planted++
				}
			}
		}
	}
	// Fill up every record with terms of its own.
	for i := range sets {
		for len(sets[i]) < length {
			sets[i] = append(sets[i], fmt.Sprint(i*length+len(sets[i])))
		}
	}
	return recordsOfSets(sets)
}

// fetchesForScreen counts the candidates that are looked at until so many have the term.
func fetchesForScreen(records []sigfile.Record, candidates []uint64, term string, screen int) (fetches int) {
	for shown := 0; fetches < len(candidates) && shown < screen; fetches++ {
		if slices.Contains(records[candidates[fetches]].Terms, term) {
			shown++
		}
	}
	return fetches
}
