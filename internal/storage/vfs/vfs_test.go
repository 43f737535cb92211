package vfs_test

import (
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
	"github.com/sigfile-go/sigfile/internal/testkit/simfs"
)

var errInjected = errors.New("injected")

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func read(t *testing.T, fsys vfs.FS, path string) string {
	t.Helper()
	data, unmap, err := fsys.Map(path)
	require.NoError(t, err)
	defer func() { require.NoError(t, unmap()) }()
	return string(data)
}

// The simulation is worth something only if it behaves like the real thing.
func TestBothFileSystemsKeepTheContract(t *testing.T) {
	for root, fsys := range map[string]vfs.FS{t.TempDir(): vfs.OS, ".": simfs.New()} {
		dir := filepath.Join(root, "a", "b")
		path := filepath.Join(dir, "f")
		require.NoError(t, vfs.MkdirAll(fsys, dir))
		require.NoError(t, vfs.MkdirAll(fsys, dir))
		_, _, err := fsys.Map(path)
		require.ErrorIs(t, err, fs.ErrNotExist)
		_, _, err = fsys.Map(dir)
		require.Error(t, err)

		require.NoError(t, vfs.WriteNew(fsys, path, text("")))
		require.Empty(t, read(t, fsys, path))
		require.NoError(t, vfs.Replace(fsys, path, text("hello")))
		require.ErrorIs(t, vfs.WriteNew(fsys, path, text("other")), fs.ErrExist)
		require.ErrorIs(t, vfs.Replace(fsys, path, func(io.Writer) error { return errInjected }), errInjected)
		f, err := fsys.Update(path)
		require.NoError(t, err)
		_, err = f.WriteAt([]byte("p me"), 3)
		require.NoError(t, errors.Join(err, f.Sync(), f.Close()))

		lock, err := fsys.Lock(path)
		require.NoError(t, err)
		_, err = fsys.Lock(path)
		require.ErrorIs(t, err, fault.ErrLocked)
		require.NoError(t, lock.Close())
		lock, err = fsys.Lock(path)
		require.NoError(t, err)
		require.NoError(t, lock.Close())
		require.Equal(t, "help me", read(t, fsys, path))

		scratch, err := fsys.Temp(dir)
		require.NoError(t, err)
		require.NoError(t, text("abc")(scratch))
		buf := make([]byte, 4)
		n, err := scratch.ReadAt(buf, 1)
		require.Equal(t, io.EOF, err)
		require.Equal(t, "bc", string(buf[:n]))
		require.NoError(t, scratch.Close())

		names, err := fsys.List(dir)
		require.NoError(t, err)
		require.Equal(t, []string{"f"}, names)
	}
}

func TestReplaceIsAtomicAndDurable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for k := 0; ; k++ {
		fsys, step := simfs.New(), 0
		require.NoError(t, vfs.Replace(fsys, "f", text("old")))
		fsys.Intercept(func(simfs.Op) error {
			for range 20 {
				require.Contains(t, []string{"old", "new"}, read(t, fsys.PowerCut(rng, 0.5), "f"))
			}
			if step++; step == k+1 {
				return errInjected
			}
			return nil
		})
		err := vfs.Replace(fsys, "f", text("new"))
		require.Zero(t, fsys.Held())
		if step <= k {
			require.NoError(t, err)
			require.Equal(t, "new", read(t, fsys.PowerCut(rng, 0), "f"))
			return
		}
		require.ErrorIs(t, err, errInjected)
	}
}

func TestReplaceOnTheRealFileSystem(t *testing.T) {
	dir := t.TempDir()
	require.ErrorContains(t, vfs.Replace(vfs.OS, dir, text("x")), "is a directory")
	missing := filepath.Join(dir, "no", "f")
	require.ErrorContains(t, vfs.Replace(vfs.OS, missing, text("x")), missing+":")
	if runtime.GOOS == "windows" {
		return
	}
	path := filepath.Join(dir, "private")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	require.NoError(t, vfs.Replace(vfs.OS, path, text("x")))
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.Equal(t, fs.FileMode(0o600), info.Mode().Perm())
}
