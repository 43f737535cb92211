package apitest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// Every read of an index, and of a snapshot that later changes have left behind, agrees with the model.
func TestNumbersInAnIndexAndItsSnapshots(t *testing.T) {
	t.Parallel()
	g, random := naive.NewGenerator(15).WithNumbers(), rand.New(rand.NewPCG(15, 0))
	check := func(r naive.Reader, records []sigfile.Record) {
		for i := range 12 {
			q := g.Query(i % 3)
			require.NoError(t, naive.Check(t.Context(), r, q.Query, q.Search(records)))
			require.NoError(t, naive.CheckPage(t.Context(), r, q.Query, q.Select(records), g.Order()))
		}
	}
	dir, current := t.TempDir(), map[uint64]sigfile.Record{}
	ix := testkit.OpenIndex(t, dir, nil)
	for round := range effort.Pick(6, 6, 18) {
		before := slices.Collect(maps.Values(current))
		snapshot, err := ix.Snapshot()
		require.NoError(t, err)
		for range 30 {
			r := g.Record(random.Uint64N(150))
			current[r.ID] = r
			require.NoError(t, ix.Put(r))
		}
		old := naive.And(naive.IDRange(0, random.Uint64N(150)), naive.In("a", naive.Less(sigfile.Int(0))))
		_, err = ix.DeleteMatching(t.Context(), old.Query)
		require.NoError(t, err)
		maps.DeleteFunc(current, func(_ uint64, r sigfile.Record) bool { return old.Matches(r) })

		switch round % 3 {
		case 1:
			require.NoError(t, ix.Compact(t.Context()))
		case 2:
			require.NoError(t, ix.Close())
			ix = testkit.OpenIndex(t, dir, nil)
		}
		check(snapshot, before)
		check(ix, slices.Collect(maps.Values(current)))
		require.NoError(t, snapshot.Close())
	}
}

func TestRangesAndIDsParseBack(t *testing.T) {
	t.Parallel()
	g := naive.NewGenerator(16).WithNumbers()
	records := g.Records(30)
	f := testkit.FileOf(t, nil, records)
	for i := range effort.Pick(200, 200, 2000) {
		q := g.Query(i % 3)
		again := parsed(t, q.String())
		require.Equal(t, q.String(), again.String())
		got, err := f.Search(t.Context(), nil, again)
		require.NoError(t, err)
		require.Equal(t, q.Search(records), got, q)
	}
}

// A forged file may give wrong orders and counts, but no panic.
func TestForgedFilesOfNumbers(t *testing.T) {
	t.Parallel()
	records := make([]sigfile.Record, 70)
	for i := range records {
		records[i] = withNumbers(uint64(i*i), sigfile.Int(int64(i%9)))
		records[i].Fields[0].Terms = []string{fmt.Sprint(i % 3), fmt.Sprint(i % 4)}
	}
	data, meta := unseal(t, testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, records))
	q := sigfile.Or(sigfile.Less(sigfile.Int(5)), sigfile.IDRange(9, 99), sigfile.IDs(4, 400), sigfile.All("1"))
	opened, stride := 0, effort.Pick(3, 3, 1)
	for _, part := range [][]byte{data, meta} {
		for at := 0; at < len(part); at += stride {
			part[at] ^= 1 << (at % 8)
			if f, err := sigfile.FromBytes(seal(t, data, meta), nil); err == nil {
				opened++
				_, _ = f.Top(t.Context(), nil, q, sigfile.Order{Field: "n", Limit: 3})
				_, _ = f.Facets(t.Context(), q, "n", 0)
				_, _ = f.Explain(q)
				_ = f.Check(t.Context())
			}
			part[at] ^= 1 << (at % 8)
		}
	}
	require.Greater(t, opened, len(data)/stride)
}

// A readCounter counts what is read through it.
type readCounter struct {
	io.ReaderAt
	reads, bytes int
}

func (c *readCounter) ReadAt(p []byte, off int64) (int, error) {
	c.reads++
	c.bytes += len(p)
	return c.ReaderAt.ReadAt(p, off)
}

func TestARangeReadsOnlyWhatItNeeds(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	random := rand.New(rand.NewPCG(17, 0))
	records := make([]sigfile.Record, 2*kernel.WindowBits)
	for i := range records {
		records[i] = withNumbers(uint64(i), sigfile.Int(random.Int64N(1<<32)))
	}
	records[100].Terms, records[101].Terms = []string{"rare"}, []string{"rare"}
	opts := &sigfile.Options{OmitRecords: true, Organization: sigfile.Tiered{MinExact: 1}}
	data := testkit.FileBytes(t, opts, records)
	require.Less(t, len(data), len(records)*33/8, "32 bits a number, and little else")

	half := sigfile.In("n", sigfile.Less(sigfile.Int(1<<31)))
	cost := func(q sigfile.Query) readCounter {
		counter := &readCounter{ReaderAt: bytes.NewReader(data)}
		f, err := sigfile.NewFile(counter, int64(len(data)), nil)
		require.NoError(t, err)
		_, err = f.Count(t.Context(), q)
		require.NoError(t, err)
		return *counter
	}
	require.LessOrEqual(t, cost(half).reads, 3, "to open, for the directory, and for all blocks")
	require.Less(t, cost(sigfile.And(half, sigfile.All("rare"))).bytes, len(data)/10)
	require.Less(t, cost(sigfile.In("n", sigfile.Less(sigfile.Int(-1)))).bytes, len(data)/30)
}

func TestARangeDoesNotAllocate(t *testing.T) {
	f := testkit.FileOf(t, nil, []sigfile.Record{withNumbers(1, sigfile.Float(0.5)), withNumbers(5, sigfile.Int(7)), withNumbers(6)})
	q := sigfile.And(sigfile.Less(sigfile.Int(3)), sigfile.IDRange(0, 5), sigfile.IDs(1, 5))
	ids := make([]uint64, 0, 100)
	fewest := 100.0
	for try := 0; try < 1000 && fewest > 0; try++ { // under the race detector a pool forgets at random
		fewest = min(fewest, testing.AllocsPerRun(1, func() { ids, _ = f.Search(context.Background(), ids[:0], q) }))
	}
	require.Zero(t, fewest)
	require.Equal(t, []uint64{1}, ids)
}

func TestNumbersAreBuiltInBoundedMemory(t *testing.T) {
	effort.Soak(t)
	const limit, n = 6 << 20, 120_000
	random := rand.New(rand.NewPCG(18, 0))
	before, peak := testkit.WatchHeap(func() {
		b := testkit.BuilderOf(t, &sigfile.Options{MemoryLimit: limit, TempDir: t.TempDir()}, nil)
		r := sigfile.Record{Fields: make([]sigfile.Field, 10)}
		for r.ID = range n {
			for i := range r.Fields {
				r.Fields[i] = sigfile.Field{Name: fmt.Sprint(random.IntN(2000)), Numbers: []sigfile.Number{sigfile.Float(random.Float64())}}
			}
			require.NoError(t, b.Add(r))
		}
		size, err := b.WriteTo(io.Discard)
		require.NoError(t, err)
		require.Greater(t, size, int64(3*limit))
	})
	t.Logf("%d MiB live", (peak.Live-before.Live)>>20)
	require.Less(t, int64(peak.Live-before.Live), int64(2*limit))
}
