package apitest

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

func withNumbers(id uint64, numbers ...sigfile.Number) sigfile.Record {
	return sigfile.Record{ID: id, Fields: []sigfile.Field{{Name: "n", Numbers: numbers}}}
}

func idsOfRecords(records []sigfile.Record) (ids []uint64) {
	for _, r := range records {
		ids = append(ids, r.ID)
	}
	slices.Sort(ids)
	return ids
}

// readByRange opens a file as one that is not in memory.
func readByRange(t *testing.T, data []byte, opts *sigfile.Options) *sigfile.File {
	t.Helper()
	f, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), opts)
	require.NoError(t, err)
	return f
}

func TestConformanceOfNumbersOrdersAndCounts(t *testing.T) {
	t.Parallel()
	g := naive.NewGenerator(14).WithNumbers()
	records := g.Records(effort.Pick(80, 80, 300))
	type page struct {
		q       sigfile.Query
		matches []sigfile.Record
		by      sigfile.Order
	}
	pages := make([]page, effort.Pick(80, 80, 600))
	for i := range pages {
		q := g.Query(i % 3)
		pages[i] = page{q.Query, q.Select(records), g.Order()}
	}

	row := 0
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		if row%2 == 1 {
			opts.OmitRecords, opts.Source = true, sourceOf(records)
		}
		data := testkit.FileBytes(t, &opts, records)
		f, err := sigfile.FromBytes(data, &opts)
		require.NoError(t, err)
		if row%3 == 2 {
			f = readByRange(t, data, &opts)
		}
		require.NoError(t, f.Check(t.Context()))
		// The first rows get every page, and each later one a share.
		for i, p := range pages {
			if row < 3 || (i+row)%7 == 0 {
				require.NoError(t, naive.Check(t.Context(), f, p.q, idsOfRecords(p.matches)))
				require.NoError(t, naive.CheckPage(t.Context(), f, p.q, p.matches, p.by))
			}
		}
		row++
	})

	for _, p := range pages {
		m, err := sigfile.NewMatcher(p.q, nil)
		require.NoError(t, err)
		want := idsOfRecords(p.matches)
		for _, r := range records {
			matched, err := m.Match(t.Context(), r)
			require.NoError(t, err)
			require.Equal(t, slices.Contains(want, r.ID), matched, "%s on record %d", p.q, r.ID)
		}
	}
}

// Any two extremes share a block here, and all are bounds. No record is at hand.
func TestRangesAtTheExtremes(t *testing.T) {
	t.Parallel()
	extremes := naive.Extremes()
	records := make([]sigfile.Record, 2)
	var fields []string
	for i, a := range extremes {
		for j, b := range extremes[:i] {
			if (i+j)%effort.Pick(7, 7, 1) == 0 {
				name := fmt.Sprint(a, " and ", b, " ", i, j)
				fields = append(fields, name)
				records[0].Fields = append(records[0].Fields, sigfile.Field{Name: name, Numbers: []sigfile.Number{a}})
				records[1].Fields = append(records[1].Fields, sigfile.Field{Name: name, Numbers: []sigfile.Number{b}})
			}
		}
	}
	records[1].ID = math.MaxUint64
	f := testkit.FileOf(t, &sigfile.Options{OmitRecords: true}, records)
	require.NoError(t, f.Check(t.Context()))
	for i, field := range fields {
		pair := []sigfile.Record{{Fields: records[0].Fields[i : i+1]}, {ID: math.MaxUint64, Fields: records[1].Fields[i : i+1]}}
		for _, n := range extremes {
			for _, q := range []naive.Query{naive.Less(n), naive.Greater(n), naive.Between(n, n)} {
				got, err := f.Search(t.Context(), nil, sigfile.In(field, q.Query))
				if want := q.Search(pair); err != nil || !slices.Equal(want, got) {
					t.Fatalf("%s on %s gave %v, not %v: %v", q, field, got, want, err)
				}
			}
		}
		require.NoError(t, naive.CheckPage(t.Context(), f, sigfile.All(), pair, sigfile.Order{Field: field, Descending: i%2 == 0, Limit: 1}))
	}
}

// spanOfNumbers draws the numbers of record i. Each span of 4,096 records has
// its own sort of number, and its own way of sharing them out.
func spanOfNumbers(random *rand.Rand, i int) (numbers []sigfile.Number) {
	span := i / 4096
	count := []int{1, random.IntN(2), random.IntN(3), random.IntN(40) / 39, 1, 0, random.IntN(2)}[span%7]
	if i == 9000 {
		count = 9000 // the numbers of one record fill several blocks
	}
	for range count {
		v := random.Int64N(20000) - 10000
		numbers = append(numbers, []sigfile.Number{
			sigfile.Int(v), sigfile.Float(float64(v) / 100), sigfile.Float(float64(v) / 7), sigfile.Int(int64(i) - 10000), sigfile.Int(v % 3 * 1000),
		}[span%5])
	}
	return numbers
}

func TestNumbersAcrossBlocksAndWindows(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 4))
	records := make([]sigfile.Record, effort.Pick(30_000, kernel.WindowBits+9000, 3*kernel.WindowBits))
	id := uint64(5)
	for i := range records {
		id += 1 + random.Uint64N(3)
		records[i] = withNumbers(id, spanOfNumbers(random, i)...)
		records[i].Fields[0].Terms = []string{fmt.Sprint("t", random.IntN(1<<random.IntN(16)))}
		if i%3 == 0 {
			records[i].Terms = append(records[i].Terms, "third")
		}
		if i%500 == 0 {
			records[i].Terms = append(records[i].Terms, "rare")
		}
		if i%40 == 0 {
			records[i].Terms = append(records[i].Terms, "some")
		}
	}
	data := testkit.FileBytes(t, &sigfile.Options{MemoryLimit: 1 << 20, TempDir: t.TempDir()}, records)
	inMemory, err := sigfile.FromBytes(data, nil)
	require.NoError(t, err)
	files := []*sigfile.File{inMemory, readByRange(t, data, nil)}
	for _, f := range files {
		require.NoError(t, f.Check(t.Context()))
	}

	var ids []uint64
	for range 50 {
		ids = append(ids, random.Uint64N(id))
	}
	for _, term := range []string{"rare", "some", "third"} {
		having := naive.All(term).Select(records)
		for round := range effort.Pick(3, 3, 12) {
			lo := random.Int64N(16000) - 11000
			filter := []naive.Query{
				naive.Between(sigfile.Int(lo), sigfile.Float(float64(lo)+6000.5)), naive.Not(naive.Greater(sigfile.Float(float64(lo) / 100))),
				naive.Or(naive.IDs(ids...), naive.IDRange(id/5, id-random.Uint64N(5000))), naive.Less(sigfile.Int(1000)),
			}[round%4]
			q, matches := sigfile.And(sigfile.All(term), filter.Query), filter.Select(having)
			by := sigfile.Order{Field: "n", Descending: round%2 == 0, Offset: round / 3, Limit: []int{20, 0, 700, 1}[round%4]}
			for _, f := range files {
				require.NoError(t, naive.Check(t.Context(), f, q, idsOfRecords(matches)))
				require.NoError(t, naive.CheckPage(t.Context(), f, q, matches, by))
			}
		}
	}
}

func TestNumbersCompareByValue(t *testing.T) {
	t.Parallel()
	noon := time.Date(2024, 3, 5, 12, 0, 0, 0, time.UTC)
	f := testkit.FileOf(t, nil, []sigfile.Record{
		withNumbers(1, sigfile.Float(42)), withNumbers(2, sigfile.Float(math.Copysign(0, -1))), withNumbers(3, sigfile.Int(1<<53+1)),
		withNumbers(4, sigfile.Time(noon.In(time.FixedZone("", 3*3600)))), withNumbers(5), withNumbers(6, sigfile.Int(1), sigfile.Int(9)),
	})
	equal := func(n sigfile.Number) sigfile.Query { return sigfile.Between(n, n) }
	for _, c := range []struct {
		q    sigfile.Query
		want []uint64
	}{
		{equal(sigfile.Int(42)), []uint64{1}},
		{equal(sigfile.Number{}), []uint64{2}},
		{sigfile.Greater(sigfile.Float(1 << 53)), []uint64{3, 4}},
		{equal(sigfile.Time(noon)), []uint64{4}},
		{sigfile.Not(sigfile.Between(sigfile.Float(math.Inf(-1)), sigfile.Float(math.Inf(1)))), []uint64{5}},
		{sigfile.Between(sigfile.Int(2), sigfile.Int(8)), nil},
		{sigfile.Between(sigfile.Int(9), sigfile.Int(1)), nil},
		{sigfile.In("other", sigfile.IDs(6, 7, 2, 6)), []uint64{2, 6}},
	} {
		assert.NoError(t, naive.Check(t.Context(), f, c.q, c.want))
	}
}

func TestBadNumbersAndOrdersAreRefused(t *testing.T) {
	t.Parallel()
	b, f := testkit.BuilderOf(t, nil, nil), testkit.FileOf(t, nil, nil)
	for cause, n := range map[string]sigfile.Number{"NaN": sigfile.Float(math.NaN()), "2262": sigfile.Time(time.Time{})} {
		err := b.Add(withNumbers(1, n))
		require.ErrorIs(t, err, sigfile.ErrLimit)
		require.ErrorContains(t, err, cause)
		_, err = f.Count(t.Context(), sigfile.Less(n))
		require.ErrorIs(t, err, sigfile.ErrQuery)
		require.ErrorContains(t, err, cause)
	}
	dst, err := f.Top(t.Context(), []uint64{7}, sigfile.All(), sigfile.Order{Offset: -1})
	require.ErrorIs(t, err, sigfile.ErrOption)
	require.Equal(t, []uint64{7}, dst)
	_, err = f.Facets(t.Context(), sigfile.All(), "", -1)
	require.ErrorIs(t, err, sigfile.ErrOption)
}

func TestTopAppendsAndTakesAnyOffset(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, nil, []sigfile.Record{withNumbers(1), withNumbers(2, sigfile.Int(5)), withNumbers(3, sigfile.Int(4))})
	for by, want := range map[sigfile.Order][]uint64{
		{Field: "n", Offset: 1, Limit: math.MaxInt}:           {9, 2, 1},
		{Field: "n", Offset: math.MaxInt, Limit: math.MaxInt}: {9},
	} {
		got, err := f.Top(t.Context(), []uint64{9}, sigfile.All(), by)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestFacetsWithoutRecords(t *testing.T) {
	t.Parallel()
	records := []sigfile.Record{{ID: 1, Terms: []string{"a", "b"}}, {ID: 2, Terms: []string{"a", "b"}}, {ID: 3, Terms: []string{"a", "rare"}}}
	f := testkit.FileOf(t, &sigfile.Options{OmitRecords: true, Organization: sigfile.Tiered{MinExact: 2}}, records)
	facets, err := f.Facets(t.Context(), sigfile.All("b"), "", 0)
	require.NoError(t, err)
	require.Equal(t, []sigfile.Facet{{Term: "a", Count: 2}, {Term: "b", Count: 2}}, facets)
	_, err = f.Facets(t.Context(), sigfile.All("a"), "", 0)
	require.ErrorIs(t, err, sigfile.ErrNoRecords)
}

func TestNumbersComeBackAsTheyWent(t *testing.T) {
	t.Parallel()
	want := withNumbers(1, naive.Extremes()...)
	want.Fields[0].Terms, want.Fields[0].Text = []string{"a", ""}, "text"
	got, err := testkit.FileOf(t, nil, []sigfile.Record{want}).Get(t.Context(), 1)
	require.NoError(t, err)
	require.Equal(t, want, got)

	var viaJSON, viaGob sigfile.Record
	encoded, err := json.Marshal(want)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(encoded, &viaJSON))
	require.Equal(t, want, viaJSON)
	var stream bytes.Buffer
	require.NoError(t, gob.NewEncoder(&stream).Encode(want))
	require.NoError(t, gob.NewDecoder(&stream).Decode(&viaGob))
	require.Equal(t, want, viaGob)
}

func TestStatsTellWhatEachFieldHolds(t *testing.T) {
	t.Parallel()
	s := testkit.FileOf(t, nil, []sigfile.Record{{Text: "own", Fields: []sigfile.Field{
		{Name: "tag", Terms: []string{"a"}}, {Name: "title", Text: "b", Terms: []string{"b"}}, {Name: "empty"},
		{Name: "price", Numbers: []sigfile.Number{sigfile.Float(1.5)}}, {Name: "at", Numbers: []sigfile.Number{sigfile.Time(time.Unix(1, 0))}},
	}}}).Stats()
	require.Equal(t, [][]string{{"tag", "title"}, {"", "title"}, {"at", "price"}, {"at"}}, [][]string{s.TermFields, s.TextFields, s.NumberFields, s.TimeFields})
}
