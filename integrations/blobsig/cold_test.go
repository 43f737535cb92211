package blobsig_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

type mapSource map[uint64][]string

func (m mapSource) Record(_ context.Context, id uint64) (sigfile.Record, error) {
	return sigfile.Record{ID: id, Terms: m[id]}, nil
}

func queryOf(q corpus.Query) sigfile.Query {
	return sigfile.And(sigfile.AtLeast(q.Need, q.Terms...), sigfile.Not(sigfile.Any(q.Without...)))
}

// Each query opens the file anew. All is counted at the server, from the HEAD request on.
func TestColdQuery(t *testing.T) {
	const size, maxTrips = 250_000, 5
	terms := corpus.Catalogue(1, size, corpus.Zipf)
	sampler := corpus.NewSampler(corpus.New(func(yield func(string) bool) {
		for i := 0; i < size && yield(strings.Join(terms[i], " ")); i++ {
		}
	}))
	rng := rand.New(rand.NewPCG(1, 1))
	for _, ids := range []struct {
		name string
		of   func(i int) uint64
		// Past so many matches, looking up their IDs may take the query over 5%.
		selective int
	}{
		{"consecutive", func(i int) uint64 { return uint64(i) }, size},
		{"random", func(int) uint64 { return rng.Uint64() }, 40},
	} {
		t.Run(ids.name, func(t *testing.T) {
			records, source := make([]sigfile.Record, size), make(mapSource, size)
			for i := range records {
				records[i] = sigfile.Record{ID: ids.of(i), Terms: terms[i]}
				source[records[i].ID] = terms[i]
			}
			opts := &blobsig.Options{File: sigfile.Options{OmitRecords: true, Source: source}}
			data, local := localFile(t, &opts.File, records)
			s := newStore(t)
			require.NoError(t, s.WriteAll(t.Context(), "f.sig", data, nil))

			var trips, requests, bytes, over []int
			for _, workload := range corpus.Workloads() {
				if workload == corpus.TREC {
					continue
				}
				queries, err := sampler.Draw(workload, 1, 6)
				require.NoError(t, err)
				for _, drawn := range queries {
					q := queryOf(drawn)
					want := search(t, local, q)
					seen := s.settled(maxTrips, func() {
						f, err := blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", opts)
						require.NoError(t, err)
						require.True(t, slices.Equal(want, search(t, f, q)), "%v", q)
					})
					require.LessOrEqual(t, seen.trips, maxTrips, "%v", q)
					if seen.bytes*20 >= len(data) {
						require.Greater(t, len(want), ids.selective, "%v read %d bytes of %d", q, seen.bytes, len(data))
						over = append(over, len(want))
					}
					trips, requests, bytes = append(trips, seen.trips), append(requests, seen.requests), append(bytes, seen.bytes)
				}
			}
			percent := 100 / float64(len(data))
			t.Logf("%d bytes, %d queries; median and worst: %d and %d trips, %d and %d requests, %.2f%% and %.2f%% read",
				len(data), len(trips), median(trips), slices.Max(trips), median(requests), slices.Max(requests),
				float64(median(bytes))*percent, float64(slices.Max(bytes))*percent)
			if len(over) > 0 {
				t.Logf("%d queries read 5%% or more; the fewest matches among them: %d", len(over), slices.Min(over))
			}
		})
	}
}

func median(xs []int) int { return slices.Sorted(slices.Values(xs))[len(xs)/2] }
