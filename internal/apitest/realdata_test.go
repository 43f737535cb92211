package apitest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestRealData(t *testing.T) {
	t.Parallel()
	corpus.NeedData(t)
	for _, name := range []string{"marc.txt", "retail.txt", "go"} {
		t.Run(name, func(t *testing.T) { testCorpus(t, testkit.RealCorpus(t, name), 300) })
	}
}

func TestHeadOfGoSource(t *testing.T) {
	t.Parallel()
	lines, err := corpus.GoSource(50_000)
	require.NoError(t, err)
	testCorpus(t, corpus.New(slices.Values(lines)), 100)
}

// testCorpus puts n queries of each workload to a file with default options.
func testCorpus(t *testing.T, c *corpus.Corpus, n int) {
	file, err := sigfile.FromBytes(testkit.CorpusBytes(t, c, nil), nil)
	require.NoError(t, err)
	defer func() { require.NoError(t, file.Close()) }()
	sampler := corpus.NewSampler(c)

	for _, w := range corpus.Workloads() {
		if w == corpus.TREC && !corpus.HasData() {
			continue
		}
		t.Run(string(w), func(t *testing.T) {
			queries, err := sampler.Draw(w, 1, n)
			require.NoError(t, err)
			var got []uint64
			for i, want := range c.Scan(queries) {
				q := testkit.CorpusQuery(queries[i])
				got, err = file.Search(t.Context(), got[:0], q)
				require.NoError(t, err)
				require.True(t, slices.Equal(want, got), "Search gave %d IDs for %+v, a scan %d", len(got), queries[i], len(want))

				got, err = file.Candidates(t.Context(), got[:0], q)
				require.NoError(t, err)
				for _, id := range got {
					if len(want) > 0 && want[0] == id {
						want = want[1:]
					}
				}
				require.Empty(t, want, "Candidates left out a match of %+v", queries[i])
			}
		})
	}

	t.Run("false drops", func(t *testing.T) {
		queries, err := sampler.Draw(corpus.Absent, 2, 200*n)
		require.NoError(t, err)
		var observed, predicted float64
		var ids []uint64
		for _, absent := range queries {
			q := testkit.CorpusQuery(absent)
			ids, err = file.Candidates(t.Context(), ids[:0], q)
			require.NoError(t, err)
			plan, err := file.Explain(q)
			require.NoError(t, err)
			observed += float64(len(ids))
			predicted += plan.FalseDrops
		}
		rate := observed / float64(len(queries)) / float64(c.Len())
		t.Logf("%.0f false drops in %d queries, %.0f predicted; %.3f per 100,000 records", observed, len(queries), predicted, rate*1e5)
		require.LessOrEqual(t, rate, 1e-5)
		// Below 100 false drops in all, chance alone could make up the 25%.
		require.InDelta(t, observed, predicted, 0.25*max(observed, 100))
	})
}
