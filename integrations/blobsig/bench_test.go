package blobsig_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// BenchmarkShard writes the catalogue as one shard on S3, and queries it with
// no cache: 2 to 5 words of one record. Without records it asks for candidates.
func BenchmarkShard(b *testing.B) {
	lines := corpus.Real(b, "marc.txt")
	records := make([]sigfile.Record, len(lines))
	for i, line := range lines {
		records[i] = sigfile.Record{ID: uint64(i), Text: line}
	}
	queries, err := corpus.NewSampler(corpus.New(slices.Values(lines))).Draw(corpus.SameRecord, 1, 500)
	require.NoError(b, err)

	for _, omit := range []bool{true, false} {
		s, opts := newStore(b), &blobsig.Options{File: sigfile.Options{OmitRecords: omit, CacheSize: -1}}
		shard, err := blobsig.WriteShard(b.Context(), s.Bucket, "", each(records), opts)
		require.NoError(b, err)
		b.Run(fmt.Sprintf("OmitRecords=%t/Write", omit), func(b *testing.B) {
			for b.Loop() {
				_, err := blobsig.WriteShard(b.Context(), s.Bucket, "", each(records), opts)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(b.N*len(records))/b.Elapsed().Seconds(), "records/s")
			b.ReportMetric(float64(shard.Bytes)/float64(len(records)), "bytes/record")
		})
		b.Run(fmt.Sprintf("OmitRecords=%t/Query", omit), func(b *testing.B) {
			set, err := blobsig.OpenManifest(b.Context(), s.Bucket, "", blobsig.Manifest{Shards: []blobsig.Shard{shard}}, opts)
			require.NoError(b, err)
			ask := set.Search
			if omit {
				ask = set.Candidates
			}
			var requests, bytes atomic.Int64
			s.intercept(func(w http.ResponseWriter, r *http.Request) {
				body := s.answer(w, r)
				requests.Add(1)
				bytes.Add(int64(len(body)))
				_, _ = w.Write(body)
			})
			defer s.mend()
			for b.Loop() {
				for _, q := range queries {
					_, err := ask(b.Context(), nil, sigfile.Words(strings.Join(q.Terms, " ")))
					require.NoError(b, err)
				}
			}
			asked := float64(b.N * len(queries))
			b.ReportMetric(asked/b.Elapsed().Seconds(), "queries/s")
			b.ReportMetric(float64(requests.Load())/asked, "requests/query")
			b.ReportMetric(float64(bytes.Load())/asked, "bytes/query")
		})
	}
}
