package apitest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// The overhead is all that is neither a record nor a signature. Records of one
// term show that no fixed cost hides among the signatures.
func TestSmallFilesAreSmall(t *testing.T) {
	t.Parallel()
	require.Less(t, len(testkit.FileBytes(t, nil, nil)), 200)
	oneTerm := make([]sigfile.Record, 100)
	for i := range oneTerm {
		oneTerm[i] = sigfile.Record{ID: uint64(i), Terms: []string{fmt.Sprint(i)}}
	}
	whole := len(testkit.FileBytes(t, &sigfile.Options{OmitRecords: true}, oneTerm))
	t.Logf("100 records of one term: %d bytes in all", whole)
	require.Less(t, whole, 1000)

	for _, omit := range []bool{true, false} {
		s := testkit.FileOf(t, &sigfile.Options{OmitRecords: omit}, testkit.CatalogueRecords(100)).Stats()
		overhead := s.Bytes - s.RecordBytes - s.SignatureBytes
		t.Logf("100 catalogue records, OmitRecords %v: %d bytes, %d of them overhead", omit, s.Bytes, overhead)
		require.Less(t, overhead, int64(1000))
	}
}

func TestTenThousandOpenFiles(t *testing.T) {
	const count = 10_000
	data := testkit.FileBytes(t, nil, testkit.Numbered(100, 1))
	path := filepath.Join(t.TempDir(), "small.sig")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	for name, c := range map[string]struct {
		open func() (*sigfile.File, error)
		most int // bytes of heap for each
	}{
		"FromBytes": {func() (*sigfile.File, error) { return sigfile.FromBytes(data, nil) }, 3500},
		"OpenFile":  {func() (*sigfile.File, error) { return sigfile.OpenFile(path, nil) }, 3500},
		"NewFile": {func() (*sigfile.File, error) {
			return sigfile.NewFile(bytes.NewReader(data), int64(len(data)), nil)
		}, 3500 + 2*len(data)},
	} {
		t.Run(name, func(t *testing.T) {
			files := make([]*sigfile.File, count)
			runtime.GC() // empties the pools that other tests have filled
			before := testkit.LiveHeap()
			openAndSearch := func() {
				for i := range files {
					var err error
					files[i], err = c.open()
					require.NoError(t, err)
				}
				for i, f := range files {
					ids, err := f.Search(t.Context(), nil, sigfile.All(fmt.Sprint("only", i%100), fmt.Sprint("m2=", i%2)))
					require.NoError(t, err)
					require.Equal(t, []uint64{uint64(i % 100)}, ids)
				}
			}
			require.False(t, testkit.LeavesGoroutines(t, openAndSearch))
			each := (testkit.LiveHeap() - before) / count
			t.Logf("%d bytes of heap for each file of %d bytes", each, len(data))
			require.Less(t, each, int64(c.most))
			for _, f := range files {
				require.NoError(t, f.Close())
			}
		})
	}
}

func TestGoroutinesThatAreLeftAreSeen(t *testing.T) {
	t.Parallel()
	require.True(t, testkit.LeavesGoroutines(t, func() {
		go func() { <-t.Context().Done() }()
	}))
}

// Which standard packages are linked varies with the release of Go, so only
// the heavy ones that a host would object to are named.
func TestLinkedPackages(t *testing.T) {
	t.Parallel()
	const module = "github.com/sigfile-go/sigfile"
	everywhere := []string{
		"github.com/bits-and-blooms/bitset",
		"github.com/cespare/xxhash/v2",
		"github.com/klauspost/compress/internal/le",
		"github.com/klauspost/compress/internal/race",
		"github.com/klauspost/compress/s2",
	}
	for target, own := range map[string][]string{
		"linux/amd64":   {"golang.org/x/sys/cpu", "golang.org/x/sys/unix"},
		"darwin/arm64":  {"golang.org/x/sys/unix"},
		"windows/amd64": {"golang.org/x/sys/cpu", "golang.org/x/sys/windows"},
	} {
		system, arch, _ := strings.Cut(target, "/")
		list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-tags=", "-f", "{{.ImportPath}} {{.Standard}}", module)
		list.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+arch)
		out, err := list.Output()
		require.NoError(t, err, target)
		var foreign []string
		for line := range strings.Lines(string(out)) {
			path, standard, _ := strings.Cut(strings.TrimSpace(line), " ")
			require.NotContains(t, []string{"net/http", "crypto/tls", "os/exec", "plugin", "testing"}, path, target)
			if standard == "false" && path != module && !strings.HasPrefix(path, module+"/internal/") {
				foreign = append(foreign, path)
			}
		}
		require.ElementsMatch(t, slices.Concat(everywhere, own), foreign, target)
	}
}

func TestMatcherAgreesWithSearch(t *testing.T) {
	t.Parallel()
	g := naive.NewGenerator(7)
	tr := newTrial(t, g, g.Records(40), 300)
	stripping := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})
	for _, opts := range []*sigfile.Options{nil, {Analyzer: stripping}} {
		f := testkit.FileOf(t, opts, tr.records)
		for _, q := range tr.queries {
			want, err := f.Search(t.Context(), nil, q)
			require.NoError(t, err)
			m, err := sigfile.NewMatcher(q, opts)
			require.NoError(t, err)
			for _, r := range tr.records {
				matched, err := m.Match(t.Context(), r)
				require.NoError(t, err)
				require.Equal(t, slices.Contains(want, r.ID), matched, "%v on %v", q, r)
			}
		}
	}
	_, err := sigfile.NewMatcher(sigfile.Query{}, nil)
	require.ErrorIs(t, err, sigfile.ErrQuery)
}

func TestNilStorageIsRefused(t *testing.T) {
	t.Parallel()
	_, err := sigfile.NewFile(nil, 100, nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
	_, err = sigfile.NewFileContext(t.Context(), nil, 100, nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
}

// A meter is remote storage that counts what is read of it.
type meter struct {
	data                      []byte
	trips, bytes, largestTrip int
}

func (m *meter) ReadRanges(ctx context.Context, ranges []sigfile.Range) error {
	n := 0
	for _, r := range ranges {
		n += len(r.Data)
	}
	m.trips, m.bytes, m.largestTrip = m.trips+1, m.bytes+n, max(m.largestTrip, n)
	for _, r := range ranges {
		copy(r.Data, m.data[r.Offset:])
	}
	return ctx.Err()
}

// metered opens data with no cache, and counts from then on.
func metered(t *testing.T, data []byte) (*sigfile.File, *meter) {
	t.Helper()
	m := &meter{data: data}
	f, err := sigfile.NewFileContext(t.Context(), m, int64(len(data)), &sigfile.Options{CacheSize: -1})
	require.NoError(t, err)
	*m = meter{data: data}
	return f, m
}

func TestRemoteMatchesSharesRoundTrips(t *testing.T) {
	t.Parallel()
	// Two windows, in which certain matches, uncertain ones and false drops alternate.
	records := testkit.Numbered(70_000, 3)
	for i := 0; i < len(records); i += 20 {
		records[i].Text = []string{"red fox", "fox red", "red fox"}[i%3]
	}
	data, q := testkit.FileBytes(t, nil, records), sigfile.Or(sigfile.Phrase("red fox"), sigfile.All("m7=3"))
	f, searched := metered(t, data)
	want, err := f.Search(t.Context(), nil, q)
	require.NoError(t, err)

	first := func(n int) *meter {
		f, m := metered(t, data)
		var got []uint64
		for id, err := range f.Matches(t.Context(), q) {
			require.NoError(t, err)
			if got = append(got, id); len(got) == n {
				break
			}
		}
		require.Equal(t, want[:min(n, len(want))], got)
		return m
	}
	// The eight batches below the largest take two trips each, and so may the end of a window.
	require.LessOrEqual(t, first(len(want)+1).trips, searched.trips+2*8+2*2)
	require.Less(t, first(10).bytes, first(1).bytes+64<<10)
}

func TestIDsAreReadInBoundedBatches(t *testing.T) {
	t.Parallel()
	const count, step = 1_700_000, 1 << 43 // over 9 MiB of IDs
	b, err := sigfile.NewBuilder(&sigfile.Options{OmitRecords: true})
	require.NoError(t, err)
	want := make([]uint64, count)
	for i := range want {
		want[i] = uint64(i)*step + uint64(i)*uint64(i)*0x9e3779b97f4a7c15%step
		if err := b.Add(sigfile.Record{ID: want[i]}); err != nil {
			t.Fatal(err)
		}
	}
	var data bytes.Buffer
	_, err = b.WriteTo(&data)
	require.NoError(t, err)
	require.NoError(t, b.Close())

	f, m := metered(t, data.Bytes())
	got, err := f.Search(t.Context(), nil, sigfile.All())
	require.NoError(t, err)
	require.True(t, slices.Equal(want, got))
	require.Equal(t, 2, m.trips)
	require.Less(t, m.largestTrip, 9<<20)
}
