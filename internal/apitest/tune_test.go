package apitest

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestTuneTellsWhatWouldBeBuilt(t *testing.T) {
	t.Parallel()
	opts := sigfile.Options{CostModel: sigfile.Disk1999(), QueryMix: sigfile.QueryMix{0, 1}}
	records := testkit.CatalogueRecords(2000)
	organizations := append([]sigfile.Organization{&sigfile.SSF{Encoding: sigfile.WordSignatures}}, testkit.EveryOrganization...)
	tunings, err := testkit.BuilderOf(t, &opts, records).Tune(t.Context(), organizations...)
	require.NoError(t, err)
	require.Len(t, tunings, len(organizations))
	for i, tuning := range tunings {
		opts.Organization = organizations[i]
		f := testkit.FileOf(t, &opts, records)
		assert.Equal(t, f.Stats().Organization, tuning.Organization)
		assert.InEpsilon(t, f.Stats().SignatureBytes, tuning.SignatureBytes, 0.03, "%T", opts.Organization)
		const queries = 400
		nanos := 0.0
		for q := range queries {
			nanos += float64(testkit.Explained(t, f, sigfile.All(fmt.Sprint("absent", q), fmt.Sprint("too", q))).Time) / queries
		}
		assert.InEpsilon(t, nanos, float64(tuning.Time), 0.1, "%T", opts.Organization)
	}
}

func TestTuneAtItsEdges(t *testing.T) {
	t.Parallel()
	b := testkit.BuilderOf(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 99}}, nil)
	_, err := b.Tune(t.Context(), testkit.EveryOrganization...)
	require.NoError(t, err)

	require.NoError(t, b.Add(sigfile.Record{Text: "added after tuning"}))
	own, err := b.Tune(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 99, own[0].Organization.(sigfile.BSSF).Width)
	assert.Positive(t, own[0].SignatureBytes)

	_, err = b.Tune(t.Context(), sigfile.MFSF{Width: -1})
	require.ErrorIs(t, err, sigfile.ErrOption)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = b.Tune(ctx, testkit.EveryOrganization...)
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, b.Close())
	_, err = b.Tune(t.Context())
	require.ErrorIs(t, err, sigfile.ErrClosed)
}
