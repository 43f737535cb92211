package tiered

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// zipfCorpus has a few frequent terms and many rare ones.
func zipfCorpus(t *testing.T, count int) *keys.Corpus {
	zipf := rand.NewZipf(rand.New(rand.NewPCG(7, 7)), 1.3, 2, 1<<30)
	records := make([][]byte, count)
	for i := range records {
		terms := make([]string, 6)
		for j := range terms {
			terms[j] = strconv.FormatUint(zipf.Uint64(), 10)
		}
		records[i] = record.AppendPart(nil, "", terms, "")
	}
	return corpusOfRecords(t, false, records)
}

// buildAndOpen returns the Reader of what b writes, and how many bytes that is.
func buildAndOpen(t *testing.T, b Builder, c *keys.Corpus, env org.Env) (*Reader, int64) {
	env.MemoryLimit = 1 << 30
	var file bytes.Buffer
	w := format.NewWriter(&file)
	start := w.Offset()
	meta, err := b.Build(t.Context(), w, c, &env)
	require.NoError(t, err)
	size := w.Since(start).Len
	require.NoError(t, w.Finish(meta))
	f, err := format.FromBytes(file.Bytes())
	require.NoError(t, err)
	r, err := Open(org.File{Reader: f, Records: c.Len(), Schema: c.Schema}, meta, &env)
	require.NoError(t, err)
	require.NoError(t, r.Check(t.Context()))
	return r.(*Reader), size
}

func TestBudgetsAreKeptAndUsed(t *testing.T) {
	t.Parallel()
	c := zipfCorpus(t, 4000)
	for _, rate := range []float64{1e-2, 1e-5} {
		r, _ := buildAndOpen(t, Builder{}, c, org.Env{FalseDropRate: rate})
		require.LessOrEqual(t, r.FalseDropRate(), rate)
		require.Greater(t, r.FalseDropRate(), rate/2)
	}
	for _, bits := range []float64{60, 100} {
		_, size := buildAndOpen(t, Builder{}, c, org.Env{BitsPerRecord: bits})
		room := bits * float64(c.Len()) / 8
		require.LessOrEqual(t, float64(size), room)
		require.Greater(t, float64(size), 0.8*room)
	}
}

func TestEachKeyLandsInItsTier(t *testing.T) {
	t.Parallel()
	const minExact = 3
	c := zipfCorpus(t, 4000)
	counts := map[keys.Key]int{}
	require.NoError(t, c.Scan(t.Context(), func(r *keys.Record) error {
		for _, key := range r.Keys {
			counts[key]++
		}
		return nil
	}))
	isShared := func(key keys.Key) bool { return counts[key] < minExact && key.Space.Kind() != keys.Size }
	wantSharers, gotSharers := make([]bool, c.Len()), make([]bool, c.Len())
	require.NoError(t, c.Scan(t.Context(), func(r *keys.Record) error {
		wantSharers[r.Ordinal] = slices.ContainsFunc(r.Keys, isShared)
		return nil
	}))

	r, _ := buildAndOpen(t, Builder{MinExact: minExact, Width: 500}, c, org.Env{})
	require.NoError(t, r.eachSharer(t.Context(), func(ordinal uint64) { gotSharers[ordinal] = true }))
	require.Equal(t, wantSharers, gotSharers)
	got := map[keys.Key]int{}
	require.NoError(t, r.eachEntry(t.Context(), func(key keys.Key, bits *bitslice.Slice) error {
		got[key] = bits.Count
		return nil
	}))
	maps.DeleteFunc(counts, func(key keys.Key, _ int) bool { return isShared(key) })
	require.Equal(t, counts, got)
}

func TestClassesCoverAllFrequencies(t *testing.T) {
	t.Parallel()
	for class := 1; class < numClasses-1; class++ {
		require.Equal(t, class, classOf(floorOf(class)))
		require.Equal(t, class-1, classOf(floorOf(class)-1))
	}
	require.Less(t, classOf(record.MaxCount), numClasses)
}

func TestInterleavedListsAreSorted(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(8, 8))
	var sorter listSorter
	for count := 1; count < 60; count++ {
		var want []uint32
		lists := make([][]uint32, 1+count%7)
		for i := range uint32(count) {
			want = append(want, i<<25)
			list := &lists[rng.IntN(len(lists))]
			*list = append(*list, i<<25)
		}
		sorter.reset(count)
		for _, list := range lists {
			sorter.add(list)
		}
		require.Equal(t, want, sorter.sorted())
	}
}
