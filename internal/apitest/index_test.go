package apitest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func tagged(id uint64, terms ...string) sigfile.Record { return sigfile.Record{ID: id, Terms: terms} }

func requireFound(t *testing.T, ix *sigfile.Index, q sigfile.Query, want ...uint64) {
	t.Helper()
	got, err := ix.Search(t.Context(), nil, q)
	require.NoError(t, err)
	require.Equal(t, want, got, "%v", q)
}

// dirContents returns the files in dir, by name.
func dirContents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		require.NoError(t, err)
		files[e.Name()] = string(data)
	}
	return files
}

func TestCloseCommitsAndDiscardDoesNot(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "made", "by", "open")
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, ix.Put(tagged(1)))
	require.NoError(t, ix.Close())
	for _, err := range []error{ix.Put(tagged(2)), ix.Delete(1), ix.Commit(), ix.Compact(t.Context()), ix.Check(t.Context()), ix.Backup(t.Context(), t.TempDir())} {
		require.ErrorIs(t, err, sigfile.ErrClosed)
	}
	require.NoError(t, ix.Close())

	ix = testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(tagged(2), tagged(3)), ix.Delete(1), ix.Compact(t.Context())))
	requireFound(t, ix, sigfile.All(), 2, 3)
	require.NoError(t, ix.Discard())
	requireFound(t, testkit.OpenIndex(t, dir, nil), sigfile.All(), 1)
}

func TestARefusedPutAddsNothing(t *testing.T) {
	t.Parallel()
	ix := testkit.OpenIndex(t, t.TempDir(), nil)
	huge := tagged(2, slices.Repeat([]string{strings.Repeat("x", 1<<20)}, 300)...)
	require.ErrorIs(t, ix.Put(tagged(1), huge), sigfile.ErrLimit)
	requireFound(t, ix, sigfile.All())
}

func TestOneWriterAndAnyReaders(t *testing.T) {
	t.Parallel()
	dir, readOnly := t.TempDir(), &sigfile.Options{ReadOnly: true}
	_, err := sigfile.Open(dir, readOnly)
	require.ErrorIs(t, err, fs.ErrNotExist)
	require.Empty(t, dirContents(t, dir))

	writer := testkit.OpenIndex(t, dir, nil)
	_, err = sigfile.Open(dir, nil)
	require.ErrorIs(t, err, sigfile.ErrLocked)
	require.ErrorContains(t, err, dir)

	require.NoError(t, errors.Join(writer.Put(tagged(1)), writer.Commit(), writer.Compact(t.Context())))
	require.NoError(t, errors.Join(writer.Put(tagged(2)), writer.Commit(), writer.Put(tagged(3))))
	reader := testkit.OpenIndex(t, dir, readOnly)
	require.NoError(t, errors.Join(writer.Delete(1), writer.Commit(), writer.Compact(t.Context())))
	requireFound(t, reader, sigfile.All(), 1, 2)
	for _, err := range []error{reader.Put(tagged(4)), reader.Delete(1), reader.Commit(), reader.Compact(t.Context())} {
		require.ErrorIs(t, err, sigfile.ErrReadOnly)
	}
	requireFound(t, testkit.OpenIndex(t, dir, readOnly), sigfile.All(), 2, 3)
}

func TestOpenLeavesOtherFilesAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, testkit.OpenIndex(t, dir, nil).Close())
	theirs := []string{"notes.txt", "000001.log", "sigfile.manifest.tmp", "sigfile-1.tmp", "sigfile-0123456789abcdef-000002.seg", "sigfile.lock"}
	for _, name := range theirs {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(name), 0o600))
	}
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(tagged(1)), ix.Compact(t.Context()), ix.Close()))
	for _, name := range theirs {
		require.Equal(t, name, dirContents(t, dir)[name])
	}

	// Neither another's manifest nor an index that has lost its own is written over.
	for _, name := range []string{"sigfile.manifest", theirs[4]} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("theirs"), 0o600))
		_, err := sigfile.Open(dir, nil)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
		require.Equal(t, map[string]string{name: "theirs"}, dirContents(t, dir))
	}
}

func TestAnIndexRemembersItsOptions(t *testing.T) {
	t.Parallel()
	dir, analyzer := t.TempDir(), sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})
	opts := &sigfile.Options{
		Organization: &sigfile.BSSF{BitsPerTerm: 3}, Generator: sigfile.BitsWithReplacement(), Analyzer: analyzer,
		Substrings: true, FalseDropRate: 0.01, QueryMix: sigfile.HighWeightMix(), Estimator: sigfile.AFD, CostModel: sigfile.SSD(),
	}
	require.NoError(t, testkit.OpenIndex(t, dir, opts).Close())
	before := dirContents(t, dir)
	for name, opts := range map[string]*sigfile.Options{
		"Organization":     {Organization: sigfile.Tiered{}},
		"BSSF.BitsPerTerm": {Organization: sigfile.BSSF{BitsPerTerm: 4}},
		"Generator":        {Generator: sigfile.DistinctBits()},
		"Analyzer":         {Analyzer: sigfile.NewAnalyzer(nil)},
		"OmitRecords":      {OmitRecords: true},
	} {
		_, err := sigfile.Open(dir, opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
	}
	require.Equal(t, before, dirContents(t, dir))

	records := testkit.Numbered(300, 1)
	compacted := func(opts *sigfile.Options, records ...sigfile.Record) string {
		ix := testkit.OpenIndex(t, dir, opts)
		require.NoError(t, errors.Join(ix.Put(records...), ix.Compact(t.Context()), ix.Close()))
		return readText(t, onlySegment(t, dir))
	}
	require.True(t, compacted(nil, records...) == string(testkit.FileBytes(t, opts, records)))
	opts.FalseDropRate, opts.BitsPerRecord = 0, 500
	require.NoError(t, testkit.OpenIndex(t, dir, &sigfile.Options{BitsPerRecord: 500}).Close())
	require.True(t, compacted(nil) == string(testkit.FileBytes(t, opts, records)))
	require.NoError(t, testkit.OpenIndex(t, dir, &sigfile.Options{Estimator: sigfile.IFD}).Close())
	require.Contains(t, fmt.Sprint(dirContents(t, dir)), `"Estimator":2147483647`)
}

func TestWhatFailedToOpenCloses(t *testing.T) {
	t.Parallel()
	ix, err := sigfile.Open("", nil)
	require.Error(t, err)
	b, err := sigfile.NewBuilder(&sigfile.Options{MemoryLimit: -1})
	require.Error(t, err)
	require.NoError(t, errors.Join(ix.Close(), ix.Discard(), b.Close()))
}

func TestBackupRefusesToOverwrite(t *testing.T) {
	t.Parallel()
	dir, backup := t.TempDir(), t.TempDir()
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(tagged(1)), ix.Commit(), ix.Put(tagged(2)), ix.Backup(t.Context(), backup)))
	require.ErrorIs(t, ix.Backup(t.Context(), backup), fs.ErrExist)
	require.ErrorIs(t, ix.Backup(t.Context(), dir), fs.ErrExist)
	requireFound(t, testkit.OpenIndex(t, backup, nil), sigfile.All(), 1)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	half := t.TempDir()
	require.ErrorIs(t, ix.Backup(cancelled, half), context.Canceled)
	_, err := sigfile.Open(half, &sigfile.Options{ReadOnly: true})
	require.ErrorIs(t, err, fs.ErrNotExist)
	require.ErrorIs(t, ix.Compact(cancelled), context.Canceled)
	requireFound(t, ix, sigfile.All(), 1, 2)
}

// Records get ten times as long, and the first ones are deleted.
func TestMergesKeepAnIndexSmallAndSharp(t *testing.T) {
	t.Parallel()
	const rounds, batch, rate = 100, 20, 0.01
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, &sigfile.Options{Organization: sigfile.BSSF{}, FalseDropRate: rate})
	for id := range uint64(rounds * batch) {
		r := tagged(id)
		for i := range 2 + id/100 {
			r.Terms = append(r.Terms, fmt.Sprint(id, "-", i))
		}
		require.NoError(t, ix.Put(r))
		if id%batch == 0 {
			require.NoError(t, ix.Delete(id/batch))
			require.LessOrEqual(t, ix.Stats().Files, 41)
		}
	}
	require.NoError(t, ix.Close())

	ix = testkit.OpenIndex(t, dir, nil)
	stats, drops := ix.Stats(), 0
	require.Equal(t, rounds*batch-rounds, stats.Records)
	require.LessOrEqual(t, float64(stats.Files), 1+math.Log(rounds*batch)/math.Log(8))
	require.Len(t, dirContents(t, dir), stats.Files+3)
	for i := range 100 {
		ids, err := ix.Candidates(t.Context(), nil, sigfile.All(fmt.Sprint("absent", i)))
		require.NoError(t, err)
		drops += len(ids)
	}
	require.Less(t, float64(drops)/100, 2*rate*float64(stats.Records))
	require.NoError(t, errors.Join(ix.Delete(500), ix.Compact(t.Context())))
	stats = ix.Stats()
	require.Equal(t, []int{1, 0}, []int{stats.Files, stats.Deleted})
}

// A hostTable is a host's own store of records.
type hostTable struct{ rows sync.Map }

func (h *hostTable) put(records ...sigfile.Record) {
	for _, r := range records {
		h.rows.Store(r.ID, r)
	}
}

func (h *hostTable) Record(_ context.Context, id uint64) (sigfile.Record, error) {
	if r, ok := h.rows.Load(id); ok {
		return r.(sigfile.Record), nil
	}
	return sigfile.Record{}, sigfile.ErrNotFound
}

func TestMergingWithoutRecords(t *testing.T) {
	t.Parallel()
	dir, host := t.TempDir(), new(hostTable)
	opts := &sigfile.Options{OmitRecords: true, Source: host}
	_, err := sigfile.Open(dir, &sigfile.Options{OmitRecords: true})
	require.ErrorIs(t, err, sigfile.ErrOption)
	require.ErrorContains(t, err, "Source")
	require.Empty(t, dirContents(t, dir))

	// The host is behind the index with records 2 and 3, and has 1 in another order.
	ix := testkit.OpenIndex(t, dir, opts)
	host.put(tagged(1, "b", "a"), tagged(2, "old"), tagged(4))
	require.NoError(t, ix.Put(tagged(1, "a", "b"), tagged(2, "new"), tagged(3, "new"), tagged(4)))
	require.NoError(t, errors.Join(ix.Delete(9), ix.Commit(), ix.Compact(t.Context()), ix.Delete(4), ix.Compact(t.Context())))
	require.Equal(t, 2, ix.Stats().Files)
	require.NoError(t, ix.Close())

	_, err = sigfile.Open(dir, nil)
	require.ErrorIs(t, err, sigfile.ErrNoRecords)
	ids, err := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true}).Candidates(t.Context(), nil, sigfile.All("new"))
	require.NoError(t, err)
	require.Subset(t, ids, []uint64{2, 3})

	broken := errors.New("the host is down")
	ix = testkit.OpenIndex(t, dir, &sigfile.Options{Source: testkit.SourceFunc(func(uint64) (sigfile.Record, error) { return sigfile.Record{}, broken })})
	require.ErrorIs(t, ix.Compact(t.Context()), broken)
	require.NoError(t, ix.Discard())

	host.put(tagged(2, "new"), tagged(3, "new"))
	ix = testkit.OpenIndex(t, dir, opts)
	require.NoError(t, ix.Compact(t.Context()))
	require.Equal(t, 1, ix.Stats().Files)
	requireFound(t, ix, sigfile.Any("a", "new"), 1, 2, 3)
}

func TestMergesResumeWhenTheHostCatchesUp(t *testing.T) {
	t.Parallel()
	for name, then := range map[string]func(*sigfile.Index) error{"Commit": (*sigfile.Index).Commit, "Close": (*sigfile.Index).Close} {
		t.Run(name, func(t *testing.T) {
			dir, host := t.TempDir(), new(hostTable)
			ix := testkit.OpenIndex(t, dir, &sigfile.Options{OmitRecords: true, Source: host})
			for id := range uint64(5) {
				require.NoError(t, errors.Join(ix.Put(tagged(id, "a")), ix.Compact(t.Context())))
			}
			require.Equal(t, 5, ix.Stats().Files)
			for id := range uint64(5) {
				host.put(tagged(id, "a"))
			}
			require.NoError(t, then(ix))
			if name == "Close" {
				ix = testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true, Source: host})
			}
			require.Eventually(t, func() bool { return ix.Stats().Files == 1 }, time.Hour, time.Millisecond)
			requireFound(t, ix, sigfile.All("a"), 0, 1, 2, 3, 4)
		})
	}
}

var errPoison = errors.New("poison")

// fussy is a Generator that fails on one term.
type fussy struct{}

func (fussy) Name() string { return "fussy" }

func (fussy) Sign(signature *bitset.BitSet, r sigfile.SignatureRequest) error {
	if r.Term == "poison" {
		return errPoison
	}
	signature.Set(0)
	return nil
}

func TestBackupIgnoresWhatIsNotCommitted(t *testing.T) {
	t.Parallel()
	opts, backup := &sigfile.Options{Organization: sigfile.BSSF{}, Generator: fussy{}}, t.TempDir()
	ix := testkit.OpenIndex(t, t.TempDir(), opts)
	require.NoError(t, errors.Join(ix.Put(tagged(1, "good")), ix.Commit(), ix.Put(tagged(2, "poison"))))
	require.NoError(t, errors.Join(ix.Backup(t.Context(), backup), ix.Discard()))
	requireFound(t, testkit.OpenIndex(t, backup, opts), sigfile.All(), 1)
	require.ErrorIs(t, ix.Backup(t.Context(), t.TempDir()), sigfile.ErrClosed)
}

func TestAReadersOptionsStayOutOfItsBackup(t *testing.T) {
	t.Parallel()
	dir, backup, records := t.TempDir(), t.TempDir(), testkit.Numbered(300, 1)
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(records...), ix.Close()))
	require.NoError(t, testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true, FalseDropRate: 1e-9}).Backup(t.Context(), backup))

	sharp := &sigfile.Options{FalseDropRate: 1e-9}
	ix = testkit.OpenIndex(t, backup, sharp)
	require.NoError(t, errors.Join(ix.Compact(t.Context()), ix.Close()))
	require.True(t, readText(t, onlySegment(t, backup)) == string(testkit.FileBytes(t, sharp, records)))
}
