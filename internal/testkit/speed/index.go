package speed

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// catalogueCorpus is the real catalogue if SIGFILE_DATA is set, and otherwise one like it.
func catalogueCorpus(b *testing.B) (*corpus.Corpus, []sigfile.Record) {
	var c *corpus.Corpus
	if corpus.HasData() {
		c = testkit.RealCorpus(b, "marc.txt")
	} else {
		var lines []string
		for _, terms := range corpus.Catalogue(1, 100_000, corpus.Zipf) {
			lines = append(lines, strings.Join(terms, " "))
		}
		c = corpus.New(slices.Values(lines))
	}
	records := make([]sigfile.Record, c.Len())
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: c.AppendTerms(nil, i)}
	}
	return c, records
}

// IndexPut puts half a million catalogue records, one to a call, with a
// commit every 10,000. The second rate includes Close, which finishes all merges.
func IndexPut(b *testing.B) {
	const n = 500_000
	_, pool := catalogueCorpus(b)
	for name, step := range map[string]uint64{"ascending": 1, "scattered": 0x9E3779B97F4A7C15} {
		b.Run(name, func(b *testing.B) {
			var putting time.Duration
			for b.Loop() {
				ix, start := testkit.OpenIndex(b, b.TempDir(), nil), time.Now()
				testkit.PutAndCommit(b, ix, func(yield func(sigfile.Record) bool) {
					for i := 0; i < n && yield(sigfile.Record{ID: uint64(i) * step, Terms: pool[i%len(pool)].Terms}); {
						i++
					}
				}, 10_000)
				putting += time.Since(start)
				require.NoError(b, ix.Close())
			}
			b.ReportMetric(n*float64(b.N)/putting.Seconds(), "records/s")
			b.ReportMetric(n*float64(b.N)/b.Elapsed().Seconds(), "closed-records/s")
		})
	}
}

// IndexChange times one update of an index of the catalogue: committed,
// or followed by a query for all the terms of the record.
func IndexChange(b *testing.B) {
	_, records := catalogueCorpus(b)
	for _, then := range []string{"commit", "query"} {
		b.Run(then, func(b *testing.B) {
			ix := testkit.OpenIndex(b, b.TempDir(), nil)
			require.NoError(b, errors.Join(ix.Put(records...), ix.Commit(), ix.Compact(b.Context())))
			for i := 0; b.Loop(); i++ {
				r := records[i*7919%len(records)]
				err := ix.Put(r)
				if err == nil && then == "commit" {
					err = ix.Commit()
				} else if err == nil {
					_, err = ix.Count(b.Context(), sigfile.All(r.Terms...))
				}
				require.NoError(b, err)
			}
		})
	}
}

// searchRatio is the time of queries on one index over that on another. Each few
// queries count with their best time, which leaves out the work of other threads.
func searchRatio(b *testing.B, one, other *sigfile.Index, queries []corpus.Query) float64 {
	groups, ids := slices.Collect(slices.Chunk(queries, 32)), make([]uint64, 0, one.Stats().Records)
	best := [2][]time.Duration{slices.Repeat([]time.Duration{time.Hour}, len(groups)), slices.Repeat([]time.Duration{time.Hour}, len(groups))}
	for pass := range 16 {
		ix := []*sigfile.Index{one, other}[pass%2]
		for i, group := range groups {
			start := time.Now()
			for _, q := range group {
				if _, err := ix.Search(b.Context(), ids, testkit.CorpusQuery(q)); err != nil {
					b.Fatal(err)
				}
			}
			best[pass%2][i] = min(best[pass%2][i], time.Since(start))
		}
	}
	var slow, fast time.Duration
	for i := range groups {
		slow, fast = slow+best[0][i], fast+best[1][i]
	}
	return float64(slow) / float64(fast)
}

// IndexGrown sets an index that grew by a commit and a query every 200
// records, a tenth of them updates, beside a compacted copy. The growth is stopped
// at several sizes, since the files at any one may be unusually few.
func IndexGrown(b *testing.B) {
	const batch, stops = 200, 8
	c, records := catalogueCorpus(b)
	drawn, err := corpus.NewSampler(c).Draw(corpus.SameRecord, 1, 2048)
	require.NoError(b, err)
	var ratios []float64
	var files int
	for b.Loop() {
		grown, random := testkit.OpenIndex(b, b.TempDir(), nil), rand.New(rand.NewPCG(1, 1))
		batches := slices.Collect(slices.Chunk(records, batch))
		for i, fresh := range batches {
			require.NoError(b, grown.Put(fresh...))
			for range batch / 10 {
				require.NoError(b, grown.Put(records[random.IntN(i*batch+1)]))
			}
			_, err := grown.Count(b.Context(), sigfile.All("absent"))
			require.NoError(b, errors.Join(err, grown.Commit()))
			if left := len(batches) - 1 - i; left%31 != 0 || left/31 >= stops {
				continue
			}
			dir := b.TempDir()
			require.NoError(b, grown.Backup(b.Context(), dir))
			compacted := testkit.OpenIndex(b, dir, nil)
			require.NoError(b, compacted.Compact(b.Context()))
			ratios, files = append(ratios, searchRatio(b, grown, compacted, drawn)), max(files, grown.Stats().Files)
			require.NoError(b, compacted.Close())
		}
		require.NoError(b, grown.Close())
	}
	slices.Sort(ratios)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratios[len(ratios)/2], "median-ratio")
	b.ReportMetric(slices.Max(ratios), "worst-ratio")
	b.ReportMetric(float64(files), "most-files")
}

// Bulk stores a million records with a limit of 256 MiB, and with
// SIGFILE_HUGE ten million too. The heap is the whole process's, garbage included.
func Bulk(b *testing.B) {
	pool, sizes := testkit.CatalogueRecords(20_000), []int{1_000_000}
	if effort.Huge() {
		sizes = append(sizes, 10_000_000)
	}
	for _, loader := range testkit.BulkLoaders {
		for _, n := range sizes {
			b.Run(fmt.Sprint(loader.Name, "/", n), func(b *testing.B) {
				var path string
				_, peak := testkit.WatchHeap(func() {
					for b.Loop() {
						path = filepath.Join(b.TempDir(), "bulk")
						loader.Load(b, path, 256<<20, testkit.RecordStream(pool, n))
					}
				})
				start := time.Now()
				stored, err := loader.Open(path)
				require.NoError(b, err)
				require.Equal(b, n, stored.Stats().Records)
				b.ReportMetric(time.Since(start).Seconds()*1000, "open-ms")
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/record")
				b.ReportMetric(float64(peak.All>>20), "heap-MiB")
				require.NoError(b, stored.Close())
			})
		}
	}
}
