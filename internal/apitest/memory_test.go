package apitest

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func TestTheHeapStaysNearTheLimit(t *testing.T) {
	effort.Soak(t)
	n, limit := 400_000, int64(16<<20)
	if effort.Huge() {
		n, limit = 10_000_000, 64<<20
	}
	pool := testkit.CatalogueRecords(5000)
	for _, loader := range testkit.BulkLoaders {
		path := filepath.Join(t.TempDir(), "bulk")
		before, peak := testkit.WatchHeap(func() { loader.Load(t, path, limit, testkit.RecordStream(pool, n)) })
		stored, err := loader.Open(path)
		require.NoError(t, err)
		stats := stored.Stats()
		require.NoError(t, stored.Close())
		t.Logf("%s: %d MiB stored; heap %d MiB, of which %d live, and %d before", loader.Name, stats.Bytes>>20, peak.All>>20, peak.Live>>20, before.Live>>20)
		require.Equal(t, n, stats.Records)
		require.Greater(t, stats.Bytes, 2*limit)
		require.Less(t, int64(peak.Live-before.Live), 2*limit, loader.Name)
	}
}
