package apitest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

func TestARangeOverVeryManyFields(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]sigfile.Record, 3000)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: []string{fmt.Sprint("t", i%50)}}
		// Most records have a field of their own. Two other fields share spans of unequal length.
		for name, has := range map[string]bool{fmt.Sprint(i): i%3 > 0, "long": i < 1000, "short": i < 70} {
			if has {
				records[i].Fields = append(records[i].Fields, sigfile.Field{Name: name})
			}
		}
	}
	for i := range records {
		for j := range records[i].Fields {
			f := &records[i].Fields[j]
			f.Numbers = []sigfile.Number{sigfile.Int(int64((7*i + len(f.Name)*31) % 100))}
		}
	}

	full := testkit.FileOf(t, nil, records)
	bare := testkit.FileOf(t, &sigfile.Options{OmitRecords: true}, records)
	for _, lo := range []int64{0, random.Int64N(50), 99} {
		inRange := naive.Between(sigfile.Int(lo), sigfile.Int(2*lo+30))
		for _, q := range []naive.Query{inRange, naive.Not(inRange), naive.And(naive.All("t7"), inRange)} {
			require.NoError(t, naive.Check(t.Context(), full, q.Query, q.Search(records)))
			ids, err := bare.Search(t.Context(), nil, q.Query)
			require.NoError(t, err)
			require.Equal(t, q.Search(records), ids, q)
		}
		require.True(t, testkit.Explained(t, full, inRange.Query).Scans, "a scan is quicker than so many columns")
		require.False(t, testkit.Explained(t, full, sigfile.In("long", inRange.Query)).Scans)
	}
}

func TestTopOfThousands(t *testing.T) {
	t.Parallel()
	random, extremes := rand.New(rand.NewPCG(3, 4)), naive.Extremes()
	for _, draw := range []func() sigfile.Number{
		func() sigfile.Number { return sigfile.Int(7) },
		func() sigfile.Number { return sigfile.Int(random.Int64N(500) - 250) },
		func() sigfile.Number { return sigfile.Int(1<<60 + random.Int64N(5000)) }, // many are one float
		func() sigfile.Number { return sigfile.Float(random.NormFloat64()) },
		func() sigfile.Number { return extremes[random.IntN(len(extremes))] },
	} {
		records := make([]sigfile.Record, 1500)
		for i := range records {
			records[i] = withNumbers(uint64(i*i), draw())
		}
		f := testkit.FileOf(t, nil, records)
		for _, by := range []sigfile.Order{{Field: "n"}, {Field: "n", Descending: true}, {Field: "n", Offset: 1200, Limit: 9}} {
			require.NoError(t, naive.CheckPage(t.Context(), f, sigfile.All(), records, by))
		}
	}
}

// heapWithoutPools collects twice, as a sync.Pool outlasts one collection.
func heapWithoutPools() int64 {
	runtime.GC()
	return testkit.LiveHeap()
}

// It is not parallel, since it measures the heap.
func TestFacetsKeepAQuarterOfTheMemoryLimit(t *testing.T) {
	records := make([]sigfile.Record, 20_000)
	terms := make([]string, 30)
	for i := range terms {
		terms[i] = fmt.Sprint(i)
	}
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: terms[i%10:]}
	}
	data := testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, records)

	// The table of these records takes 2 MB.
	for limit, fits := range map[int64]bool{4 << 20: false, 16 << 20: true} {
		f, err := sigfile.FromBytes(data, &sigfile.Options{MemoryLimit: limit})
		require.NoError(t, err)
		before := heapWithoutPools()
		for range 2 {
			facets, err := f.Facets(t.Context(), sigfile.All(), "", 1)
			require.NoError(t, err)
			require.Equal(t, []sigfile.Facet{{Term: "10", Count: len(records)}}, facets)
		}
		kept := heapWithoutPools() - before
		require.Equal(t, fits, kept > 1<<20, "%d bytes are kept under a limit of %d", kept, limit)
		runtime.KeepAlive(f)
	}
}

func TestExplainSamplesAHugeFile(t *testing.T) {
	effort.Long(t)
	t.Parallel()
	const count = 70*kernel.WindowBits + 1000
	b := testkit.BuilderOf(t, &sigfile.Options{OmitRecords: true}, nil)
	pair := []string{"a", "b"}
	for i := range uint64(count) {
		r := sigfile.Record{ID: i}
		if i%1000 == 0 && i > count/2 {
			r.Terms = pair
		}
		if err := b.Add(r); err != nil {
			t.Fatal(err)
		}
	}
	var file bytes.Buffer
	_, err := b.WriteTo(&file)
	require.NoError(t, err)
	f, err := sigfile.FromBytes(file.Bytes(), nil)
	require.NoError(t, err)

	// The matches are in one half of the file, and terms taken as independent would give about 1.
	plan := testkit.Explained(t, f, sigfile.All(pair...))
	require.InEpsilon(t, count/2000, plan.Candidates, 0.05)
	require.Contains(t, plan.String(), "counted in a sample")
	require.InEpsilon(t, count, testkit.Explained(t, f, sigfile.IDRange(0, count)).Candidates, 1e-9)
}
