package apitest

import (
	"bytes"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func damageQueries() []sigfile.Query {
	return []sigfile.Query{
		sigfile.All("m2=0", "m7=3"), sigfile.Words("only5"), sigfile.Not(sigfile.Any("only9", "m7=1")),
		sigfile.Within("m2=1", "m7=1", "m1000=1", "only1"),
	}
}

// answers returns the results of damageQueries, or the first error.
func answers(f *sigfile.File, err error) (all []uint64, _ error) {
	for _, q := range damageQueries() {
		if err != nil {
			break
		}
		all, err = f.Search(context.Background(), append(all, 0), q)
	}
	return all, err
}

func TestCutAndFlippedFiles(t *testing.T) {
	t.Parallel()
	cutAndFlip(t, testkit.FileBytes(t, nil, testkit.Numbered(260, 3)))
	cutAndFlip(t, testkit.FileBytes(t, &sigfile.Options{Organization: sigfile.MFSF{Width: 100}}, testkit.Numbered(260, 3)))
}

func cutAndFlip(t *testing.T, data []byte) {
	require.Greater(t, len(data), 3*format.PageSize)
	want, err := answers(sigfile.FromBytes(data, nil))
	require.NoError(t, err)
	try := func(damage string, at int, data []byte) {
		f, err := sigfile.FromBytes(data, nil)
		if at%5 == 0 {
			f, err = sigfile.NewFile(bytes.NewReader(data), int64(len(data)), nil)
		}
		got, searchErr := answers(f, err)
		if !errors.Is(searchErr, sigfile.ErrCorrupt) && (searchErr != nil || !slices.Equal(want, got)) {
			t.Fatalf("%s at %d: a wrong answer, or %v", damage, at, searchErr)
		}
		if err == nil && !errors.Is(f.Check(t.Context()), sigfile.ErrCorrupt) {
			t.Fatalf("%s at %d: Check missed it", damage, at)
		}
	}
	for at := range data {
		try("cut", at, data[:at])
		data[at] ^= 1 << (at % 8)
		try("flip", at, data)
		data[at] ^= 1 << (at % 8)
	}
}

func TestMappedFileShrinks(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	f, path := mappedFile(t, testkit.Numbered(20_000, 1))
	_, err := answers(f, nil)
	require.NoError(t, err)
	size := f.Stats().Bytes
	for _, size := range []int64{size - 1, size - 5000, size / 2, 0} {
		require.NoError(t, os.Truncate(path, size))
		_, err = answers(f, nil)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
		_, err = f.Get(t.Context(), 19_999)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
		_, err = f.Explain(sigfile.All("m2=0"))
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
		for _, err = range f.Matches(t.Context(), sigfile.All("m2=0")) {
			require.ErrorIs(t, err, sigfile.ErrCorrupt)
		}
		require.ErrorIs(t, f.Check(t.Context()), sigfile.ErrCorrupt)
	}
}

// unseal returns the data and the metadata of a file, and seal is its inverse.
func unseal(tb testing.TB, file []byte) (data, meta []byte) {
	r, err := format.FromBytes(file)
	require.NoError(tb, err)
	end := int64(len(file))
	for !r.Holds(format.Section{Len: end}) {
		end--
	}
	return file[len(format.Magic):end], r.Meta()
}

func seal(tb testing.TB, data, meta []byte) []byte {
	var out bytes.Buffer
	w := format.NewWriter(&out)
	_, err := w.Write(data)
	require.NoError(tb, errors.Join(err, w.Finish(meta)))
	return out.Bytes()
}

func TestNewerFilesAreUnsupported(t *testing.T) {
	t.Parallel()
	data, meta := unseal(t, testkit.FileBytes(t, nil, testkit.Numbered(3, 1)))
	for cause, meta := range map[string][]byte{
		"hash function 2": append([]byte{2}, meta[1:]...),
		"future":          bytes.Replace(meta, []byte("tiered"), []byte("future"), 1),
	} {
		_, err := sigfile.FromBytes(seal(t, data, meta), nil)
		require.ErrorIs(t, err, sigfile.ErrUnsupported)
		require.ErrorContains(t, err, cause)
	}
}

// useForged does everything with a file whose checksums are valid and whose
// content may be anything. Any answer will do, but no panic.
func useForged(t *testing.T, data, meta []byte) {
	f, err := sigfile.FromBytes(seal(t, data, meta), nil)
	if err != nil || f.Stats().Records > 1<<16 { // a large file of empty records is small, and slow to list
		return
	}
	sound := f.Check(t.Context()) == nil
	for _, q := range damageQueries() {
		_, _ = f.Explain(q)
		ids, err := f.Search(t.Context(), nil, q)
		require.True(t, !sound || err != nil || slices.IsSorted(ids))
		for id, err := range f.Matches(t.Context(), q) {
			if err == nil {
				_, _ = f.Get(t.Context(), id)
			}
			break
		}
	}
}

// forgeable lists the organizations whose files are forged, each with small signatures.
var forgeable = []sigfile.Organization{
	sigfile.Tiered{},
	sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 6, Frames: 6}, {Width: 15, Frames: 3, BitsPerFrame: 2}}},
	sigfile.BSSF{Width: 4},
}

func TestForgedFiles(t *testing.T) {
	t.Parallel()
	for _, o := range forgeable {
		data, meta := unseal(t, testkit.FileBytes(t, &sigfile.Options{Organization: o, OmitRecords: true}, testkit.Numbered(150, 3)))
		for _, b := range [][]byte{data, meta} {
			for at, was := range b {
				for _, b[at] = range []byte{was ^ 1<<(at%8), 0xff} {
					useForged(t, data, meta)
				}
				b[at] = was
			}
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, o := range forgeable {
		for _, omit := range []bool{false, true} {
			data, meta := unseal(f, testkit.FileBytes(f, &sigfile.Options{Organization: o, OmitRecords: omit}, testkit.Numbered(80, 3)))
			f.Add(data, meta)
		}
	}
	f.Fuzz(useForged)
}
