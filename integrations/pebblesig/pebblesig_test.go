package pebblesig_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

// fill writes n pairs, each with a word of its own, before there is an Index.
func fill(t *testing.T, db *pebble.DB, n int) {
	for i := range n {
		require.NoError(t, db.Set(fmt.Appendf(nil, "b%04d", i), fmt.Appendf(nil, "all only%d", i), pebble.NoSync))
	}
}

// counting returns options that count the values that the Index looks at.
func counting(reads *int) *pebblesig.Options {
	opts := options()
	record := opts.Record
	opts.Record = func(key, value []byte) (sigfile.Record, error) {
		*reads++
		return record(key, value)
	}
	return opts
}

func TestOnlyWhatIsNeededIsRead(t *testing.T) {
	var reads int
	db, opts := memDB(t), counting(&reads)
	fill(t, db, 1000)
	require.NoError(t, openIndex(t, db, opts).Close())

	reads = 0
	ix := openIndex(t, db, opts)
	require.Len(t, search(t, ix, sigfile.All("all")), 1000)
	require.Zero(t, reads, "neither reopening nor certain candidates need a record")
	require.Equal(t, []string{"b0500=all only500"}, search(t, ix, sigfile.All("only500")))
	require.Equal(t, 1, reads)

	set(t, db, ix, "b0500", "changed")
	require.Equal(t, 1, stats(t, ix).Pending)
	reads = 0
	require.NoError(t, ix.Refresh(t.Context()))
	require.Equal(t, opts.RangeSize, reads, "one range is rebuilt")
}

func TestFilesStayFewAndLeaveNothingBehind(t *testing.T) {
	db, opts := memDB(t), options()
	fill(t, db, 400)
	ix := openIndex(t, db, opts)
	for i := range 100 {
		set(t, db, ix, fmt.Sprintf("b0100/%03d", 100-i), "new")
		require.NoError(t, ix.Refresh(t.Context()))
	}
	require.LessOrEqual(t, stats(t, ix).Files, 2*500/opts.RangeSize)

	b := db.NewBatch()
	require.NoError(t, b.DeleteRange(opts.Lower, opts.Upper, nil))
	require.NoError(t, ix.Apply(b, pebble.NoSync))
	require.NoError(t, ix.Refresh(t.Context()))
	everything := &pebblesig.Options{Upper: []byte{0xFF}}
	require.Len(t, scan(t, db, everything, func([]byte) bool { return true }), 2, "a manifest and an empty file")
}

func TestFailedRefreshChangesNothing(t *testing.T) {
	db, opts := memDB(t), options()
	unreadable, record := errors.New("unreadable"), opts.Record
	opts.Record = func(key, value []byte) (sigfile.Record, error) {
		if string(value) == "bad" {
			return sigfile.Record{}, unreadable
		}
		return record(key, value)
	}
	fill(t, db, 200)
	ix := openIndex(t, db, opts)
	set(t, db, ix, "b0000", "good", "b0199", "bad")
	before := stats(t, ix)
	err := ix.Refresh(t.Context())
	require.ErrorIs(t, err, unreadable)
	require.ErrorContains(t, err, "b0199")
	require.Equal(t, before, stats(t, ix))
	_, err = trySearch(t.Context(), ix, sigfile.All("good"))
	require.ErrorIs(t, err, unreadable)

	// The next files take the numbers of the abandoned ones, and are shorter.
	b := db.NewBatch()
	require.NoError(t, b.DeleteRange([]byte("b0001"), opts.Upper, nil))
	require.NoError(t, ix.Apply(b, pebble.NoSync))
	require.NoError(t, ix.Refresh(t.Context()))
	require.Equal(t, []string{"b0000=good"}, search(t, ix, sigfile.All()))
	own := &pebblesig.Options{Lower: opts.Prefix, Upper: []byte("t")}
	require.Len(t, scan(t, db, own, func([]byte) bool { return true }), 3, "a manifest, a file and a page of keys")
}

func TestOtherOptionsRebuild(t *testing.T) {
	for name, change := range map[string]func(*pebblesig.Options){
		"Version":    func(o *pebblesig.Options) { o.Version = "2" },
		"Lower":      func(o *pebblesig.Options) { o.Lower = nil },
		"Upper":      func(o *pebblesig.Options) { o.Upper = []byte("d") },
		"Substrings": func(o *pebblesig.Options) { o.File.Substrings = true },
		"Analyzer":   func(o *pebblesig.Options) { o.File.Analyzer = nil },
	} {
		var reads int
		db, opts := memDB(t), counting(&reads)
		opts.File.Analyzer = sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})
		fill(t, db, 10)
		require.NoError(t, openIndex(t, db, opts).Close())
		change(opts)
		ix := openIndex(t, db, opts)
		require.Equal(t, 20, reads, name)
		require.Len(t, search(t, ix, sigfile.All("all")), 10, name)
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	db := memDB(t)
	require.NoError(t, db.Set([]byte("taken/1"), nil, pebble.NoSync))
	for name, change := range map[string]func(*pebblesig.Options){
		"Record":        func(o *pebblesig.Options) { o.Record = nil },
		"Upper":         func(o *pebblesig.Options) { o.Upper = nil },
		"Prefix":        func(o *pebblesig.Options) { o.Prefix = nil },
		"0xFF":          func(o *pebblesig.Options) { o.Prefix = []byte{0xFF} },
		"overlap":       func(o *pebblesig.Options) { o.Prefix = []byte("bb") },
		"taken/1":       func(o *pebblesig.Options) { o.Prefix = []byte("taken/") },
		"RangeSize":     func(o *pebblesig.Options) { o.RangeSize = -1 },
		"FalseDropRate": func(o *pebblesig.Options) { o.File.FalseDropRate = 2 },
	} {
		opts := options()
		change(opts)
		_, err := pebblesig.Open(t.Context(), db, opts)
		require.ErrorIs(t, err, sigfile.ErrOption, name)
		require.ErrorContains(t, err, name)
	}
	_, err := pebblesig.Open(t.Context(), db, nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
}

func TestTwoIndexesShareABatch(t *testing.T) {
	db, other := memDB(t), options()
	first := openIndex(t, db, options())
	_, err := pebblesig.Open(t.Context(), db, other)
	require.ErrorIs(t, err, sigfile.ErrLocked)
	other.Lower, other.Upper, other.Prefix = []byte("c"), []byte("z"), []byte("z/")
	_, err = pebblesig.Open(t.Context(), db, other)
	require.ErrorIs(t, err, sigfile.ErrOption)
	other.Upper = []byte("d")
	second := openIndex(t, db, other)

	b := db.NewBatch()
	require.NoError(t, errors.Join(b.Set([]byte("b1"), []byte("x"), nil), b.Set([]byte("c1"), []byte("x"), nil)))
	done, err := first.Track(b)
	require.NoError(t, err)
	require.NoError(t, second.Apply(b, pebble.Sync))
	done()
	require.Equal(t, []string{"b1=x"}, search(t, first, sigfile.All("x")))
	require.Equal(t, []string{"c1=x"}, search(t, second, sigfile.All("x")))

	b = db.NewBatch()
	require.NoError(t, b.DeleteRange([]byte("a"), []byte("z"), nil))
	require.ErrorIs(t, first.Apply(b, pebble.Sync), sigfile.ErrOption)
}

func TestSearchKeepsItsSnapshot(t *testing.T) {
	db := memDB(t)
	fill(t, db, 100)
	ix, found := openIndex(t, db, options()), 0
	for _, err := range ix.Search(t.Context(), sigfile.All("all")) {
		require.NoError(t, err)
		break
	}
	_, err := trySearch(t.Context(), ix, sigfile.Query{})
	require.ErrorIs(t, err, sigfile.ErrQuery)
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = trySearch(canceled, ix, sigfile.All("all"))
	require.ErrorIs(t, err, context.Canceled)

	for _, err := range ix.Search(t.Context(), sigfile.Contains("only")) {
		require.NoError(t, err)
		if found++; found == 1 {
			set(t, db, ix, "b0099", "changed")
			require.NoError(t, ix.Refresh(t.Context()))
			require.NoError(t, db.Compact(t.Context(), []byte("a"), []byte("z"), false))
			require.NoError(t, ix.Close())
		}
	}
	require.Equal(t, 100, found)
	_, err = trySearch(t.Context(), ix, sigfile.All())
	require.ErrorIs(t, err, sigfile.ErrClosed)
	require.ErrorIs(t, ix.Apply(db.NewBatch(), nil), sigfile.ErrClosed)
	require.ErrorIs(t, ix.Refresh(t.Context()), sigfile.ErrClosed)
}

func TestReadOnlyDatabase(t *testing.T) {
	fs := vfs.NewMem()
	db := openDB(t, "", &pebble.Options{FS: fs})
	ix := openIndex(t, db, options())
	set(t, db, ix, "b1", "x")
	require.NoError(t, errors.Join(ix.Close(), db.Close()))
	db = openDB(t, "", &pebble.Options{FS: fs, ReadOnly: true})
	ix = openIndex(t, db, options())
	require.Equal(t, []string{"b1=x"}, search(t, ix, sigfile.All("x")))
	require.ErrorIs(t, ix.Refresh(t.Context()), pebble.ErrReadOnly)
	require.NoError(t, errors.Join(ix.Close(), db.Close()))
}

func TestDamage(t *testing.T) {
	const zero = "\x00\x00\x00\x00\x00\x00\x00\x00"
	for _, c := range []struct {
		key, value string
		want       error
	}{
		{"sig/m", "{", sigfile.ErrCorrupt},
		{"sig/m", `{"Layout":2}`, sigfile.ErrUnsupported},
		{"sig/f" + zero + zero, "not a file", sigfile.ErrCorrupt},
		{"sig/k" + zero + zero, "\x09b", sigfile.ErrCorrupt},
		{"sig/j" + zero, "\x01b", sigfile.ErrCorrupt},
	} {
		db := memDB(t)
		fill(t, db, 10)
		require.NoError(t, openIndex(t, db, options()).Close())
		require.NoError(t, db.Set([]byte(c.key), []byte(c.value), pebble.NoSync))
		ix, err := pebblesig.Open(t.Context(), db, options())
		if err == nil {
			_, err = trySearch(t.Context(), ix, sigfile.All())
			require.NoError(t, ix.Close())
		}
		require.ErrorIs(t, err, c.want, "%q", c.key)

		require.NoError(t, db.DeleteRange([]byte("sig/"), []byte("sig0"), pebble.NoSync))
		require.Len(t, search(t, openIndex(t, db, options()), sigfile.All()), 10)
	}
}

func TestOtherComparerIsRefused(t *testing.T) {
	byLength := *pebble.DefaultComparer
	byLength.Name, byLength.AbbreviatedKey = "byLength", func([]byte) uint64 { return 0 }
	byLength.Compare = func(a, b []byte) int {
		return cmp.Or(bytes.Compare(a[:min(len(a), 1)], b[:min(len(b), 1)]), len(a)-len(b), bytes.Compare(a, b))
	}
	db := openDB(t, "", &pebble.Options{FS: vfs.NewMem(), Comparer: &byLength})
	require.NoError(t, errors.Join(db.Set([]byte("b9"), nil, nil), db.Set([]byte("b10"), nil, nil)))
	_, err := pebblesig.Open(t.Context(), db, options())
	require.ErrorIs(t, err, sigfile.ErrOption)
	require.ErrorContains(t, err, "comparer")
	require.NoError(t, db.Close())
}
