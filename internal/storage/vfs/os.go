package vfs

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// OS is the real file system.
var OS FS = osFS{}

type osFS struct{}

// osFile syncs with os.File.Sync: fsync, F_FULLFSYNC on macOS and
// FlushFileBuffers on Windows.
type osFile struct{ *os.File }

func (f osFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

func openFile(path string, flag int) (File, error) {
	f, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

func (osFS) Create(path string) (File, error) {
	return openFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL)
}

func (osFS) Open(path string) (File, error)   { return openFile(path, os.O_RDONLY) }
func (osFS) Update(path string) (File, error) { return openFile(path, os.O_RDWR) }
func (osFS) Temp(dir string) (File, error)    { return temp(dir) }
func (osFS) Remove(path string) error         { return os.Remove(path) }
func (osFS) Mkdir(dir string) error           { return os.Mkdir(dir, 0o777) }
func (osFS) SyncDir(dir string) error         { return syncDir(dir) }

// regular returns an error unless info describes an ordinary file.
func regular(op, path string, info fs.FileInfo) error {
	switch {
	case info.IsDir():
		return &fs.PathError{Op: op, Path: path, Err: errors.New("is a directory, not a file")}
	case !info.Mode().IsRegular():
		return &fs.PathError{Op: op, Path: path, Err: errors.New("is not a regular file")}
	}
	return nil
}

func (osFS) Map(path string) (data []byte, unmap func() error, err error) {
	// Look before opening, which would block on a named pipe.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, nil, regular("open", path, info)
	}
	f, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	size, err := osFile{f}.Size()
	switch {
	case err != nil:
		return nil, nil, err
	case size == 0:
		return nil, func() error { return nil }, nil
	case size > math.MaxInt:
		return nil, nil, fault.Errorf(fault.ErrLimit, "%s has %d bytes, too many to map on this platform", path, size)
	}
	data, unmap, err = mapFile(f, int(size))
	if err != nil {
		return nil, nil, &fs.PathError{Op: "mmap", Path: path, Err: err}
	}
	return data, unmap, nil
}

// Rename keeps the permissions of a file that it replaces, and refuses to
// replace a device or a pipe.
func (osFS) Rename(from, to string) error {
	if info, err := os.Stat(to); err == nil {
		if err := regular("replace", to, info); err != nil {
			return err
		}
		_ = os.Chmod(from, info.Mode().Perm()) // some file systems have no permissions
	}
	return rename(from, to)
}

func (osFS) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, err
}

// Lock locks the file's folder too where the system can, since people remove
// lock files that look stale, and a new file would admit a second holder.
func (osFS) Lock(path string) (io.Closer, error) {
	file, err := openLocked(path, os.O_RDWR|os.O_CREATE)
	if err != nil {
		return nil, err
	}
	folder, err := openLocked(filepath.Dir(path), os.O_RDONLY)
	switch {
	case errors.Is(err, fault.ErrLocked):
		return nil, errors.Join(err, lockedFiles{file}.Close())
	case err != nil:
		return lockedFiles{file}, nil //nolint:nilerr // the file's lock is enough while the file stays
	}
	return lockedFiles{folder, file}, nil
}

func openLocked(path string, flag int) (*os.File, error) {
	f, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return nil, err
	}
	if err := lock(f); err != nil {
		_ = f.Close() // nothing was written
		return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
	}
	return f, nil
}

type lockedFiles []*os.File

// Close unlocks before it closes: a child between fork and exec shares the
// descriptor and would keep the lock, and Windows frees it at its leisure.
func (l lockedFiles) Close() (err error) {
	for _, f := range l {
		err = errors.Join(err, unlock(f), f.Close())
	}
	return err
}
