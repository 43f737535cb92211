package apitest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// These are the ways in which other indexes have mishandled files and lifetimes.

func TestBadOptionsWriteNothing(t *testing.T) {
	t.Parallel()
	for name, opts := range map[string]*sigfile.Options{
		"Width":         {Organization: sigfile.BSSF{Width: -1}},
		"BitsPerTerm":   {Organization: sigfile.BSSF{Width: 8, BitsPerTerm: 9}},
		"FalseDropRate": {FalseDropRate: math.NaN()},
		"MemoryLimit":   {MemoryLimit: 1},
		"Generator":     {Generator: sigfile.LetterTriplets()},
	} {
		parent := t.TempDir()
		_, onDisk := sigfile.Open(filepath.Join(parent, "index"), opts)
		_, inMemory := sigfile.NewIndex(opts)
		for _, err := range []error{onDisk, inMemory} {
			require.ErrorIs(t, err, sigfile.ErrOption)
			require.ErrorContains(t, err, name)
		}
		require.Empty(t, dirContents(t, parent))
	}
	_, err := sigfile.Open("", nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
}

func TestOptionsThatWouldFailACommitAreRefused(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	dir := filepath.Join(parent, "new", "index")
	for name, opts := range map[string]*sigfile.Options{
		"TempDir":     {TempDir: filepath.Join(parent, "missing")},
		"MemoryLimit": {Organization: sigfile.STree{Width: 1 << 20}, MemoryLimit: 1 << 20},
	} {
		_, err := sigfile.Open(dir, opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
		require.Empty(t, dirContents(t, parent))
	}
	testkit.OpenIndex(t, dir, &sigfile.Options{TempDir: filepath.Dir(dir)})
}

// writeSample leaves in dir a file with a deleted record, and a log of two
// commits. sampleRecords is what they add up to.
func writeSample(t *testing.T, dir string, n int) {
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(testkit.Numbered(n, 1<<33)...), ix.Compact(t.Context()), ix.Delete(0), ix.Commit(), ix.Close()))
	ix = testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(sampleRecords(n)[:2]...), ix.Commit(), ix.Delete(2<<33), ix.Commit(), ix.Discard()))
}

func sampleRecords(n int) []sigfile.Record {
	return append([]sigfile.Record{tagged(1<<33, "m2=0", "new"), {ID: math.MaxUint64, Text: "Straße"}}, testkit.Numbered(n, 1<<33)[3:]...)
}

// checkSample returns the first error of an index that should hold records.
func checkSample(t *testing.T, ix *sigfile.Index, records []sigfile.Record) error {
	for _, q := range []naive.Query{
		naive.All("m2=0", "m7=4"), naive.Not(naive.Any("new", "only4")), naive.Words("STRASSE"), naive.Prefix("only1"), naive.Equals("new", "m2=0"),
	} {
		if err := naive.Check(t.Context(), ix, q.Query, q.Search(records)); err != nil {
			return err
		}
	}
	return nil
}

func TestCutAndFlippedIndex(t *testing.T) {
	t.Parallel()
	const n = 9
	dir, records := t.TempDir(), sampleRecords(n)
	writeSample(t, dir, n)
	for name, whole := range dirContents(t, dir) {
		path := filepath.Join(dir, name)
		try := func(damage string, harmless bool) {
			ix, err := sigfile.Open(dir, &sigfile.Options{ReadOnly: true})
			if err == nil {
				if err = checkSample(t, ix, records); err == nil {
					err = ix.Check(t.Context())
				}
				require.NoError(t, ix.Close())
			}
			if !errors.Is(err, sigfile.ErrCorrupt) && (err != nil || !harmless) {
				t.Fatalf("%s, %s: %v", name, damage, err)
			}
		}
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		require.NoError(t, err)
		for at := len(whole) - 1; at >= 0; at-- {
			for i, b := range []byte{whole[at] ^ 1<<(at%8), whole[at]} {
				_, err := f.WriteAt([]byte{b}, int64(at))
				if require.NoError(t, err); i == 0 { // either of a log's two marks will do
					try(fmt.Sprint("flipped at ", at), strings.HasSuffix(name, ".log") && 8 <= at && at < 40)
				}
			}
		}
		for at := len(whole) - 1; at >= 0; at-- {
			require.NoError(t, f.Truncate(int64(at)))
			try(fmt.Sprint("cut at ", at), false)
		}
		require.NoError(t, errors.Join(f.Close(), os.Remove(path)))
		try("removed", name == "sigfile.lock")
		require.NoError(t, os.WriteFile(path, []byte(whole), 0o600))
	}
}

func TestAnIndexFileShrinks(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	dir := t.TempDir()
	writeSample(t, dir, 2000)
	ix := testkit.OpenIndex(t, dir, nil)
	requireFound(t, ix, sigfile.All("new"), 1<<33)
	paths, err := filepath.Glob(filepath.Join(dir, "*.seg"))
	require.NoError(t, errors.Join(err, os.Truncate(paths[0], 5000)))
	_, err = ix.Count(t.Context(), sigfile.All("m2=0"))
	for _, err := range []error{err, ix.Check(t.Context()), ix.Compact(t.Context()), ix.Backup(t.Context(), t.TempDir())} {
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}
	require.ErrorIs(t, errors.Join(ix.Delete(1999<<33), ix.Close()), sigfile.ErrCorrupt)
}

func TestResultsOutliveTheIndex(t *testing.T) {
	t.Parallel()
	dir, q := t.TempDir(), sigfile.All("m7=3")
	writeSample(t, dir, 2000)
	ix := testkit.OpenIndex(t, dir, nil)
	want, err := ix.Search(t.Context(), nil, q)
	require.NoError(t, err)
	record, err := ix.Get(t.Context(), 5<<33)
	require.NoError(t, err)
	var got []uint64
	for id, err := range ix.Matches(t.Context(), q) {
		require.NoError(t, err)
		if got = append(got, id); len(got) == 1 {
			require.NoError(t, errors.Join(ix.Delete(want...), ix.Compact(t.Context()), ix.Close()))
		}
	}
	require.Equal(t, want, got)
	require.Equal(t, testkit.Numbered(6, 1<<33)[5], record)
	_, err = ix.Search(t.Context(), nil, q)
	require.ErrorIs(t, err, sigfile.ErrClosed)
}

// Each Put moves a token to five other records, so every snapshot has five.
// The index is closed under all who use it.
func TestEightReadersAndAWriter(t *testing.T) {
	t.Parallel()
	rounds := uint64(effort.Pick(40, 150, 1500))
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, &sigfile.Options{MemoryLimit: 1 << 20})
	follower := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true})
	var done atomic.Uint64
	move := func(round uint64) {
		var records []sigfile.Record
		for i := range uint64(5) {
			records = append(records, tagged(5*round+i, strings.Repeat("x", 500)), tagged(5*round+5+i, "token"))
		}
		require.NoError(t, ix.Put(records...))
		done.Store(round)
	}
	move(0)
	var others sync.WaitGroup
	defer others.Wait()
	defer func() { assert.NoError(t, ix.Close()) }()
	turns := make(chan struct{}, 64)
	defer close(turns)
	untilClosed := func(f func() error) {
		others.Go(func() {
			for err := error(nil); !errors.Is(err, sigfile.ErrClosed) && assert.NoError(t, err); err = f() {
				<-turns
			}
		})
	}
	for range 8 {
		untilClosed(func() error {
			atLeast := done.Load()
			ids, err := ix.Search(t.Context(), nil, sigfile.All("token"))
			if err == nil && (len(ids) != 5 || ids[4] != ids[0]+4 || ids[0] < 5*atLeast+5) {
				return fmt.Errorf("after round %d the token is with %v", atLeast, ids)
			}
			return err
		})
	}
	untilClosed(ix.Commit)
	untilClosed(func() error {
		_, err := ix.DeleteMatching(t.Context(), sigfile.And(sigfile.Not(sigfile.All("token")), sigfile.IDRange(0, done.Load())))
		return err
	})
	untilClosed(func() error {
		if err := ix.Commit(); err != nil {
			return err
		}
		if _, err := follower.Refresh(t.Context()); err != nil {
			return err
		}
		count, err := follower.Count(t.Context(), sigfile.All("token"))
		if err == nil && count != 5 {
			return fmt.Errorf("the follower sees %d tokens", count)
		}
		return err
	})
	for round := range rounds {
		move(round + 1)
		for range 14 {
			turns <- struct{}{}
		}
		if round%50 == 49 {
			backup := t.TempDir()
			others.Go(func() {
				for _, err := range []error{ix.Compact(t.Context()), ix.Backup(t.Context(), backup), ix.Check(t.Context())} {
					assert.True(t, err == nil || errors.Is(err, sigfile.ErrClosed), "%v", err)
				}
			})
		}
	}
}

func TestANewerIndexIsUnsupported(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeSample(t, dir, 5)
	manifest := []byte(dirContents(t, dir)["sigfile.manifest"])
	manifest = manifest[:len(manifest)-8]
	manifest[8]++
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sigfile.manifest"), binary.LittleEndian.AppendUint64(manifest, xxhash.Sum64(manifest)), 0o600))
	before := dirContents(t, dir)
	_, err := sigfile.Open(dir, nil)
	require.ErrorIs(t, err, sigfile.ErrUnsupported)
	require.ErrorContains(t, err, "version 3")
	require.Equal(t, before, dirContents(t, dir))
}

func TestConformanceOnUpdates(t *testing.T) {
	t.Parallel()
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		ix, err := sigfile.NewIndex(&opts)
		require.NoError(t, err)
		require.NoError(t, errors.Join(ix.Put(tagged(1, "a"), tagged(2, "c")), ix.Commit(), ix.Compact(t.Context())))
		records := []sigfile.Record{{ID: 1, Terms: []string{"b"}, Fields: []sigfile.Field{{Terms: []string{"b"}}}}}
		require.NoError(t, ix.Put(records...))
		records[0].Terms[0], records[0].Fields[0].Terms[0], records[0].ID = "a", "a", 3 // the caller's own again
		requireFound(t, ix, sigfile.All("a"))
		requireFound(t, ix, sigfile.All("b"), 1)
		ids, err := ix.Candidates(t.Context(), nil, sigfile.Any("a", "b"))
		require.NoError(t, errors.Join(err, ix.Close()))
		require.Equal(t, []uint64{1}, slices.DeleteFunc(ids, func(id uint64) bool { return id == 2 }))
	})
}

func onlySegment(t *testing.T, dir string) string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*.seg"))
	require.NoError(t, err)
	require.Len(t, paths, 1)
	return paths[0]
}

func TestAMergeDoesNotHideDamageToAPageThatHadPassed(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, errors.Join(ix.Put(tagged(1, "needle")), ix.Close()))
	ix = testkit.OpenIndex(t, dir, nil)
	requireFound(t, ix, sigfile.All("needle"), 1)
	require.NoError(t, ix.Check(t.Context()))

	path := onlySegment(t, dir)
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte("N"), int64(strings.Index(readText(t, path), "needle")))
	require.NoError(t, errors.Join(err, f.Close(), ix.Put(tagged(2)), ix.Commit()))
	require.ErrorIs(t, ix.Compact(t.Context()), sigfile.ErrCorrupt)
	require.ErrorIs(t, ix.Close(), sigfile.ErrCorrupt)
}

func TestAnotherIndexsSegmentIsRefused(t *testing.T) {
	t.Parallel()
	cat, dog := t.TempDir(), t.TempDir()
	for dir, term := range map[string]string{cat: "cat", dog: "dog"} {
		ix := testkit.OpenIndex(t, dir, nil)
		require.NoError(t, errors.Join(ix.Put(tagged(1, term)), ix.Close()))
	}
	require.NoError(t, os.Rename(onlySegment(t, dog), onlySegment(t, cat)))
	_, err := sigfile.Open(cat, nil)
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
}

func TestRemovingTheLockFileAdmitsNoSecondWriter(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let an open file be removed")
	}
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, nil)
	require.NoError(t, os.Remove(filepath.Join(dir, "sigfile.lock")))
	_, err := sigfile.Open(dir, nil)
	require.ErrorIs(t, err, sigfile.ErrLocked)
	require.NoError(t, ix.Close())
	testkit.OpenIndex(t, dir, nil)
}

func TestReadOnlyNeedsNoScratchFiles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ix := testkit.OpenIndex(t, dir, &sigfile.Options{Substrings: true})
	require.NoError(t, errors.Join(ix.Put(testkit.Numbered(20_000, 1)...), ix.Commit(), ix.Discard()))
	ix = testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true, MemoryLimit: 1 << 20, TempDir: filepath.Join(dir, "missing")})
	requireFound(t, ix, sigfile.All("only14"), 14)
}
