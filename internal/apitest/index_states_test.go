package apitest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// The histories check the answers of Snapshot, Refresh and DeleteMatching. These are their other promises.

func TestASnapshotHasEveryMethodOfAFile(t *testing.T) {
	t.Parallel()
	for method := range reflect.TypeFor[*sigfile.File]().Methods() {
		_, found := reflect.TypeFor[*sigfile.Snapshot]().MethodByName(method.Name)
		require.True(t, found, method.Name)
	}
}

func TestASnapshotOutlivesItsIndex(t *testing.T) {
	t.Parallel()
	ix := testkit.OpenIndex(t, t.TempDir(), nil)
	require.NoError(t, errors.Join(ix.Put(tagged(1, "a")), ix.Commit(), ix.Compact(t.Context()), ix.Put(tagged(2, "a"))))
	snapshot, err := ix.Snapshot()
	require.NoError(t, err)
	require.NoError(t, errors.Join(ix.Delete(1, 2), ix.Close(), snapshot.Check(t.Context())))
	require.Equal(t, 2, snapshot.Stats().Records)
	_, err = ix.Snapshot()
	require.ErrorIs(t, err, sigfile.ErrClosed)

	require.NoError(t, errors.Join(snapshot.Close(), snapshot.Close()))
	_, err = snapshot.Count(t.Context(), sigfile.All())
	require.ErrorIs(t, err, sigfile.ErrClosed)
}

func TestRecentChangesAreExactWithoutTheHost(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writer := testkit.OpenIndex(t, dir, &sigfile.Options{OmitRecords: true, Source: new(hostTable), BlockSpan: 10})
	require.NoError(t, errors.Join(writer.Put(sigfile.Record{ID: 11, Text: "a b"}, sigfile.Record{ID: 22, Text: "b a"}), writer.Commit()))
	reader, q := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true}), sigfile.Phrase("b a")
	certain, uncertain, err := reader.Sift(t.Context(), nil, nil, q)
	require.NoError(t, err)
	require.Equal(t, []uint64{22}, certain)
	require.Empty(t, uncertain)
	blocks, err := reader.Blocks(t.Context(), nil, q)
	require.NoError(t, err)
	require.Equal(t, []uint64{2}, blocks)
	_, err = reader.Get(t.Context(), 22)
	require.ErrorIs(t, err, sigfile.ErrNoRecords, "Get does not depend on how recent a record is")
	require.True(t, reader.Stats().OmitRecords)
}

func TestRefreshSaysWhetherItMoved(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "index")
	writer := testkit.OpenIndex(t, dir, nil)
	reader := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true})
	requireRefresh := func(ix *sigfile.Index, want bool) {
		t.Helper()
		changed, err := ix.Refresh(t.Context())
		require.NoError(t, err)
		require.Equal(t, want, changed)
	}
	require.NoError(t, writer.Put(tagged(1, "a")))
	requireRefresh(reader, false)
	require.NoError(t, writer.Commit())
	requireRefresh(writer, false)
	requireRefresh(reader, true)
	requireRefresh(reader, false)

	// The reader keeps its commit while there is no index, and then takes up another one.
	require.NoError(t, errors.Join(writer.Close(), os.Rename(dir, dir+".old")))
	_, err := reader.Refresh(t.Context())
	require.ErrorIs(t, err, os.ErrNotExist)
	requireFound(t, reader, sigfile.All(), 1)
	writer = testkit.OpenIndex(t, dir, &sigfile.Options{Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})})
	require.NoError(t, errors.Join(writer.Put(sigfile.Record{ID: 2, Text: "crème"}), writer.Commit()))
	requireRefresh(reader, true)
	requireFound(t, reader, sigfile.Or(sigfile.All("a"), sigfile.Words("creme")), 2)

	require.NoError(t, reader.Close())
	_, err = reader.Refresh(t.Context())
	require.ErrorIs(t, err, sigfile.ErrClosed)
}

// A writer that opens with other options keeps the log, under a new manifest.
func TestNoCommitVanishesDuringRefresh(t *testing.T) {
	t.Parallel()
	dir, records := t.TempDir(), testkit.Numbered(3000, 1)
	writer := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(writer.Put(records...), writer.Commit(), writer.Discard()))
	reader := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true, MemoryLimit: 1 << 20})
	for _, rate := range []float64{0.1, 0.2, 0.3} {
		require.NoError(t, testkit.OpenIndex(t, dir, &sigfile.Options{FalseDropRate: rate}).Discard())
		refreshed := make(chan error, 1)
		go func() {
			_, err := reader.Refresh(t.Context())
			refreshed <- err
		}()
		for len(refreshed) == 0 {
			require.Equal(t, len(records), reader.Stats().Records)
			runtime.Gosched()
		}
		require.NoError(t, <-refreshed)
	}
}

func TestDeleteMatchingFreesWholeFiles(t *testing.T) {
	t.Parallel()
	dir, records := t.TempDir(), testkit.Numbered(1010, 1)
	for _, batch := range [][]sigfile.Record{records[:1000], records[1000:]} {
		ix := testkit.OpenIndex(t, dir, nil)
		require.NoError(t, errors.Join(ix.Put(batch...), ix.Close()))
	}
	before, _ := segmentBytes(t, dir)
	require.Len(t, before, 2)

	ix := testkit.OpenIndex(t, dir, nil)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := ix.DeleteMatching(cancelled, sigfile.All())
	require.ErrorIs(t, err, context.Canceled)
	_, err = ix.DeleteMatching(t.Context(), sigfile.Query{})
	require.ErrorIs(t, err, sigfile.ErrQuery)
	_, err = testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true}).DeleteMatching(t.Context(), sigfile.All())
	require.ErrorIs(t, err, sigfile.ErrReadOnly)

	count, err := ix.DeleteMatching(t.Context(), sigfile.IDRange(0, 1000))
	require.NoError(t, errors.Join(err, ix.Commit(), ix.Discard()))
	require.Equal(t, 1001, count)
	require.Contains(t, before, onlySegment(t, dir), "nothing was rewritten")
	require.Equal(t, 9, testkit.OpenIndex(t, dir, nil).Stats().Records)
}
