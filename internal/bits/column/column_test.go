package column

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

// encode returns the blocks and the directory of entries.
func encode(tb testing.TB, entries []Entry) (blocks, directory []byte) {
	var file bytes.Buffer
	out := format.NewWriter(&file)
	w := newWriter(out)
	for _, e := range entries {
		w.Add(e)
	}
	p, err := w.Finish()
	require.NoError(tb, err)
	require.NoError(tb, out.Finish(nil))
	return file.Bytes()[p.Blocks.Off:][:p.Blocks.Len], file.Bytes()[p.Directory.Off:][:p.Directory.Len]
}

func open(tb testing.TB, records int, blocks, directory []byte) *Column {
	var file bytes.Buffer
	out := format.NewWriter(&file)
	p := Place{Blocks: format.Section{Off: out.Offset(), Len: int64(len(blocks))}}
	p.Directory = format.Section{Off: p.Blocks.Off + p.Blocks.Len, Len: int64(len(directory))}
	_, _ = out.Write(slices.Concat(blocks, directory))
	require.NoError(tb, out.Finish(nil))
	r, err := format.FromBytes(file.Bytes())
	require.NoError(tb, err)
	return Open(r, records, p)
}

// This is the example in docs/format-numbers.md.
func TestBytesArePinned(t *testing.T) {
	blocks, directory := encode(t, []Entry{{number.Float(2.5), 0}, {number.Int(1), 2}, {number.Float(1.5), 3}})
	require.Equal(t, format.AppendUint64s(nil, []uint64{0b1101, 0b0001, 0b1001}), blocks)
	require.Equal(t, []byte{0, 3, 4, 1, 1, 11, 0, 2, 1, 0, 0, 0, 0, 0, 0, 4, 0x40, 5}, directory)
}

// sorts draw numbers that need each coding.
var sorts = []func(v int64) number.Number{
	number.Int,
	func(v int64) number.Number { return number.Int(v << 57) },
	func(v int64) number.Number { return number.Int(v / 30 * 1000) },
	func(v int64) number.Number { return number.Float(float64(v) / 100) },
	func(v int64) number.Number { return number.Float(float64(v)/10 + 8e14) },
	func(v int64) number.Number { return number.Float(float64(v) / 3) },
	func(v int64) number.Number {
		return []number.Number{number.Float(float64(v) / 3), number.Int(math.MaxInt64 - v*v), number.Lowest()}[(v+64)%3]
	},
}

// drawEntries draws stretches of records that have one number, none or several.
func drawEntries(random *rand.Rand, draw func() number.Number) (entries []Entry) {
	record := uint64(random.IntN(2) * (kernel.WindowBits - blockSlots))
	for range 1 + random.IntN(3) {
		least, spread := random.IntN(2), 1+random.IntN(3)
		for range []int{1 + random.IntN(2<<random.IntN(13)), blockSlots - random.IntN(9)}[random.IntN(3)/2] {
			numbers := make([]number.Number, least+random.IntN(spread))
			for i := range numbers {
				numbers[i] = draw()
			}
			for _, n := range sortNumbers(numbers) {
				entries = append(entries, Entry{n, record})
			}
			record++
		}
		if random.IntN(2) == 0 {
			record += blockSlots - record%blockSlots
		}
	}
	return entries
}

func TestColumnsAgreeWithTheirEntries(t *testing.T) {
	t.Parallel()
	for seed := range uint64(effort.Pick(42, 42, 400)) {
		random := rand.New(rand.NewPCG(seed, 0))
		draw := func() number.Number { return sorts[seed%uint64(len(sorts))](random.Int64N(128) - 64) }
		entries := drawEntries(random, draw)
		if len(entries) == 0 {
			continue
		}
		// Records with no number follow the last that has one.
		from, records := int(entries[0].Record), int(entries[len(entries)-1].Record)+100
		blocks, directory := encode(t, entries)
		c := open(t, records, blocks, directory)
		require.NoError(t, c.Check(t.Context()), seed)

		for _, sparseness := range []int{1, 40} {
			asked := make([][]uint16, (records-1)/kernel.WindowBits+1)
			for record := from; record < records; record += 1 + random.IntN(sparseness) {
				asked[record/kernel.WindowBits] = append(asked[record/kernel.WindowBits], uint16(record))
			}
			among := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool {
				_, found := slices.BinarySearch(asked[e.Record/kernel.WindowBits], uint16(e.Record))
				return !found
			})
			other := sorts[random.IntN(len(sorts))](random.Int64N(128) - 64)
			for _, r := range []number.Range{{Lo: draw(), Hi: draw(), ExcludeLo: seed%2 == 0}, number.Below(other), number.Above(number.Lowest())} {
				checkRange(t, c, r, asked, among)
			}
			checkRanking(t, c, seed%2 == 0, 1+random.IntN(30), asked, among)
		}
	}
}

func checkRange(t *testing.T, c *Column, r number.Range, asked [][]uint16, among []Entry) {
	want := make([][]uint16, len(asked))
	for _, e := range among {
		if w := e.Record / kernel.WindowBits; r.Contains(e.Value) {
			want[w] = append(want[w], uint16(e.Record))
		}
	}
	test, err := new(Ranges).New(t.Context(), c, &r)
	require.NoError(t, err)
	for w := range asked {
		if test == nil || test.Seek(w) != w {
			require.Empty(t, want[w], r)
			continue
		}
		singly, err := test.KeepList(w, nil, asked[w])
		require.NoError(t, err)
		together, err := Union{test}.KeepList(w, nil, asked[w])
		require.NoError(t, err)
		require.True(t, slices.Equal(slices.Compact(want[w]), singly), r)
		require.True(t, slices.Equal(singly, together), r)
	}
}

func checkRanking(t *testing.T, c *Column, descending bool, limit int, asked [][]uint16, among []Entry) {
	var r Ranking
	r.Reset(descending, limit)
	require.NoError(t, r.Use(t.Context(), c))
	for w, list := range asked {
		require.NoError(t, r.Add(w, &bitslice.Set{List: list}))
	}
	slices.SortFunc(r.Best, r.Compare)

	if descending {
		slices.Reverse(among)
	}
	want := slices.CompactFunc(among, func(a, b Entry) bool { return a.Record == b.Record })
	slices.SortFunc(want, r.Compare)
	require.True(t, slices.Equal(want[:min(limit, len(want))], r.Best), "got %v", r.Best)
}

// A forged column may give wrong answers, but no panic.
func FuzzColumn(f *testing.F) {
	for i, sort := range sorts {
		var entries []Entry
		for v := range int64(70) {
			entries = append(entries, Entry{sort(v - 30), uint64(v * []int64{1, 2, 90}[i%3])})
		}
		blocks, directory := encode(f, entries)
		f.Add(blocks, directory, 3.0)
	}
	f.Fuzz(func(t *testing.T, blocks, directory []byte, bound float64) {
		// Any length of blocks is made to fit, so that the directory gets past that test.
		c := open(t, 70000, blocks, directory)
		d, b := format.NewDecoder(directory), block{}
		for d.Len() > 0 {
			b = decodeBlock(d, &b, c.records)
		}
		if math.IsNaN(bound) || b.Off+b.Len > 1<<20 {
			return
		}
		c = open(t, c.records, append(slices.Clip(blocks), make([]byte, b.Off+b.Len)...)[:b.Off+b.Len], directory)
		_ = c.Check(t.Context())

		var ranking Ranking
		ranking.Reset(bound < 0, 2)
		test, err := new(Ranges).New(t.Context(), c, new(number.Above(number.Float(bound))))
		if err != nil || test == nil || ranking.Use(t.Context(), c) != nil {
			return
		}
		list := []uint16{0, 1, 2, 2, 90, 64, 4096, 65535, 5}
		for w := range 2 {
			kept, _ := test.KeepList(w, nil, list)
			require.LessOrEqual(t, len(kept), len(list))
			_, _ = Union{test}.KeepList(w, nil, list)
			_ = ranking.Add(w, &bitslice.Set{List: list})
		}
	})
}
