package format

import (
	"bytes"
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
)

var ctx = context.Background()

func randomFile(t testing.TB, seed byte, size int, meta []byte) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	var out bytes.Buffer
	w := NewWriter(&out)
	_, err := w.Write(data)
	require.NoError(t, err)
	require.NoError(t, w.Finish(meta))
	require.EqualValues(t, out.Len(), w.Written())
	return out.Bytes()
}

// counting returns a backend over *file that counts its round trips and requests.
func counting(file *[]byte, gap int64) (b Backend, trips, requests *int) {
	trips, requests = new(int), new(int)
	return Backend{Gap: gap, Fill: func(ctx context.Context, extents []Extent) error {
		*trips++
		*requests += len(extents)
		return ReaderAtBackend(bytes.NewReader(*file)).Fill(ctx, extents)
	}}, trips, requests
}

func TestReadersAgree(t *testing.T) {
	meta := bytes.Repeat([]byte("meta"), 2000)
	file := randomFile(t, 1, 100*PageSize+17, meta)
	backend, _, _ := counting(&file, PageSize)
	mapped, err := FromBytes(file)
	require.NoError(t, err)
	remote, err := FromBackend(ctx, backend, int64(len(file)), 5*PageSize)
	require.NoError(t, err)
	large, err := FromBackend(ctx, backend, int64(len(file)), -1)
	require.NoError(t, err)
	large.remote.sums = nil // as for a file of over a gigabyte

	random := rand.New(rand.NewPCG(1, 1))
	for _, r := range []*Reader{mapped, remote, large} {
		require.Equal(t, meta, r.Meta())
		for range 200 {
			extents := make([]Extent, 3)
			for i := range extents {
				extents[i].Off = random.Int64N(r.dataSize + 1)
				extents[i].Len = random.Int64N((r.dataSize-extents[i].Off)>>random.IntN(12) + 1)
			}
			require.NoError(t, r.Fetch(ctx, extents))
			for _, e := range extents {
				require.True(t, bytes.Equal(file[e.Off:e.Off+e.Len], e.Data))
			}
		}
		for _, s := range []Section{{-1, 1}, {0, -1}, {r.dataSize, 1}, {1, 1<<63 - 1}} {
			_, err := r.Read(ctx, s.Off, s.Len)
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
		require.NoError(t, r.Verify(ctx))
	}
	require.Len(t, remote.remote.cache.pages, 5)
}

func TestOnlyTouchedPagesAreVerified(t *testing.T) {
	for _, page := range []int64{0, 63, 64, 130} {
		file := randomFile(t, 1, 140*PageSize, nil)
		file[page*PageSize+9] ^= 1
		r, err := FromBytes(file)
		require.NoError(t, err)
		_, err = r.Read(ctx, 0, page*PageSize)
		require.NoError(t, err)
		_, err = r.Read(ctx, (page+1)*PageSize, r.dataSize-(page+1)*PageSize)
		require.NoError(t, err)
		_, err = r.Read(ctx, 1, r.dataSize-1)
		require.ErrorIs(t, err, fault.ErrCorrupt)
		require.ErrorIs(t, r.Verify(ctx), fault.ErrCorrupt)
	}
}

func TestFetchMergesAndCaches(t *testing.T) {
	file := randomFile(t, 1, 100*PageSize, nil)
	backend, trips, requests := counting(&file, 2*PageSize)
	r, err := FromBackend(ctx, backend, int64(len(file)), 1<<20)
	require.NoError(t, err)
	for range 2 {
		require.NoError(t, r.Fetch(ctx, []Extent{
			{Section: Section{50 * PageSize, 1}}, {Section: Section{3 * PageSize, 1}}, {Section: Section{5, 1}},
		}))
	}
	require.Equal(t, []int{2, 3}, []int{*trips, *requests})
}

func TestReplacedFileIsCaught(t *testing.T) {
	file := randomFile(t, 1, 3*PageSize, nil)
	backend, _, _ := counting(&file, 0)
	r, err := FromBackend(ctx, backend, int64(len(file)), -1)
	require.NoError(t, err)
	r.remote.sums = nil // so that the new file's own checksums are read
	file = randomFile(t, 2, 3*PageSize, nil)
	_, err = r.Read(ctx, PageSize, 1)
	require.ErrorIs(t, err, fault.ErrCorrupt)
}

func TestNewerVersion(t *testing.T) {
	_, err := FromBytes(footer{version: Version + 1}.appendTo(nil))
	require.ErrorIs(t, err, fault.ErrUnsupported)
	require.ErrorContains(t, err, "version 3")
}

func TestColumns(t *testing.T) {
	for width := range 9 {
		var out bytes.Buffer
		w, c := NewWriter(&out), NewColumnWriter(1<<20, nil)
		value := func(i int64) uint64 { return ^uint64(i) >> (64 - 8*width) }
		for i := range int64(3000) {
			c.Add(value(i))
		}
		column, err := c.Finish(w)
		require.NoError(t, err)
		require.EqualValues(t, 3000*width, column.Size())
		require.NoError(t, w.Finish(nil))
		r, err := FromBytes(out.Bytes())
		require.NoError(t, err)
		all, err := r.Read(ctx, column.off, column.Size())
		require.NoError(t, err)
		for _, i := range []int64{0, 1234, 2999} {
			got, err := column.Get(ctx, r, i)
			require.NoError(t, err)
			require.Equal(t, value(i), got)
			require.Equal(t, value(i), column.At(all, int(i)))
		}
	}
}

func FuzzEnvelope(f *testing.F) {
	f.Add(randomFile(f, 1, 50, []byte("meta")))
	f.Fuzz(func(t *testing.T, file []byte) {
		mapped, err := FromBytes(file)
		remote, remoteErr := FromBackend(ctx, ReaderAtBackend(bytes.NewReader(file)), int64(len(file)), 0)
		require.Equal(t, err == nil, remoteErr == nil)
		if err == nil {
			require.Equal(t, mapped.Verify(ctx) == nil, remote.Verify(ctx) == nil)
		}
	})
}
