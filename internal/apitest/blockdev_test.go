package apitest

import (
	"fmt"
	"io"
	"math"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestBlockDeviceHoldsWhatIsWritten(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		d, want := testkit.DeviceOf(t, sigfile.SSD(), nil), []byte{}
		for range rapid.IntRange(0, 5).Draw(t, "writes") {
			p := rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(t, "p")
			off := max(0, rapid.IntRange(0, 3).Draw(t, "extent")<<16+rapid.IntRange(-30, 30).Draw(t, "offset"))
			_, err := d.WriteAt(p, int64(off))
			require.NoError(t, err)
			want = append(want, make([]byte, max(0, off+len(p)-len(want)))...)
			copy(want[off:], p)
		}
		got, err := io.ReadAll(io.NewSectionReader(d, 0, math.MaxInt64))
		require.NoError(t, err)
		require.Equal(t, string(want), string(got))
	})

	d := testkit.DeviceOf(t, sigfile.CostModel{}, []byte("a few bytes"))
	require.NoError(t, iotest.TestReader(io.NewSectionReader(d, 0, d.Size()), []byte("a few bytes")))
	for _, off := range []int64{-1, math.MaxInt64} {
		_, err := d.WriteAt([]byte{1}, off)
		require.ErrorIs(t, err, sigfile.ErrLimit)
		_, err = d.ReadAt([]byte{1}, off)
		require.Error(t, err)
	}
	_, err := d.Measure(t.Context(), nil)
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
	_, err = sigfile.NewBlockDevice(sigfile.CostModel{BlockSize: 1, Fragmentation: 2})
	require.ErrorContains(t, err, "Fragmentation")
}

func TestBlockDeviceCharges(t *testing.T) {
	t.Parallel()
	model := sigfile.CostModel{BlockSize: 100, Seek: time.Hour, Transfer: time.Second}
	d := testkit.DeviceOf(t, model, make([]byte, 1_000_000))
	for _, c := range []struct {
		what                  string
		off, n, seeks, blocks int64
	}{
		{"across a boundary", 150, 100, 1, 2},
		{"onward in the same block", 250, 60, 0, 1},
		{"the next block", 420, 1, 0, 1},
		{"the same bytes again", 420, 1, 1, 1},
		{"past a block", 600, 300, 1, 3},
		{"nothing", 0, 0, 0, 0},
	} {
		want := d.Usage()
		want.Seeks, want.BlocksRead = want.Seeks+c.seeks, want.BlocksRead+c.blocks
		want.Time += time.Duration(c.seeks)*time.Hour + time.Duration(c.blocks)*time.Second
		_, err := d.ReadAt(make([]byte, c.n), c.off)
		require.NoError(t, err)
		require.Equal(t, want, d.Usage(), c.what)
	}

	model.Fragmentation = 0.25
	d = testkit.DeviceOf(t, model, nil)
	_, err := d.Write(make([]byte, 1_000_000))
	require.NoError(t, err)
	assert.EqualValues(t, 10_000, d.Usage().BlocksWritten)
	assert.InEpsilon(t, 2500, d.Usage().Seeks, 0.05)
	assert.InEpsilon(t, float64(d.Usage().Seeks)*3600+10_000, d.Usage().Time.Seconds(), 1e-9)
}

func TestResetParksTheHead(t *testing.T) {
	t.Parallel()
	d := testkit.DeviceOf(t, sigfile.CostModel{BlockSize: 100, Seek: time.Second}, make([]byte, 1000))
	for _, off := range []int64{0, 10} {
		d.Reset()
		_, err := d.ReadAt(make([]byte, 10), off)
		require.NoError(t, err)
		assert.Equal(t, sigfile.DeviceUsage{Time: time.Second, Seeks: 1, BlocksRead: 1}, d.Usage())
	}
}

// All the slices of this file lie in one block, and are empty but for one.
func TestMeasureStartsEachQueryAfresh(t *testing.T) {
	t.Parallel()
	model := sigfile.CostModel{BlockSize: 1 << 20, Seek: time.Second}
	data := testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 20_000, BitsPerTerm: 1}}, testkit.TextRecords("only"))
	var queries []sigfile.Query
	for i := range 20 {
		queries = append(queries, sigfile.Words(fmt.Sprint("missing", i/2)))
	}
	got, err := testkit.DeviceOf(t, model, data).Measure(t.Context(), nil, queries...)
	require.NoError(t, err)
	assert.Equal(t, sigfile.DeviceUsage{Time: 20 * time.Second, Seeks: 20, BlocksRead: 20}, got)
}

func TestMeasureStopsByTheCostsOfTheDevice(t *testing.T) {
	t.Parallel()
	dearSlices := sigfile.CostModel{BlockSize: 4096, Seek: time.Second, Scan: 1}
	data := testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 40, BitsPerTerm: 4}}, testkit.Numbered(1000, 1))
	fetches := func(opts *sigfile.Options) int64 {
		usage, err := testkit.DeviceOf(t, dearSlices, data).Measure(t.Context(), opts, sigfile.All("absent"))
		require.NoError(t, err)
		return usage.Fetches
	}
	assert.Equal(t, fetches(&sigfile.Options{CostModel: dearSlices}), fetches(nil))
	assert.Less(t, fetches(&sigfile.Options{CostModel: sigfile.InMemory()}), fetches(nil))
}

// One slice of one block lets all ten records through, and three buffers of pointers find them.
func TestMeasureCountsEveryCost(t *testing.T) {
	t.Parallel()
	model := sigfile.CostModel{
		BlockSize: 4096, Seek: 1e9, Transfer: 1e7, Combine: 1e6, Inspect: 1e2, Scan: 1,
		RecordBlocks: 2, PointerSize: 4, PointerBuffer: 4,
	}
	data := testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.BSSF{Width: 1}}, testkit.Numbered(10, 1))
	got, err := testkit.DeviceOf(t, model, data).Measure(t.Context(), nil, sigfile.All("m7=1"))
	require.NoError(t, err)
	assert.Equal(t, sigfile.DeviceUsage{
		Seeks: 1 + 3 + 10, BlocksRead: 1 + 3 + 20, Fetches: 10, FalseDrops: 8,
		Time: 14*model.Seek + 24*model.Transfer + model.Combine + 10*model.Inspect + 10*model.Scan,
	}, got)
}

func TestEveryOrganizationRunsOnADevice(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(500, 3)
	for _, o := range testkit.EveryOrganization {
		d := testkit.DeviceOf(t, sigfile.Disk1999(), nil)
		_, err := testkit.BuilderOf(t, &sigfile.Options{Organization: o}, records).WriteTo(d)
		require.NoError(t, err)
		f, err := sigfile.NewFile(d, d.Size(), nil)
		require.NoError(t, err)
		d.Reset()
		q := sigfile.Words(fmt.Sprint("only", 7))
		ids, err := f.Search(t.Context(), nil, q)
		require.NoError(t, err)
		assert.Equal(t, []uint64{21}, ids)
		assert.Positive(t, d.Usage().Seeks)

		usage, err := d.Measure(t.Context(), nil, q, q)
		require.NoError(t, err)
		assert.EqualValues(t, 2, usage.Fetches-usage.FalseDrops, "%T", o)
	}
}

func TestDynamicTreeRunsOnADevice(t *testing.T) {
	t.Parallel()
	opts := &sigfile.DynamicTreeOptions{Device: testkit.DeviceOf(t, sigfile.Disk1995(), nil)}
	tree, err := sigfile.NewDynamicTree(64, opts)
	require.NoError(t, err)
	require.NoError(t, tree.Flush())
	tree, err = sigfile.OpenDynamicTree(opts)
	require.NoError(t, err)
	require.NoError(t, tree.Check())
}
