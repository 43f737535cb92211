package apitest

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// Table II of Kocberber and Can 1995: the same frames, byte for byte.
func TestSlicedFilesAreCasesOfGMFSF(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(300)
	data := func(o sigfile.Organization) []byte {
		data, _ := unseal(t, testkit.FileBytes(t, &sigfile.Options{Organization: o, OmitRecords: true}, records))
		return data
	}
	general := func(fragments ...sigfile.Fragment) []byte { return data(sigfile.GMFSF{Fragments: fragments}) }
	slices := func(width, bits int) sigfile.Fragment {
		return sigfile.Fragment{Width: width, BitsPerFrame: 1, Frames: width, FramesPerTerm: bits}
	}
	bssf := data(sigfile.BSSF{Width: 200, BitsPerTerm: 3})
	assert.Equal(t, general(slices(200, 3)), bssf)
	assert.NotEqual(t, general(slices(200, 4)), bssf)
	assert.Equal(t, general(slices(150, 1), slices(50, 2)),
		data(sigfile.MFSF{Fragments: []sigfile.Coding{{Width: 150, BitsPerTerm: 1}, {Width: 50, BitsPerTerm: 2}}}))
}

// The last row of Table II. A term of a GFSSF(F, m, k, n) sets m bits in each
// of n frames, and a frame holds F/k bits of every record.
func TestOneFragmentIsAFrameSlicedFile(t *testing.T) {
	t.Parallel()
	const width, m, k, n, count = 120, 3, 5, 2, 64
	records := make([]sigfile.Record, count)
	for i := range records {
		records[i] = sigfile.Record{ID: uint64(i), Text: fmt.Sprint("word", i)}
	}
	opts := &sigfile.Options{
		Organization: sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: width, BitsPerFrame: m, Frames: k, FramesPerTerm: n}}},
		OmitRecords:  true, FullEvaluation: true,
	}
	data, _ := unseal(t, testkit.FileBytes(t, opts, records))
	require.Len(t, data, width*count/8)
	for record := range count {
		framesByOnes := map[int]int{}
		for frame := range k {
			ones := 0
			for bit := range width / k {
				at := (frame*count+record)*(width/k) + bit
				ones += int(data[at/8] >> (at % 8) & 1)
			}
			framesByOnes[ones]++
		}
		require.Equal(t, map[int]int{m: n, 0: k - n}, framesByOnes)
	}
	assert.Equal(t, n, testkit.Explained(t, testkit.FileOf(t, opts, records), sigfile.Words("word7")).SlicesRead)
}

func TestImpossibleSlicedOptions(t *testing.T) {
	t.Parallel()
	one := func(f sigfile.Fragment) sigfile.Organization { return sigfile.GMFSF{Fragments: []sigfile.Fragment{f}} }
	for _, c := range []struct {
		field string
		opts  sigfile.Options
	}{
		{"BSSF.Width", sigfile.Options{Organization: sigfile.BSSF{Width: -1}}},
		{"BSSF.Width", sigfile.Options{Organization: sigfile.BSSF{Width: math.MaxInt}}},
		{"BSSF.BitsPerTerm", sigfile.Options{Organization: sigfile.BSSF{Width: 8, BitsPerTerm: 9}}},
		{"MFSF.Width", sigfile.Options{Organization: sigfile.MFSF{Width: 9, Fragments: []sigfile.Coding{{Width: 4}, {Width: 4}}}}},
		{"MFSF.Width", sigfile.Options{Organization: sigfile.MFSF{Width: 4, Fragments: []sigfile.Coding{{Width: 4}, {}}}}},
		{"MFSF.Fragments[1].BitsPerTerm", sigfile.Options{Organization: sigfile.MFSF{Fragments: []sigfile.Coding{{}, {BitsPerTerm: -1}}}}},
		{"MFSF.Fragments", sigfile.Options{Organization: sigfile.MFSF{Fragments: make([]sigfile.Coding, 65)}}},
		{"MFSF.Fragments", sigfile.Options{Organization: sigfile.MFSF{Fragments: []sigfile.Coding{{Width: 1 << 20}, {}}}}},
		{"GMFSF.Width", sigfile.Options{Organization: sigfile.GMFSF{Width: 33, Fragments: []sigfile.Fragment{{Frames: 16}, {Frames: 16}}}}},
		{"[0].Frames", sigfile.Options{Organization: sigfile.GMFSF{Width: 100, Fragments: []sigfile.Fragment{{Frames: 16}}}}},
		{"[0].Frames", sigfile.Options{Organization: one(sigfile.Fragment{Width: 1 << 20, Frames: 1})}},
		{"[0].FramesPerTerm", sigfile.Options{Organization: one(sigfile.Fragment{Frames: 4, FramesPerTerm: 5})}},
		{"[0].BitsPerFrame", sigfile.Options{Organization: one(sigfile.Fragment{Width: 16, Frames: 4, BitsPerFrame: 5})}},
		{"[0].Width", sigfile.Options{Organization: one(sigfile.Fragment{Width: 7, FramesPerTerm: 2, BitsPerFrame: 2})}},
		{"QueryMix[1]", sigfile.Options{QueryMix: sigfile.QueryMix{1, math.NaN()}}},
		{"Estimator", sigfile.Options{Estimator: -1}},
		{"CostModel.BlockSize", sigfile.Options{CostModel: sigfile.CostModel{Seek: 1}}},
	} {
		_, err := sigfile.NewBuilder(&c.opts)
		assert.ErrorIs(t, err, sigfile.ErrOption, c.field)
		assert.ErrorContains(t, err, c.field)
	}
}

// testkit.FileOf opens with the options that it built with, so a parameter that was not kept fails it.
func TestSlicedParametersAreKeptAndReported(t *testing.T) {
	t.Parallel()
	for _, o := range []sigfile.Organization{
		sigfile.BSSF{BitsPerTerm: 40},
		sigfile.MFSF{Width: 301, Fragments: []sigfile.Coding{{BitsPerTerm: 1}, {Width: 50}, {}}},
		sigfile.GMFSF{Width: 499},
		sigfile.GMFSF{Width: 300, Fragments: []sigfile.Fragment{{Frames: 7}, {}}},
		sigfile.GMFSF{Fragments: []sigfile.Fragment{{BitsPerFrame: 3}, {Width: 1 << 16, Frames: 1, BitsPerFrame: 2}}},
	} {
		for _, records := range [][]sigfile.Record{nil, testkit.CatalogueRecords(40)} {
			opts := &sigfile.Options{Organization: o, CostModel: sigfile.Disk1995()}
			f := testkit.FileOf(t, opts, records)
			require.NoError(t, f.Check(t.Context()))
			want := testkit.FileBytes(t, opts, records)
			opts.Organization = f.Stats().Organization
			require.True(t, bytes.Equal(want, testkit.FileBytes(t, opts, records)), "%+v", opts.Organization)
		}
	}
}

func TestSlicedBuildSpills(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(3001, 1)
	opts := &sigfile.Options{Organization: sigfile.GMFSF{Fragments: []sigfile.Fragment{
		{Width: 3000, Frames: 3000, FramesPerTerm: 2}, {Width: 2100, Frames: 300, FramesPerTerm: 1, BitsPerFrame: 2},
	}}}
	want := testkit.FileBytes(t, opts, records)
	opts.MemoryLimit = 1 << 20
	assert.Greater(t, int64(len(want)), opts.MemoryLimit)
	assert.True(t, bytes.Equal(want, testkit.FileBytes(t, opts, records)))
}

func TestSlicedFilesKeepASpaceBudget(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(1000)
	for _, o := range []sigfile.Organization{sigfile.BSSF{}, sigfile.MFSF{}, sigfile.GMFSF{}} {
		stats := testkit.FileOf(t, &sigfile.Options{Organization: o, BitsPerRecord: 400, CostModel: sigfile.SSD()}, records).Stats()
		assert.InDelta(t, 380, float64(stats.SignatureBytes)*8/float64(len(records)), 20)
	}
}

func TestStoppingRule(t *testing.T) {
	t.Parallel()
	records, q := testkit.CatalogueRecords(3000), sigfile.All("absent", "too")
	data := testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 1000, BitsPerTerm: 16}}, records)
	plan := func(opts sigfile.Options) sigfile.Plan {
		f, err := sigfile.FromBytes(data, &opts)
		require.NoError(t, err)
		return testkit.Explained(t, f, q)
	}
	disk := sigfile.Disk1995()
	partial, full := plan(sigfile.Options{CostModel: disk}), plan(sigfile.Options{CostModel: disk, FullEvaluation: true})
	assert.Zero(t, full.SlicesSkipped)
	assert.Equal(t, full.SlicesRead, partial.SlicesRead+partial.SlicesSkipped)
	assert.Less(t, partial.Time, full.Time/2)
	assert.Greater(t, partial.FalseDrops, full.FalseDrops)
	assert.Contains(t, partial.String(), fmt.Sprintf("%d of %d slices", partial.SlicesRead, full.SlicesRead))
	assert.Less(t, plan(sigfile.Options{FullEvaluation: true, Estimator: sigfile.AFD}).FalseDrops, full.FalseDrops/100)

	disk.Scan *= 1e4
	assert.Greater(t, plan(sigfile.Options{CostModel: disk}).SlicesRead, partial.SlicesRead, "dearer records are worth more slices")
}

// The slices of common terms remove no record that has them, so a query must
// hear from its last term too, though the plan is done before its turn.
func TestEveryTermIsHeardIfCandidatesRemain(t *testing.T) {
	t.Parallel()
	var common []string
	for i := range 12 {
		common = append(common, fmt.Sprint("common", i))
	}
	records := testkit.Numbered(4000, 1)
	for i := range 40 {
		records[i].Terms = common
	}
	for i := range 100 {
		records[40+i].Terms = append(records[40+i].Terms, "other")
	}
	f := testkit.FileOf(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 5000, BitsPerTerm: 1}, CostModel: sigfile.Disk1995()}, records)
	q := sigfile.All(append(common, "other")...)
	require.Less(t, testkit.Explained(t, f, q).SlicesRead, len(common))
	ids, err := f.Candidates(t.Context(), nil, q)
	require.NoError(t, err)
	assert.Empty(t, ids)
}

// A change to these bytes makes existing files lose matches. They are the example of docs/format-sliced.md.
func TestPinnedFrames(t *testing.T) {
	t.Parallel()
	o := sigfile.GMFSF{Fragments: []sigfile.Fragment{
		{Width: 2, Frames: 2, FramesPerTerm: 1, BitsPerFrame: 1}, {Width: 8, Frames: 2, FramesPerTerm: 1, BitsPerFrame: 2},
	}}
	records := testkit.TextRecords("red", "green", "", "blue")
	data, _ := unseal(t, testkit.FileBytes(t, &sigfile.Options{Organization: o, OmitRecords: true}, records))
	assert.Equal(t, "0900000000000000"+"0200000000000000"+"3900000000000000"+"0060000000000000", fmt.Sprintf("%x", data))
	expected{sigfile.Words("green"): {1}, sigfile.Words("blue"): {3}}.check(t, testkit.FileOf(t, &sigfile.Options{Organization: o}, records))
}
