package speed

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// A shop is an index of 100,000 catalogue records, and queries of three words of one of them.
type shop struct {
	dir     string
	ix      *sigfile.Index
	records []sigfile.Record
	queries []sigfile.Query
}

// eachShop runs a benchmark on the catalogue as terms, and as text with Substrings.
// There every other query is for a substring.
func eachShop(b *testing.B, run func(*testing.B, *shop)) {
	for _, kind := range []string{"terms", "substrings"} {
		b.Run(kind, func(b *testing.B) {
			_, records := catalogueCorpus(b)
			s := &shop{dir: b.TempDir(), records: records[:min(len(records), 100_000)]}
			random, asText := rand.New(rand.NewPCG(1, 1)), kind == "substrings"
			for i := range 4096 {
				words := s.records[random.IntN(len(s.records))].Terms
				words = words[:min(len(words), 3)]
				q := sigfile.All(words...)
				if asText {
					q = []func(string) sigfile.Query{sigfile.Words, sigfile.Contains}[i%2](strings.Join(words, " "))
				}
				s.queries = append(s.queries, q)
			}
			if asText {
				for i, r := range s.records {
					s.records[i] = sigfile.Record{ID: r.ID, Text: strings.Join(r.Terms, " ")}
				}
			}
			s.ix = testkit.OpenIndex(b, s.dir, &sigfile.Options{Substrings: asText})
			require.NoError(b, errors.Join(s.ix.Put(s.records...), s.ix.Commit(), s.ix.Compact(b.Context())))
			run(b, s)
		})
	}
}

func (s *shop) query(b *testing.B, i int) {
	if _, err := s.ix.Count(b.Context(), s.queries[i%len(s.queries)]); err != nil {
		b.Fatal(err)
	}
}

// record returns the records in a scattered order.
func (s *shop) record(i int) sigfile.Record { return s.records[i%len(s.records)*7919%len(s.records)] }

// IndexFresh times an update and the query that must see it, beside the query alone.
func IndexFresh(b *testing.B) {
	eachShop(b, func(b *testing.B, s *shop) {
		var alone time.Duration
		for range 2 { // the first pass tests the pages
			start := time.Now()
			for i := range s.queries {
				s.query(b, i)
			}
			alone = time.Since(start) / time.Duration(len(s.queries))
		}
		for i := 0; b.Loop(); i++ {
			if err := s.ix.Put(s.record(i)); err != nil {
				b.Fatal(err)
			}
			s.query(b, i)
		}
		both := b.Elapsed() / time.Duration(b.N)
		b.ReportMetric(alone.Seconds()*1e6, "alone-µs")
		b.ReportMetric((both-alone).Seconds()*1e6, "extra-µs")
	})
}

// IndexBusy times queries beside a writer that updates records as fast as it can,
// 1 or 1,000 to a call, and commits every 10,000.
func IndexBusy(b *testing.B) {
	eachShop(b, func(b *testing.B, s *shop) {
		for _, size := range []int{1, 1000} {
			b.Run(fmt.Sprint(size), func(b *testing.B) {
				var stop atomic.Bool
				var writer sync.WaitGroup
				var written int
				var err error
				writer.Go(func() { written, err = s.write(size, &stop) })
				var times []time.Duration
				for i := 0; b.Loop(); i++ {
					start := time.Now()
					s.query(b, i)
					times = append(times, time.Since(start))
				}
				stop.Store(true)
				writer.Wait()
				require.NoError(b, err)
				slices.Sort(times)
				b.ReportMetric(times[len(times)/2].Seconds()*1e3, "median-ms")
				b.ReportMetric(times[len(times)*999/1000].Seconds()*1e3, "p99.9-ms")
				b.ReportMetric(times[len(times)-1].Seconds()*1e3, "worst-ms")
				b.ReportMetric(float64(written)/b.Elapsed().Seconds(), "puts/s")
			})
		}
	})
}

func (s *shop) write(size int, stop *atomic.Bool) (written int, err error) {
	batch := make([]sigfile.Record, size)
	for err == nil && !stop.Load() {
		for i := range batch {
			batch[i] = s.record(written)
			written++
		}
		err = s.ix.Put(batch...)
		if err == nil && written%10_000 == 0 {
			err = s.ix.Commit()
		}
	}
	return written, err
}

// IndexRefresh times a reader's Refresh and query after a commit of one record, when
// the log holds 30,000 already, and sets it beside opening the index again.
func IndexRefresh(b *testing.B) {
	eachShop(b, func(b *testing.B, s *shop) {
		writer, readOnly := s.ix, &sigfile.Options{ReadOnly: true}
		for i := range 30_000 {
			r := s.record(i)
			r.ID += uint64(len(s.records))
			require.NoError(b, writer.Put(r))
		}
		require.NoError(b, writer.Commit())
		start := time.Now()
		s.ix = testkit.OpenIndex(b, s.dir, readOnly)
		s.query(b, 0)
		reopening := time.Since(start)

		var following time.Duration
		for i := 0; b.Loop(); i++ {
			require.NoError(b, errors.Join(writer.Put(s.record(i)), writer.Commit()))
			start := time.Now()
			_, err := s.ix.Refresh(b.Context())
			s.query(b, i)
			following += time.Since(start)
			require.NoError(b, err)
		}
		b.ReportMetric(float64(following)/float64(b.N), "ns/op")
		b.ReportMetric(reopening.Seconds()*1e3, "reopen-ms")
	})
}
