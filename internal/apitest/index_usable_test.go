package apitest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// Nothing that an index accepts may leave it unusable.

func TestARecordOnWhichTheGeneratorFailsIsStillFound(t *testing.T) {
	t.Parallel()
	for _, omit := range []bool{false, true} {
		dir, backup, host := t.TempDir(), t.TempDir(), new(hostTable)
		opts := &sigfile.Options{Organization: sigfile.BSSF{}, Generator: fussy{}, OmitRecords: omit, Source: host}
		records := testkit.Numbered(40, 1)
		records[7], records[30] = tagged(7, "poison", "odd"), tagged(30, "odd", "poison")
		host.put(records...)
		requireAll := func(ix *sigfile.Index) {
			requireFound(t, ix, sigfile.Any("odd", "only8"), 7, 8, 30)
			require.Equal(t, 40, ix.Stats().Records)
			require.NoError(t, ix.Check(t.Context()))
		}

		ix := testkit.OpenIndex(t, dir, opts)
		require.NoError(t, errors.Join(ix.Put(records...), ix.Commit()))
		requireAll(ix)
		require.NoError(t, errors.Join(ix.Backup(t.Context(), backup), ix.Compact(t.Context()), ix.Close()))
		requireAll(testkit.OpenIndex(t, backup, opts))

		ix = testkit.OpenIndex(t, dir, opts)
		requireAll(ix)
		plan, err := ix.Explain(sigfile.All("odd"))
		require.NoError(t, err)
		require.Contains(t, plan.String(), "plain file of 2 records", "only those two go without signatures")
		require.NoError(t, errors.Join(ix.Delete(7, 30), ix.Close()))
		onlySegment(t, dir)
	}
}

// A touchy analyzer panics on one word, while it is armed.
type touchy struct{ armed *atomic.Bool }

func newTouchy(armed bool) touchy {
	a := touchy{new(atomic.Bool)}
	a.armed.Store(armed)
	return a
}

func (touchy) Name() string { return "touchy" }

func (a touchy) AppendWords(dst []string, text string) []string {
	if a.armed.Load() && strings.Contains(text, "boom") {
		panic("boom")
	}
	return append(dst, strings.Fields(text)...)
}

func TestPutRefusesARecordOnWhichTheAnalyzerPanics(t *testing.T) {
	t.Parallel()
	ix := testkit.OpenIndex(t, t.TempDir(), &sigfile.Options{Analyzer: newTouchy(true)})
	require.NoError(t, ix.Put(sigfile.Record{ID: 1, Text: "calm"}))
	err := ix.Put(sigfile.Record{ID: 2, Text: "calm"}, sigfile.Record{ID: 3, Fields: []sigfile.Field{{Name: "f", Text: "boom"}}})
	require.ErrorContains(t, err, "record 3: panic: boom")
	requireFound(t, ix, sigfile.Words("calm"), 1)
	require.NoError(t, ix.Close())
}

func TestAStoredRecordOnWhichTheAnalyzerPanicsCanBeDeleted(t *testing.T) {
	t.Parallel()
	for name, store := range map[string]func(*sigfile.Index) error{"in the log": (*sigfile.Index).Commit, "in a segment": (*sigfile.Index).Close} {
		dir := t.TempDir()
		ix := testkit.OpenIndex(t, dir, &sigfile.Options{Analyzer: newTouchy(false)})
		require.NoError(t, ix.Put(sigfile.Record{ID: 1, Text: "calm"}, sigfile.Record{ID: 2, Text: "boom"}, tagged(3, "a")))
		require.NoError(t, errors.Join(store(ix), ix.Discard()))

		opts := &sigfile.Options{Analyzer: newTouchy(true)}
		ix = testkit.OpenIndex(t, dir, opts)
		require.NoError(t, ix.Put(tagged(4, "a")))
		requireFound(t, ix, sigfile.All("a"), 3, 4)
		err := ix.Close()
		require.ErrorContains(t, err, "all changes are committed", name)
		require.ErrorContains(t, err, "record 2: panic: boom", name)

		ix = testkit.OpenIndex(t, dir, opts)
		requireFound(t, ix, sigfile.All(), 1, 2, 3, 4)
		_, err = ix.Search(t.Context(), nil, sigfile.Words("calm"))
		require.ErrorContains(t, err, "record 2: panic: boom", "it might have matched")
		require.NoError(t, ix.Delete(2))
		requireFound(t, ix, sigfile.Words("calm"), 1)
	}
}

func TestAMergeGoesOnWithoutARecordOnWhichTheSourceFails(t *testing.T) {
	t.Parallel()
	for cause, fail := range map[string]func() error{"panic: boom": func() error { panic("boom") }, "poison": func() error { return errPoison }} {
		dir := t.TempDir()
		opts := &sigfile.Options{OmitRecords: true, Source: testkit.SourceFunc(func(id uint64) (sigfile.Record, error) {
			if id == 2 {
				return sigfile.Record{}, fail()
			}
			return tagged(id, "a"), nil
		})}
		ix := testkit.OpenIndex(t, dir, opts)
		require.NoError(t, errors.Join(ix.Put(tagged(1, "a"), tagged(2, "a")), ix.Compact(t.Context())))
		for id := uint64(3); id <= 5; id++ {
			require.NoError(t, ix.Put(tagged(id, "a")))
			require.ErrorContains(t, ix.Compact(t.Context()), "record 2 from the source: "+cause)
		}
		require.Equal(t, 2, ix.Stats().Files)
		require.ErrorContains(t, ix.Close(), "record 2 from the source: "+cause)

		// A merge may ask for the record before it is deleted, and a panic would then be reported.
		fail = func() error { return errPoison }
		ix = testkit.OpenIndex(t, dir, opts)
		requireFound(t, ix, sigfile.All(), 1, 2, 3, 4, 5)
		require.NoError(t, errors.Join(ix.Delete(2), ix.Compact(t.Context()), ix.Close()))
		onlySegment(t, dir)
	}
}

// A stuckSource answers only when its context ends.
type stuckSource struct{ asked chan struct{} }

func (s stuckSource) Record(ctx context.Context, _ uint64) (sigfile.Record, error) {
	select {
	case s.asked <- struct{}{}:
	default:
	}
	<-ctx.Done()
	return sigfile.Record{}, ctx.Err()
}

func TestDiscardCancelsClose(t *testing.T) {
	t.Parallel()
	dir, source := t.TempDir(), stuckSource{make(chan struct{}, 1)}
	opts := &sigfile.Options{OmitRecords: true, Source: source}
	ix := testkit.OpenIndex(t, dir, opts)
	require.NoError(t, errors.Join(ix.Put(tagged(1)), ix.Compact(t.Context()), ix.Put(tagged(2)), ix.Commit()))
	closed := make(chan error)
	go func() { closed <- ix.Close() }()
	<-source.asked
	require.NoError(t, errors.Join(ix.Discard(), <-closed))
	requireFound(t, testkit.OpenIndex(t, dir, opts), sigfile.All(), 1, 2)
}

func withOwnNames(id uint64, names int) sigfile.Record {
	r := tagged(id, "all")
	for i := range names {
		r.Fields = append(r.Fields, sigfile.Field{Name: fmt.Sprint(id, "-", i)})
	}
	return r
}

func TestMoreFieldNamesThanAFileHolds(t *testing.T) {
	t.Parallel()
	if effort.Pick(0, 0, 1) == 0 {
		t.Skip("it takes a million names")
	}
	const records, names = 110, 10_000
	dir, backup := t.TempDir(), t.TempDir()
	ix := testkit.OpenIndex(t, dir, nil)
	require.ErrorIs(t, ix.Put(withOwnNames(0, 1<<20)), sigfile.ErrLimit)
	for id := range uint64(records) {
		require.NoError(t, ix.Put(withOwnNames(id, names)))
	}
	require.NoError(t, errors.Join(ix.Commit(), ix.Backup(t.Context(), backup), ix.Delete(5), ix.Compact(t.Context()), ix.Close()))
	for path, want := range map[string]int{dir: records - 1, backup: records} {
		count, err := testkit.OpenIndex(t, path, &sigfile.Options{ReadOnly: true}).Count(t.Context(), sigfile.All("all"))
		require.NoError(t, err)
		require.Equal(t, want, count)
	}
}

func segmentBytes(t *testing.T, dir string) (sizes map[string]int64, total int64) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*.seg"))
	require.NoError(t, err)
	sizes = map[string]int64{}
	for _, path := range paths {
		info, err := os.Stat(path)
		require.NoError(t, err)
		sizes[path] = info.Size()
		total += info.Size()
	}
	return sizes, total
}

func TestMergesWeighBytes(t *testing.T) {
	t.Parallel()
	dir, large := t.TempDir(), strings.Repeat("x", 200<<10)
	ix := testkit.OpenIndex(t, dir, nil)
	records := testkit.Numbered(50, 1)
	for i := range 5 {
		records[i].Terms = []string{large}
	}
	require.NoError(t, errors.Join(ix.Put(records...), ix.Close()))
	first := onlySegment(t, dir)

	ix = testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(tagged(99, "tiny")), ix.Close()))
	require.FileExists(t, first, "a tiny record is no reason to rewrite large ones")

	// The dead bytes add up over several sessions.
	for id := range uint64(2) {
		require.FileExists(t, first)
		ix = testkit.OpenIndex(t, dir, nil)
		require.NoError(t, errors.Join(ix.Delete(id), ix.Close()))
	}
	_, total := segmentBytes(t, dir)
	require.NoFileExists(t, first)
	require.Less(t, total, int64(5*len(large)))
}

func TestDotDotLeavesTheFolderThatALinkLeadsTo(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows goes by the letters")
	}
	top := t.TempDir()
	working, link := filepath.Join(top, "real", "working"), filepath.Join(top, "link")
	require.NoError(t, errors.Join(os.MkdirAll(working, 0o700), os.Symlink(working, link)))
	t.Chdir(link)
	ix := testkit.OpenIndex(t, "../index", &sigfile.Options{TempDir: "../working"})
	require.NoError(t, errors.Join(ix.Put(tagged(1)), ix.Commit(), ix.Backup(t.Context(), link+"/../backup")))
	for _, name := range []string{"index", "backup"} {
		requireFound(t, testkit.OpenIndex(t, filepath.Join(top, "real", name), &sigfile.Options{ReadOnly: true}), sigfile.All(), 1)
		require.NoDirExists(t, filepath.Join(top, name))
	}
}

func TestZeroValuesGiveErrors(t *testing.T) {
	t.Parallel()
	ctx, q := t.Context(), sigfile.All()
	var ix sigfile.Index
	var snapshot sigfile.Snapshot
	errOf := func(_ any, err error) error { return err }
	for i, err := range []error{
		ix.Put(tagged(1)), ix.Delete(1), ix.Commit(), ix.Compact(ctx), ix.Check(ctx), ix.Backup(ctx, t.TempDir()),
		errOf(ix.DeleteMatching(ctx, q)), errOf(ix.Refresh(ctx)), errOf(ix.Snapshot()), errOf(ix.Count(ctx, q)),
		errOf(snapshot.Count(ctx, q)), errOf(snapshot.Get(ctx, 1)), snapshot.Check(ctx),
	} {
		require.ErrorIs(t, err, sigfile.ErrClosed, "call %d", i)
	}
	require.NoError(t, errors.Join(ix.Close(), ix.Discard(), snapshot.Close()))

	var matcher sigfile.Matcher
	require.ErrorIs(t, errOf(matcher.Match(ctx, tagged(1))), sigfile.ErrQuery)
	require.ErrorIs(t, errOf(matcher.MayMatch(ctx, testkit.FileOf(t, nil, nil))), sigfile.ErrQuery)
	opts := &sigfile.Options{Analyzer: (*touchy)(nil)}
	for i, err := range []error{errOf(sigfile.NewIndex(opts)), errOf(sigfile.NewBuilder(opts)), errOf(sigfile.NewMatcher(q, opts))} {
		require.ErrorIs(t, err, sigfile.ErrOption, "call %d", i)
	}
}

func TestAMissedSpaceBudgetIsFlagged(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(2000, 1)
	for bits, missed := range map[float64]bool{1: true, 200: false} {
		opts := &sigfile.Options{BitsPerRecord: bits}
		f := testkit.FileOf(t, opts, records)
		require.Equal(t, missed, f.Stats().OverBudget)
		require.Equal(t, missed, testkit.Explained(t, f, sigfile.All("a")).OverBudget)

		// A file of one record never fits, but the index as a whole may.
		dir := t.TempDir()
		for _, batch := range [][]sigfile.Record{records, records[:1]} {
			ix := testkit.OpenIndex(t, dir, opts)
			require.NoError(t, errors.Join(ix.Put(batch...), ix.Close()))
		}
		stats := testkit.OpenIndex(t, dir, nil).Stats()
		require.Equal(t, []any{2, missed}, []any{stats.Files, stats.OverBudget})
	}
}

func TestStatsOfADamagedIndexAreNotZero(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(testkit.Numbered(2000, 1)...), ix.Close()))
	ix = testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(os.Truncate(onlySegment(t, dir), 5000), ix.Delete(7)))
	_, err := ix.Count(t.Context(), sigfile.All())
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
	require.Equal(t, 2000, ix.Stats().Records)
}
