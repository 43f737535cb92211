package apitest

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestBadOptionsAreNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name string
		opts sigfile.Options
	}{
		{"FalseDropRate", sigfile.Options{FalseDropRate: math.NaN()}},
		{"FalseDropRate", sigfile.Options{FalseDropRate: 1}},
		{"FalseDropRate", sigfile.Options{FalseDropRate: -0.1}},
		{"BitsPerRecord", sigfile.Options{BitsPerRecord: math.Inf(1)}},
		{"BitsPerRecord", sigfile.Options{BitsPerRecord: math.NaN()}},
		{"BitsPerRecord", sigfile.Options{BitsPerRecord: 100, FalseDropRate: 0.1}},
		{"MemoryLimit", sigfile.Options{MemoryLimit: -1}},
		{"Estimator", sigfile.Options{Estimator: sigfile.PFD(0)}},
		{"Encoding", sigfile.Options{Organization: sigfile.SSF{Encoding: -1}}},
		{"Tiered.Width", sigfile.Options{Organization: sigfile.Tiered{Width: -1}}},
		{"Tiered.MinExact", sigfile.Options{Organization: sigfile.Tiered{MinExact: -1}}},
		{"Organization", sigfile.Options{Organization: (*sigfile.Tiered)(nil)}},
	} {
		_, err := sigfile.NewBuilder(&c.opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, c.name)
	}
}

func TestRefusedRecordsLeaveTheBuilderWhole(t *testing.T) {
	t.Parallel()
	b, err := sigfile.NewBuilder(nil)
	require.NoError(t, err)
	terms := []string{"kept"}
	require.NoError(t, b.Add(sigfile.Record{ID: 4711, Terms: terms}))
	terms[0] = "overwritten"

	err = b.Add(sigfile.Record{ID: 4711, Terms: terms})
	require.ErrorIs(t, err, sigfile.ErrDuplicateID)
	require.ErrorContains(t, err, "4711")
	huge := sigfile.Record{ID: 815, Terms: make([]string, 300)}
	for i, term := 0, strings.Repeat("x", 1<<20); i < len(huge.Terms); i++ {
		huge.Terms[i] = term
	}
	err = b.Add(huge)
	require.ErrorIs(t, err, sigfile.ErrLimit)
	require.ErrorContains(t, err, "815")

	var out bytes.Buffer
	_, err = b.WriteTo(&out)
	require.NoError(t, err)
	require.Equal(t, testkit.FileBytes(t, nil, []sigfile.Record{{ID: 4711, Terms: []string{"kept"}}}), out.Bytes())
	require.NoError(t, b.Close())
	require.ErrorIs(t, b.Add(sigfile.Record{}), sigfile.ErrClosed)
}

func TestBytesDependOnlyOnRecordsAndOptions(t *testing.T) {
	records := testkit.CatalogueRecords(20_000)
	records[5].Terms = append(records[5].Terms, strings.Repeat("long", 50_000))
	want := testkit.FileBytes(t, nil, records)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 5} {
		runtime.GOMAXPROCS(cores)
		require.True(t, bytes.Equal(want, testkit.FileBytes(t, nil, records)), "%d cores", cores)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	dir := t.TempDir()
	require.True(t, bytes.Equal(want, testkit.FileBytes(t, &sigfile.Options{MemoryLimit: 1 << 20, TempDir: dir}, records)))
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
}

func TestScratchFilesGoToTempDir(t *testing.T) {
	t.Parallel()
	b, err := sigfile.NewBuilder(&sigfile.Options{MemoryLimit: 1 << 20, TempDir: filepath.Join(t.TempDir(), "missing")})
	require.NoError(t, err)
	for id := uint64(0); err == nil && id < 2000; id++ {
		err = b.Add(sigfile.Record{ID: id, Text: strings.Repeat("x", 1000)})
	}
	require.ErrorIs(t, err, os.ErrNotExist)
}

var errFull = errors.New("no room")

// A shortWriter takes so many bytes, and then fails.
type shortWriter int

func (w *shortWriter) Write(p []byte) (int, error) {
	n := min(len(p), int(*w))
	if *w -= shortWriter(n); n < len(p) {
		return n, errFull
	}
	return n, nil
}

func TestWriteToCanBeRetried(t *testing.T) {
	t.Parallel()
	records := testkit.Numbered(3000, 1)
	want := testkit.FileBytes(t, nil, records)
	b, err := sigfile.NewBuilder(nil)
	require.NoError(t, err)
	for _, r := range records {
		require.NoError(t, b.Add(r))
	}
	for _, room := range []int{0, len(want) / 2, len(want) - 100, len(want) - 1} {
		w := shortWriter(room)
		n, err := b.WriteTo(&w)
		require.ErrorIs(t, err, errFull)
		require.EqualValues(t, room, n)
	}
	_, err = b.WriteTo(nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
	var out bytes.Buffer
	_, err = b.WriteTo(&out)
	require.NoError(t, err)
	require.True(t, bytes.Equal(want, out.Bytes()))
}
