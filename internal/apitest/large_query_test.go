package apitest

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

func wordy(n int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		records[i] = sigfile.Record{
			ID:    uint64(i),
			Terms: []string{"all", fmt.Sprint("t", i)},
			Text:  fmt.Sprintf("café w%d and v%d", i, i%7),
		}
	}
	return records
}

func TestJoiningInALoop(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, nil, wordy(3000))
	either, before, none := sigfile.Or(), sigfile.Or(), sigfile.And()
	var even, odd []uint64
	for i := range 1500 {
		term := sigfile.All(fmt.Sprint("t", 2*i))
		either, before, none = sigfile.Or(either, term), sigfile.Or(term, before), sigfile.And(none, sigfile.Not(term))
		even, odd = append(even, uint64(2*i)), append(odd, uint64(2*i+1))
	}
	require.NoError(t, naive.Check(t.Context(), f, either, even))
	require.NoError(t, naive.Check(t.Context(), f, before, even))
	require.NoError(t, naive.Check(t.Context(), f, none, odd))

	// Queries that extend one query, even at once, do not see each other's operands.
	longer := make([]sigfile.Query, 4)
	var group sync.WaitGroup
	for i := range longer {
		group.Go(func() { longer[i] = sigfile.Or(either, sigfile.All(fmt.Sprint("t", odd[i]))) })
	}
	group.Wait()
	for i, q := range longer {
		want := slices.Sorted(slices.Values(append(slices.Clone(even), odd[i])))
		require.NoError(t, naive.Check(t.Context(), f, q, want))
	}
	require.NoError(t, naive.Check(t.Context(), f, either, even))
}

func TestLongOrOfEveryKind(t *testing.T) {
	t.Parallel()
	const count = 600
	records := wordy(count)
	kinds := []func(i int) sigfile.Query{
		func(i int) sigfile.Query { return sigfile.All("all", fmt.Sprint("t", i)) },
		func(i int) sigfile.Query { return sigfile.Equals("all", fmt.Sprint("t", i)) },
		func(i int) sigfile.Query { return sigfile.Any("none", fmt.Sprint("t", i)) },
		func(i int) sigfile.Query { return sigfile.Phrase(fmt.Sprintf("CAFÉ w%d", i)) },
		func(i int) sigfile.Query { return sigfile.Prefix(fmt.Sprintf("w%d an", i)) },
		func(i int) sigfile.Query { return sigfile.Contains(fmt.Sprintf("w%d a", i)) },
		func(i int) sigfile.Query {
			return sigfile.And(sigfile.Not(sigfile.All("none")), sigfile.In("", sigfile.Words(fmt.Sprint("w", i))))
		},
	}
	random := rand.New(rand.NewPCG(3, 4))
	var operands []sigfile.Query
	var want []uint64
	for i := range count {
		q := kinds[random.IntN(len(kinds))](i)
		switch random.IntN(3) {
		case 0:
			operands, want = append(operands, q), append(want, uint64(i))
		case 1:
			operands = append(operands, sigfile.And(q, sigfile.Phrase("and café")))
		}
	}
	// A signature of 8 bits leaves every record in doubt.
	for _, opts := range []*sigfile.Options{nil, {Organization: sigfile.BSSF{Width: 8}}} {
		require.NoError(t, naive.Check(t.Context(), testkit.FileOf(t, opts, records), sigfile.Or(operands...), want))
	}
}

func TestVeryManyFieldsAreLeftToAScan(t *testing.T) {
	t.Parallel()
	records := make([]sigfile.Record, 1000)
	for i := range records {
		records[i].ID = uint64(i)
		for j := range 10 {
			field := sigfile.Field{Name: fmt.Sprint(i, "/", j), Text: fmt.Sprint("w", i), Terms: []string{fmt.Sprint("t", i)}}
			records[i].Fields = append(records[i].Fields, field)
		}
	}
	f := testkit.FileOf(t, nil, records)
	for _, q := range []sigfile.Query{sigfile.Words("w7"), sigfile.Within("t7")} {
		require.NoError(t, naive.Check(t.Context(), f, q, []uint64{7}))
		require.True(t, testkit.Explained(t, f, q).Scans, "%v looks up keys", q)
	}
	require.False(t, testkit.Explained(t, f, sigfile.In("7/1", sigfile.Words("w7"))).Scans)

	// Without the records, the keys are all that there is.
	bare := testkit.FileOf(t, &sigfile.Options{OmitRecords: true}, records)
	ids, err := bare.Candidates(t.Context(), nil, sigfile.Words("w7"))
	require.NoError(t, err)
	require.Contains(t, ids, uint64(7))
	require.Less(t, len(ids), 10)
}

// It is not parallel, since it measures the heap.
func TestHugeQueryIsReleased(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	f := testkit.FileOf(t, nil, wordy(10))
	search := func(q sigfile.Query) {
		_, err := f.Search(t.Context(), nil, q)
		require.NoError(t, err)
	}
	// A query before each collection keeps the pool of scratch space alive.
	heap := func() int64 {
		var stats runtime.MemStats
		for range 2 {
			search(sigfile.Words("w1"))
			runtime.GC()
		}
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := heap()
	terms := make([]string, 50_000)
	for i := range terms {
		terms[i] = fmt.Sprint(i)
	}
	search(sigfile.Any(terms...))
	require.Less(t, heap()-before, int64(1<<20))
}

func TestSearchBitsAddsToTheSet(t *testing.T) {
	t.Parallel()
	records := wordy(300)
	for i := range records {
		records[i].ID += 37
	}
	f := testkit.FileOf(t, nil, records)
	set := bitset.New(8).Set(3)
	require.NoError(t, f.SearchBits(t.Context(), set, sigfile.All("all")))
	require.Equal(t, uint(301), set.Count())
	require.True(t, set.Test(3) && set.Test(37) && set.Test(336))
	require.ErrorIs(t, f.SearchBits(t.Context(), nil, sigfile.All()), sigfile.ErrOption)

	records[299].ID = 1 << 32
	set.ClearAll()
	require.ErrorIs(t, testkit.FileOf(t, nil, records).SearchBits(t.Context(), set, sigfile.All()), sigfile.ErrLimit)
	require.True(t, set.None())
}
