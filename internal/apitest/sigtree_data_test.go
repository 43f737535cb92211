package apitest

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestTreesOnTheCatalogue(t *testing.T) {
	t.Parallel()
	c := testkit.RealCorpus(t, "marc.txt")
	sampler := corpus.NewSampler(c)
	var queries []corpus.Query
	for _, w := range corpus.Workloads() {
		drawn, err := sampler.Draw(w, 1, 25)
		require.NoError(t, err)
		queries = append(queries, drawn...)
	}
	want := c.Scan(queries)

	for _, o := range []sigfile.Organization{
		sigfile.SigTree{}, sigfile.SigTree{Width: 512, LeafSize: 1},
		sigfile.STree{}, sigfile.STree{Width: 512, Seeds: sigfile.QuadraticSeeds}, sigfile.STree{Fanout: 12, Seeds: sigfile.CubicSeeds},
	} {
		t.Run(fmt.Sprintf("%T%v", o, o), func(t *testing.T) {
			data := testkit.CorpusBytes(t, c, &sigfile.Options{Organization: o})
			var file *sigfile.File
			for _, full := range []bool{true, false} {
				var err error
				file, err = sigfile.FromBytes(data, &sigfile.Options{FullEvaluation: full})
				require.NoError(t, err)
				for i, q := range queries {
					got, err := file.Search(t.Context(), nil, testkit.CorpusQuery(q))
					require.NoError(t, err)
					require.True(t, slices.Equal(want[i], got), "Search gave %d IDs for %+v, a scan %d", len(got), q, len(want[i]))
				}
			}
			require.NoError(t, file.Check(t.Context()))

			// A few terms that meet the bits of frequent ones make much of the mean.
			observed, predicted := absentDrops(t, file, 3000)
			t.Logf("%+v: %.1f false drops, %.1f predicted", file.Stats().Organization, observed, predicted)
			require.InEpsilon(t, observed, predicted, 0.15)
		})
	}
}
