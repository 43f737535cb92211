// Package speed has the bodies of the benchmarks that time sigfile alone.
// bench_test.go, at the top of the module, runs them.
package speed

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// eachCorpus runs f on the Go source lines, and on the real data if SIGFILE_DATA is set.
func eachCorpus(b *testing.B, f func(*testing.B, *corpus.Corpus)) {
	names := []string{"go"}
	if corpus.HasData() {
		names = append(names, "marc.txt", "retail.txt", "apache.log", "kafka.log")
	}
	for _, name := range names {
		b.Run(name, func(b *testing.B) { f(b, testkit.RealCorpus(b, name)) })
	}
}

// corpusPath writes a file of c with default options.
func corpusPath(b *testing.B, c *corpus.Corpus) string {
	path := filepath.Join(b.TempDir(), "corpus.sig")
	require.NoError(b, os.WriteFile(path, testkit.CorpusBytes(b, c, nil), 0o600))
	return path
}

// Build times building a file, with its records and without.
func Build(b *testing.B) {
	eachCorpus(b, func(b *testing.B, c *corpus.Corpus) {
		for _, name := range []string{"records", "bare"} {
			b.Run(name, func(b *testing.B) {
				b.ReportAllocs()
				size := 0
				for b.Loop() {
					size = len(testkit.CorpusBytes(b, c, &sigfile.Options{OmitRecords: name == "bare"}))
				}
				postings := float64(c.Postings())
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/postings, "ns/posting")
				b.ReportMetric(8*float64(size)/postings, "bits/posting")
			})
		}
	})
}

// OpenFile times opening a file and closing it.
func OpenFile(b *testing.B) {
	eachCorpus(b, func(b *testing.B, c *corpus.Corpus) {
		path := corpusPath(b, c)
		b.ReportAllocs()
		for b.Loop() {
			file, err := sigfile.OpenFile(path, nil)
			require.NoError(b, err)
			require.NoError(b, file.Close())
		}
	})
}

// Search times exact searches, building the query included. It goes
// round thousands of queries, so that the caches do not learn them.
func Search(b *testing.B) {
	eachCorpus(b, func(b *testing.B, c *corpus.Corpus) {
		file, err := sigfile.OpenFile(corpusPath(b, c), nil)
		require.NoError(b, err)
		defer func() { require.NoError(b, file.Close()) }()
		sampler := corpus.NewSampler(c)

		for _, w := range corpus.Workloads() {
			b.Run(string(w), func(b *testing.B) {
				if w == corpus.TREC {
					corpus.NeedData(b)
				}
				queries, err := sampler.Draw(w, 1, 4096)
				require.NoError(b, err)
				b.ReportAllocs()
				ctx, ids, matches := b.Context(), make([]uint64, 0, c.Len()), 0
				for i := 0; b.Loop(); i++ {
					ids, err = file.Search(ctx, ids[:0], testkit.CorpusQuery(queries[i%len(queries)]))
					if err != nil {
						b.Fatal(err)
					}
					matches += len(ids)
				}
				b.ReportMetric(float64(matches)/float64(b.N), "matches/op")
			})
		}
	})
}
