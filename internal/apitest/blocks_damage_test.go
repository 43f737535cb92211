package apitest

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// Any answer will do for a file that was changed under valid checksums, but no panic.
func TestForgedBlocks(t *testing.T) {
	t.Parallel()
	queries := []sigfile.Query{
		sigfile.All("group1"), sigfile.Not(sigfile.All("row3")), sigfile.Less(sigfile.Int(1500)), sigfile.IDRange(1, 2<<32),
	}
	use := func(data, meta []byte) {
		f, err := sigfile.FromBytes(seal(t, data, meta), nil)
		if err != nil || f.Stats().Records > 1<<16 {
			return
		}
		_ = f.Check(t.Context())
		for _, q := range queries {
			m := matcherOf(t, q)
			_, _ = m.MayMatch(t.Context(), f)
			_, _ = m.MayMatch(t.Context(), f)
			_, _ = f.Blocks(t.Context(), nil, q)
			_, _, _ = f.Sift(t.Context(), nil, nil, q)
		}
	}
	for _, span := range []uint64{1 << 32, 7} {
		opts := &sigfile.Options{BlockSpan: span, OmitRecords: true, FalseDropRate: 0.2}
		data, meta := unseal(t, testkit.FileBytes(t, opts, rowGroups(3)))
		for _, b := range [][]byte{data, meta} {
			for at, was := range b {
				for _, b[at] = range []byte{was ^ 1<<(at%8), was + 1, 0, 0xff} {
					use(data, meta)
				}
				b[at] = was
			}
		}
	}
}

func TestMayMatchNeverTrustsDamage(t *testing.T) {
	t.Parallel()
	data := testkit.FileBytes(t, &sigfile.Options{BlockSpan: 1 << 63, OmitRecords: true}, rowGroups(200))
	m := matcherOf(t, sigfile.All("row5"))
	flipped := append([]byte{}, data...)
	flipped[100]++
	f, err := sigfile.FromBytes(flipped, nil)
	require.NoError(t, err)
	for range 2 {
		_, err = m.MayMatch(t.Context(), f)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}

	if runtime.GOOS == "windows" {
		return // it does not let a mapped file shrink
	}
	path := filepath.Join(t.TempDir(), "block.sig")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	f, err = sigfile.OpenFile(path, nil)
	require.NoError(t, err)
	for range 2 { // the second goes by the gate
		require.True(t, mayMatch(t, m, f))
	}
	for _, size := range []int{len(data) - 1, len(data) / 2, 0} {
		require.NoError(t, os.Truncate(path, int64(size)))
		_, err = m.MayMatch(t.Context(), f)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}
	require.NoError(t, f.Close())
}
