package apitest

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// mappedFile returns the file of records, mapped, and its path.
func mappedFile(tb testing.TB, records []sigfile.Record) (*sigfile.File, string) {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "test.sig")
	require.NoError(tb, os.WriteFile(path, testkit.FileBytes(tb, nil, records), 0o600))
	f, err := sigfile.OpenFile(path, nil)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, f.Close()) })
	return f, path
}

// Three windows, with consecutive and scattered IDs, through every way of reading.
func TestReadMethodsAgreeAcrossWindows(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	for _, step := range []uint64{1, 1 << 40} {
		records := testkit.Numbered(140_000, step)
		opts := &sigfile.Options{
			OmitRecords: step > 1, FalseDropRate: 1e-3,
			Source: testkit.SourceFunc(func(id uint64) (sigfile.Record, error) { return records[id/step], nil }),
		}
		data := testkit.FileBytes(t, opts, records)
		inMemory, err := sigfile.FromBytes(data, opts)
		require.NoError(t, err)
		ranged, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), opts)
		require.NoError(t, err)
		for _, c := range []struct {
			q    sigfile.Query
			want func(i int) bool
		}{
			{sigfile.All("m2=1", "m7=3"), func(i int) bool { return i%14 == 3 }},
			{sigfile.All("m1000=5", "m7=3"), func(i int) bool { return i%1000 == 5 && i%7 == 3 }},
			{sigfile.Any("only70000", "m1000=1", "nothing"), func(i int) bool { return i == 70000 || i%1000 == 1 }},
			{sigfile.Not(sigfile.Words("only139999")), func(i int) bool { return i != 139999 }},
			{sigfile.AtLeast(2, "m2=0", "m7=0", "only8"), func(i int) bool { return i%14 == 0 || i == 8 }},
			{sigfile.Within("m2=1", "m7=6", "m1000=1", "only70006", "only1"), func(int) bool { return false }},
			{sigfile.Equals(records[99_999].Terms...), func(i int) bool { return i == 99_999 }},
			{sigfile.And(sigfile.All("m7=1"), sigfile.Contains("999")), func(i int) bool { return i%7 == 1 && strings.Contains(records[i].Text, "999") }},
		} {
			var want []uint64
			for i, r := range records {
				if c.want(i) {
					want = append(want, r.ID)
				}
			}
			for _, f := range []*sigfile.File{inMemory, ranged} {
				got, err := f.Search(ctx, []uint64{math.MaxUint64}, c.q)
				require.NoError(t, err)
				require.True(t, got[0] == math.MaxUint64 && slices.Equal(want, got[1:]), "Search %v", c.q)

				count, err := f.Count(ctx, c.q)
				require.NoError(t, err)
				require.Equal(t, len(want), count, "Count %v", c.q)

				got = nil
				for id, err := range f.Matches(ctx, c.q) {
					if got = append(got, id); err != nil {
						t.Fatal(err)
					}
				}
				require.True(t, slices.Equal(want, got), "Matches %v", c.q)

				candidates, err := f.Candidates(ctx, nil, c.q)
				require.NoError(t, err)
				certain, uncertain, err := f.Sift(ctx, nil, nil, c.q)
				require.NoError(t, err)
				require.True(t, slices.IsSorted(certain) && slices.IsSorted(uncertain))
				require.True(t, slices.Equal(candidates, slices.Sorted(slices.Values(slices.Concat(certain, uncertain)))), "Sift %v", c.q)
				require.False(t, slices.ContainsFunc(certain, func(id uint64) bool { return !c.want(int(id / step)) }), "Sift %v", c.q)
			}
		}
		require.NoError(t, ranged.Check(ctx))
	}
}

func TestGet(t *testing.T) {
	t.Parallel()
	records := []sigfile.Record{
		{ID: 0},
		{ID: 7, Terms: []string{"b", "", "b"}, Text: "\xff", Fields: []sigfile.Field{{Name: "f", Text: "x"}, {Terms: []string{"y"}}}},
		{ID: 9, Text: "nine"},
		{ID: math.MaxUint64, Text: "last"},
	}
	f := testkit.FileOf(t, nil, records)
	for _, want := range records {
		got, err := f.Get(t.Context(), want.ID)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, id := range []uint64{1, 8, math.MaxUint64 - 1} {
		_, err := f.Get(t.Context(), id)
		require.ErrorIs(t, err, sigfile.ErrNotFound)
	}
}

func TestEmptyFile(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, nil, nil)
	ids, err := f.Search(t.Context(), nil, sigfile.Not(sigfile.All("a")))
	require.NoError(t, err)
	require.Empty(t, ids)
	plan, err := f.Explain(sigfile.All("a"))
	require.NoError(t, err)
	require.Zero(t, plan.FalseDrops)
	require.NoError(t, f.Check(t.Context()))
}

func TestOnlyUncertainCandidatesNeedRecords(t *testing.T) {
	t.Parallel()
	ctx, records := t.Context(), testkit.Numbered(2000, 1)
	data := testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, records)
	bare, err := sigfile.FromBytes(data, nil)
	require.NoError(t, err)
	count, err := bare.Count(ctx, sigfile.All("m2=0", "m7=0"))
	require.NoError(t, err)
	require.Equal(t, 143, count)
	dst, err := bare.Search(ctx, []uint64{42}, sigfile.Any("m2=0", "only5"))
	require.ErrorIs(t, err, sigfile.ErrNoRecords)
	require.Equal(t, []uint64{42}, dst)
	_, err = bare.Get(ctx, 5)
	require.ErrorIs(t, err, sigfile.ErrNoRecords)

	var asked []uint64
	broken := errors.New("the host is down")
	hosted, err := sigfile.FromBytes(data, &sigfile.Options{Source: testkit.SourceFunc(func(id uint64) (sigfile.Record, error) {
		asked = append(asked, id)
		return records[id], map[uint64]error{7: sigfile.ErrNotFound, 9: broken}[id]
	})})
	require.NoError(t, err)
	count, err = hosted.Count(ctx, sigfile.Any("m2=0", "only4", "only5", "only7"))
	require.NoError(t, err)
	require.Equal(t, 1001, count)
	require.Equal(t, []uint64{5, 7}, asked)
	_, err = hosted.Count(ctx, sigfile.All("only9"))
	require.ErrorIs(t, err, broken)
}

func TestOptionsThatContradictTheFile(t *testing.T) {
	t.Parallel()
	data := testkit.FileBytes(t, &sigfile.Options{Organization: &sigfile.Tiered{Width: 100}}, testkit.Numbered(10, 1))
	for name, opts := range map[string]*sigfile.Options{
		"Tiered.Width": {Organization: sigfile.Tiered{Width: 99}},
		"Substrings":   {Substrings: true},
		"OmitRecords":  {OmitRecords: true},
		"Analyzer":     {Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})},
	} {
		_, err := sigfile.FromBytes(data, opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, name)
	}
	_, err := sigfile.FromBytes(data, &sigfile.Options{Organization: sigfile.Tiered{}, Analyzer: sigfile.NewAnalyzer(nil)})
	require.NoError(t, err)
}

func TestCloseDuringQueries(t *testing.T) {
	t.Parallel()
	ctx, q := t.Context(), sigfile.Any("m7=0", "only1")
	f, _ := mappedFile(t, testkit.Numbered(5000, 1))
	want, err := f.Search(ctx, nil, q)
	require.NoError(t, err)
	record, err := f.Get(ctx, 1)
	require.NoError(t, err)

	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			for {
				if got, err := f.Search(ctx, nil, q); errors.Is(err, sigfile.ErrClosed) {
					return
				} else if err != nil || !slices.Equal(want, got) {
					t.Errorf("got %d IDs and %v", len(got), err)
					return
				}
			}
		})
	}
	var got []uint64
	for id, err := range f.Matches(ctx, q) {
		require.NoError(t, err)
		if got = append(got, id); len(got) == 1 {
			require.NoError(t, f.Close())
			readers.Wait()
		}
	}
	require.Equal(t, want, got)
	require.Equal(t, "only1", record.Text)
	_, err = f.Explain(q)
	require.ErrorIs(t, err, sigfile.ErrClosed)
	require.ErrorIs(t, f.Check(ctx), sigfile.ErrClosed)
}

func TestSearchDoesNotAllocate(t *testing.T) {
	f, dst := testkit.FileOf(t, nil, testkit.Numbered(5000, 3)), make([]uint64, 0, 5000)
	for _, q := range []sigfile.Query{
		sigfile.All("m2=0", "m7=0", "only14"), sigfile.Words("only3"), sigfile.Any("m7=1", "m1000=3", "only2"),
		sigfile.And(sigfile.All("m7=1"), sigfile.Not(sigfile.All("m2=0"))), sigfile.AtLeast(2, "m2=0", "m7=0", "m1000=0"),
	} {
		// The race detector makes sync.Pool drop some of what it is given, so take the best try.
		fewest := math.Inf(1)
		for range 30 {
			fewest = min(fewest, testing.AllocsPerRun(1, func() {
				if ids, err := f.Search(context.Background(), dst, q); err != nil || len(ids) == 0 {
					t.Errorf("got %d IDs and %v", len(ids), err)
				}
			}))
		}
		require.Zero(t, fewest, "%v", q)
	}
}

// tripCounter is a RangeReader that counts round trips and bytes.
type tripCounter struct {
	*bytes.Reader
	trips, bytes int
}

func (c *tripCounter) ReadRanges(ctx context.Context, ranges []sigfile.Range) error {
	c.trips++
	for _, r := range ranges {
		c.bytes += len(r.Data)
		if _, err := c.ReadAt(r.Data, r.Offset); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func TestColdQueryReadsLittle(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(250_000, 1)
	for i := range records {
		records[i].ID = rand.New(rand.NewPCG(uint64(i), 0)).Uint64()
	}
	data := testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, records)
	r := &tripCounter{Reader: bytes.NewReader(data)}
	f, err := sigfile.NewFile(r, r.Size(), nil)
	require.NoError(t, err)
	for range 2 {
		ids, err := f.Candidates(t.Context(), nil, sigfile.All("m7=0", "m1000=777", "only777"))
		require.NoError(t, err)
		require.Contains(t, ids, records[777].ID)
		require.LessOrEqual(t, r.trips, 4)
		require.Less(t, r.bytes, len(data)/20)
	}

	// Certain and uncertain candidates share the round trip for their IDs.
	byID := map[uint64]sigfile.Record{records[777].ID: records[777]}
	source := testkit.SourceFunc(func(id uint64) (sigfile.Record, error) { return byID[id], nil })
	r.trips = 0
	f, err = sigfile.NewFile(r, r.Size(), &sigfile.Options{Source: source})
	require.NoError(t, err)
	ids, err := f.Search(t.Context(), nil, sigfile.Or(sigfile.All("m7=1", "m1000=5"), sigfile.All("only777")))
	require.NoError(t, err)
	require.Contains(t, ids, records[777].ID)
	require.LessOrEqual(t, r.trips, 4)
}

func TestOpeningObeysItsContext(t *testing.T) {
	t.Parallel()
	r := &tripCounter{Reader: bytes.NewReader(testkit.FileBytes(t, nil, testkit.Numbered(10, 1)))}
	ctx, cancel := context.WithCancel(t.Context())
	f, err := sigfile.NewFileContext(ctx, r, r.Size(), nil)
	require.NoError(t, err)
	cancel()
	n, err := f.Count(t.Context(), sigfile.All("m2=0"))
	require.NoError(t, err)
	require.Equal(t, 5, n)
	_, err = sigfile.NewFileContext(ctx, r, r.Size(), nil)
	require.ErrorIs(t, err, context.Canceled)
}

func TestAFileThatWasNeverOpenedCloses(t *testing.T) {
	t.Parallel()
	f, err := sigfile.FromBytes(nil, nil)
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
	require.NoError(t, f.Close())
	require.NoError(t, new(sigfile.File).Close())
}

func TestNewFileRefusesAnImpossibleSize(t *testing.T) {
	t.Parallel()
	data := testkit.FileBytes(t, nil, testkit.Numbered(3, 1))
	for size, want := range map[int64]error{-1: sigfile.ErrOption, math.MaxInt64: sigfile.ErrOption, 1 << 62: sigfile.ErrCorrupt} {
		_, err := sigfile.NewFile(bytes.NewReader(data), size, nil)
		require.ErrorIs(t, err, want)
	}
}
