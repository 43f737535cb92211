package apitest

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// blocksOf returns the distinct ID/span of ids, which ascend.
func blocksOf(ids []uint64, span uint64) (blocks []uint64) {
	for _, id := range ids {
		blocks = append(blocks, id/max(span, 1))
	}
	return slices.Compact(blocks)
}

type blockReader interface {
	naive.Reader
	Blocks(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error)
}

// asksForIDs reports whether the IDs of a block's records may rule out all its candidates.
func asksForIDs(q sigfile.Query) bool {
	return strings.Contains(q.String(), "ids(") || strings.Contains(q.String(), "idrange(")
}

// checkBlocks tests every read method, and that Blocks names just the blocks of the candidates.
func checkBlocks(t *testing.T, r blockReader, span uint64, q sigfile.Query, want []uint64) (blocks []uint64) {
	t.Helper()
	require.NoError(t, naive.Check(t.Context(), r, q, want))
	candidates, err := r.Candidates(t.Context(), nil, q)
	require.NoError(t, err)
	blocks, err = r.Blocks(t.Context(), []uint64{math.MaxUint64}, q)
	require.NoError(t, err)
	if asksForIDs(q) {
		require.IsIncreasing(t, blocks[1:], q)
		require.Subset(t, blocks[1:], blocksOf(candidates, span), q)
	} else {
		require.Equal(t, append([]uint64{math.MaxUint64}, blocksOf(candidates, span)...), blocks, q)
	}
	return blocks[1:]
}

func mayMatch(t *testing.T, m *sigfile.Matcher, f *sigfile.File) bool {
	t.Helper()
	may, err := m.MayMatch(t.Context(), f)
	require.NoError(t, err)
	return may
}

func matcherOf(t *testing.T, q sigfile.Query) *sigfile.Matcher {
	t.Helper()
	m, err := sigfile.NewMatcher(q, nil)
	require.NoError(t, err)
	return m
}

func TestBlocksAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	for seed, span := range []uint64{0, 1, 2, 7, 40, 1 << 32, math.MaxUint64} {
		g := naive.NewGenerator(uint64(seed)).WithNumbers()
		records := g.Records(60)
		opts := &sigfile.Options{BlockSpan: span, Substrings: seed%2 == 0, OmitRecords: true, Source: sourceOf(records)}
		data := testkit.FileBytes(t, opts, records)
		local, err := sigfile.FromBytes(data, &sigfile.Options{Source: opts.Source})
		require.NoError(t, err)
		remote, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), opts)
		require.NoError(t, err)
		require.NoError(t, local.Check(t.Context()))
		for i := range effort.Pick(60, 120, 1500) {
			q, f := g.Query(i%4), []*sigfile.File{local, local, remote}[i%3]
			blocks := checkBlocks(t, f, span, q.Query, q.Search(records))
			require.Equal(t, len(blocks) > 0, mayMatch(t, matcherOf(t, q.Query), f), q.Query)
		}
	}
}

func TestIDsNeedNoRecordInAFileOfBlocks(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, &sigfile.Options{BlockSpan: 100, OmitRecords: true}, testkit.Numbered(300, 1))
	inRange := sigfile.IDRange(98, 101)
	require.NoError(t, naive.Check(t.Context(), f, inRange, []uint64{98, 99, 100, 101}))
	require.NoError(t, naive.Check(t.Context(), f, sigfile.And(inRange, sigfile.Not(sigfile.IDs(99, 250))), []uint64{98, 100, 101}))

	// Beside another condition, they keep the rest of a block from being looked at.
	certain, uncertain, err := f.Sift(t.Context(), nil, nil, sigfile.Or(sigfile.IDs(7), sigfile.And(inRange, sigfile.All("m2=0"))))
	require.NoError(t, err)
	require.Equal(t, []uint64{7}, certain)
	require.Equal(t, []uint64{98, 99, 100, 101}, uncertain)
}

// One Matcher meets files with different fields, and each file twice, since the second time may take the gate.
func TestMayMatchOverManyFiles(t *testing.T) {
	t.Parallel()
	g := naive.NewGenerator(7).WithNumbers()
	var groups [][]sigfile.Record
	var files []*sigfile.File
	for i := range 24 {
		records := g.Records(1 + i%3)
		opts := &sigfile.Options{BlockSpan: 1 << (i % 4 * 20), Substrings: i%5 == 0, OmitRecords: true}
		groups, files = append(groups, records), append(files, testkit.FileOf(t, opts, records))
	}
	turnedAway := 0
	for i := range effort.Pick(150, 300, 5000) {
		q := g.Query(i % 4)
		m := matcherOf(t, q.Query)
		for j, f := range files {
			candidates, err := f.Candidates(t.Context(), nil, q.Query)
			require.NoError(t, err)
			require.Subset(t, candidates, q.Search(groups[j]), q.Query)
			blocks, err := f.Blocks(t.Context(), nil, q.Query)
			require.NoError(t, err)
			require.Subset(t, blocks, blocksOf(candidates, 1<<(j%4*20)), q.Query)
			for range 2 {
				require.Equal(t, len(blocks) > 0, mayMatch(t, m, f), q.Query)
			}
			if len(blocks) == 0 {
				turnedAway++
			}
		}
	}
	assert.Greater(t, turnedAway, 1000)
}

func TestMayMatchRefuses(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "block.sig")
	accents := &sigfile.Options{BlockSpan: 10, Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})}
	require.NoError(t, os.WriteFile(path, testkit.FileBytes(t, accents, testkit.TextRecords("crème")), 0o600))
	f, err := sigfile.OpenFile(path, nil)
	require.NoError(t, err)
	assert.True(t, mayMatch(t, matcherOf(t, sigfile.Words("créme")), f), "the file's analyzer is used")
	other, err := sigfile.NewMatcher(sigfile.Words("crème"), &sigfile.Options{Analyzer: sigfile.NewAnalyzer(nil)})
	require.NoError(t, err)
	_, err = other.MayMatch(t.Context(), f)
	require.ErrorIs(t, err, sigfile.ErrOption)

	m := matcherOf(t, sigfile.Words("absent"))
	for range 2 { // the second goes by the gate
		assert.False(t, mayMatch(t, m, f))
	}
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = m.MayMatch(canceled, f)
	require.ErrorIs(t, err, context.Canceled)
	_, err = m.MayMatch(t.Context(), nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
	_, err = new(sigfile.Matcher).MayMatch(t.Context(), f)
	require.Error(t, err)
	require.NoError(t, f.Close())
	for _, closed := range []*sigfile.File{f, {}} {
		_, err = m.MayMatch(t.Context(), closed)
		require.ErrorIs(t, err, sigfile.ErrClosed)
	}
}

// rowGroups returns groups of uneven size. Each record has a key of its own, one of its group, and a rising time.
func rowGroups(groups int) (records []sigfile.Record) {
	rng := rand.New(rand.NewPCG(1, 1))
	for group := range uint64(groups) {
		for row := range 1 + rng.Uint64N(60) {
			at := sigfile.Field{Name: "at", Numbers: []sigfile.Number{sigfile.Int(int64(1000*group + row))}}
			terms := []string{fmt.Sprint("row", len(records)), fmt.Sprint("group", group)}
			records = append(records, sigfile.Record{ID: group<<32 | row, Terms: terms, Fields: []sigfile.Field{at}})
		}
	}
	return records
}

func TestBlocksOfRowGroups(t *testing.T) {
	t.Parallel()
	records := rowGroups(100)
	f := testkit.FileOf(t, &sigfile.Options{BlockSpan: 1 << 32, OmitRecords: true, FalseDropRate: 1e-9}, records)
	for q, want := range (expected{
		sigfile.All("group7"):                                 {7},
		sigfile.All("group7", "group8"):                       nil,
		sigfile.Equals("group9", "absent"):                    nil,
		sigfile.Between(sigfile.Int(3000), sigfile.Int(4999)): {3, 4},
		sigfile.Between(sigfile.Int(3100), sigfile.Int(3900)): nil,
		sigfile.Less(sigfile.Int(1000)):                       {0},
		sigfile.IDs(5<<32, 5<<32|1, 9<<32, 200<<32):           {5, 9},
		sigfile.Not(sigfile.IDRange(1<<32, 99<<32-1)):         {0, 99},
	}) {
		blocks, err := f.Blocks(t.Context(), nil, q)
		require.NoError(t, err)
		assert.Equal(t, want, blocks, q)
	}
	// What a block lacks, each of its records lacks, so this needs no Source.
	count, err := f.Count(t.Context(), sigfile.Not(sigfile.All("absent")))
	require.NoError(t, err)
	assert.Equal(t, len(records), count)
	assert.Positive(t, testkit.Explained(t, f, sigfile.All("group7")).SlicesRead)

	_, err = sigfile.FromBytes(testkit.FileBytes(t, nil, records[:1]), &sigfile.Options{BlockSpan: 2})
	require.ErrorIs(t, err, sigfile.ErrOption)
}

func TestBlocksKeepTheRateInFewerBitsThanABloomFilter(t *testing.T) {
	t.Parallel()
	const rate, queries, bloomBits = 0.01, 3000, 10.5
	records := make([]sigfile.Record, 8000)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Terms: []string{fmt.Sprint(i)}}
	}
	for _, span := range []int{8000, 1000, 200} {
		opts := &sigfile.Options{BlockSpan: uint64(span), OmitRecords: true, FalseDropRate: rate}
		data := testkit.FileBytes(t, opts, records)
		assert.Less(t, 8*float64(len(data))/float64(len(records)), bloomBits, span)
		f, err := sigfile.FromBytes(data, nil)
		require.NoError(t, err)
		var drops []uint64
		for i := range queries {
			drops, err = f.Blocks(t.Context(), drops, sigfile.All(fmt.Sprint("absent", i)))
			require.NoError(t, err)
		}
		for i := 0; i < len(records); i += 97 {
			q := sigfile.All(fmt.Sprint(i))
			candidates, err := f.Candidates(t.Context(), nil, q)
			require.NoError(t, err)
			blocks, err := f.Blocks(t.Context(), nil, q)
			require.NoError(t, err)
			require.Contains(t, blocks, uint64(i/span))
			require.Equal(t, blocksOf(candidates, uint64(span)), blocks)
		}
		allowed := rate * queries * float64(len(records)/span)
		assert.Less(t, float64(len(drops)), allowed+3*math.Sqrt(allowed), span)

		tunings, err := testkit.BuilderOf(t, opts, records).Tune(t.Context())
		require.NoError(t, err)
		assert.Equal(t, f.Stats().SignatureBytes, tunings[0].SignatureBytes, span)
	}
}

// A remote file whose table is many pages long is asked only for the slots of a key.
func TestFewLargeBlocksByRange(t *testing.T) {
	t.Parallel()
	records := make([]sigfile.Record, 2)
	for i := range 20_000 {
		records[i%2].ID = uint64(i % 2)
		records[i%2].Terms = append(records[i%2].Terms, fmt.Sprint(i))
	}
	data := testkit.FileBytes(t, &sigfile.Options{BlockSpan: 1, OmitRecords: true, FalseDropRate: 1e-12}, records)
	f, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), nil)
	require.NoError(t, err)
	for q, want := range (expected{
		sigfile.All("6", "8"): {0}, sigfile.All("6", "7"): nil, sigfile.Any("x", "19999"): {1}, sigfile.Any("0", "1"): {0, 1},
	}) {
		blocks, err := f.Blocks(t.Context(), nil, q)
		require.NoError(t, err)
		assert.Equal(t, want, blocks, q)
	}
}

func TestBlockOfSeveralSignatures(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	filler := string(make([]byte, 20<<20))
	var records []sigfile.Record
	for id := range uint64(4) {
		records = append(records, sigfile.Record{ID: id, Terms: []string{filler, "all", fmt.Sprint(id)}})
	}
	f := testkit.FileOf(t, &sigfile.Options{BlockSpan: 3, FalseDropRate: 1e-9}, records)
	require.NoError(t, f.Check(t.Context()))
	assert.Equal(t, []uint64{0, 1}, checkBlocks(t, f, 3, sigfile.All("all"), []uint64{0, 1, 2, 3}))
	assert.Equal(t, []uint64{0}, checkBlocks(t, f, 3, sigfile.All("1"), []uint64{1}))
	assert.Equal(t, []uint64{0}, checkBlocks(t, f, 3, sigfile.IDRange(1, 2), []uint64{1, 2}))
}

// The blocks of an Index are spread over its files and its recent changes.
func TestBlocksInAnIndex(t *testing.T) {
	t.Parallel()
	const span, ids = 5, 120
	dir, g, rng := t.TempDir(), naive.NewGenerator(9).WithNumbers(), rand.New(rand.NewPCG(9, 9))
	ix := testkit.OpenIndex(t, dir, &sigfile.Options{BlockSpan: span})
	var live []sigfile.Record
	for step := range effort.Pick(9, 9, 90) {
		for range 25 {
			id := rng.Uint64N(ids)
			live = slices.DeleteFunc(live, func(r sigfile.Record) bool { return r.ID == id })
			if rng.IntN(3) == 0 {
				require.NoError(t, ix.Delete(id))
				continue
			}
			live = append(live, g.Record(id))
			require.NoError(t, ix.Put(live[len(live)-1]))
		}
		switch step % 3 {
		case 0:
			require.NoError(t, ix.Compact(t.Context()))
		case 2:
			require.NoError(t, ix.Close())
			ix = testkit.OpenIndex(t, dir, nil)
		}
		// A merge in the background would change the false drops between two calls.
		snapshot, err := ix.Snapshot()
		require.NoError(t, err)
		for i := range 12 {
			q := g.Query(i % 4)
			checkBlocks(t, snapshot, span, q.Query, slices.Sorted(slices.Values(q.Search(live))))
		}
		require.NoError(t, snapshot.Close())
	}
	require.NoError(t, ix.Close())
	_, err := sigfile.Open(dir, &sigfile.Options{BlockSpan: span + 1})
	require.ErrorIs(t, err, sigfile.ErrOption)
}

func TestIDsCostLittle(t *testing.T) {
	t.Parallel()
	const count = 5000
	rng := rand.New(rand.NewPCG(2, 2))
	size := func(next func(id uint64) uint64) int {
		records := make([]sigfile.Record, count)
		var thirds []uint64
		for i := range records {
			records[i] = sigfile.Record{ID: next(records[max(i-1, 0)].ID), Terms: []string{fmt.Sprint(i % 3)}}
			if i%3 == 0 {
				thirds = append(thirds, records[i].ID)
			}
		}
		f := testkit.FileOf(t, nil, records)
		require.NoError(t, naive.Check(t.Context(), f, sigfile.All("0"), thirds))
		require.NoError(t, naive.Check(t.Context(), f, sigfile.IDs(thirds...), thirds))
		return int(f.Stats().Bytes)
	}
	consecutive := size(func(id uint64) uint64 { return id + 1 })
	for _, kind := range []struct {
		name string
		bits float64
		next func(id uint64) uint64
	}{
		{"even steps", 0.1, func(id uint64) uint64 { return id + 1000 }},
		{"groups", 0.3, func(id uint64) uint64 { return max(id+1, (id>>32+rng.Uint64N(500)/499)<<32) }},
		{"gaps", 8, func(id uint64) uint64 { return id + 1 + rng.Uint64N(10) }},
	} {
		assert.Less(t, 8*float64(size(kind.next)-consecutive)/count, kind.bits, kind.name)
	}
}

// Blocks straddle the windows of records, and the signatures fill more than one window of their own.
func TestBlocksAcrossWindows(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	records := make([]sigfile.Record, 220_000)
	var marked, others []uint64
	for i := range records {
		id := uint64(i + i/1000)
		records[i].ID = id
		if (i+2)%(1<<15) < 4 {
			records[i].Terms = []string{"marked"}
			marked = append(marked, id)
		} else {
			others = append(others, id)
		}
	}
	f := testkit.FileOf(t, &sigfile.Options{BlockSpan: 3, MemoryLimit: 1 << 20, TempDir: t.TempDir()}, records)
	require.NoError(t, f.Check(t.Context()))
	checkBlocks(t, f, 3, sigfile.All("marked"), marked)
	checkBlocks(t, f, 3, sigfile.Not(sigfile.All("marked")), others)
}
