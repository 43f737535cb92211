// Package vfs is the one interface through which all file I/O passes, so that
// tests can fail any operation and cut the power between any two.
package vfs

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"regexp"
)

// FS is a file system. Its methods are safe from many goroutines.
//
// Nothing is durable until it is synced: the contents of a file by File.Sync,
// and the creation, renaming or removal of a name by SyncDir on its folder.
type FS interface {
	// Create makes a new file. It fails with fs.ErrExist if the name is taken.
	Create(path string) (File, error)
	// Open opens an existing file for reading.
	Open(path string) (File, error)
	// Update opens an existing file for reading and writing.
	Update(path string) (File, error)
	// Temp makes a scratch file in dir, or in the system's folder if dir is "".
	// It vanishes on Close, and on a crash where the system allows.
	Temp(dir string) (File, error)
	// Map returns the contents of a file, read-only and valid until unmap is
	// called. It holds no descriptor. Reading a part that has since been cut off
	// the file faults, so readers need debug.SetPanicOnFault.
	Map(path string) (data []byte, unmap func() error, err error)

	// Rename moves a file within its folder, atomically replacing any file at to.
	Rename(from, to string) error
	// Remove deletes a file. Windows may refuse while it is open or mapped.
	Remove(path string) error
	// Mkdir makes one folder. It fails with fs.ErrExist if the name is taken.
	Mkdir(dir string) error
	// List returns the names in a folder, sorted.
	List(dir string) ([]string, error)
	// SyncDir makes the names in a folder durable.
	SyncDir(dir string) error
	// Lock takes an exclusive lock on a file, which it creates if need be and
	// never changes. It fails at once with fault.ErrLocked if any process, this
	// one included, holds the lock. The lock ends with Close or with the process.
	// A folder may have only one such file.
	Lock(path string) (io.Closer, error)
}

// File is an open file. Write starts at offset 0 and carries on where the last
// Write ended.
type File interface {
	io.Writer
	io.WriterAt
	io.ReaderAt
	io.Closer
	Size() (int64, error)
	// Sync makes the contents durable. After a failure the unsynced part may be
	// lost for good even if a second Sync succeeds, so callers must not retry.
	Sync() error
}

// WriteNew creates a file, fills it through a buffer and syncs it. On failure it
// removes the file. The name is durable only after SyncDir.
func WriteNew(fsys FS, path string, write func(io.Writer) error) error {
	f, err := fsys.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, 64<<10)
	if err = write(w); err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = fsys.Remove(path) // the first failure is the one to report
	}
	return err
}

// Replace creates or replaces a file atomically and durably: after an error or a
// crash, path holds either what it held before or all that write wrote.
func Replace(fsys FS, path string, write func(io.Writer) error) error {
	draft := fmt.Sprintf("%s.%016x.tmp", path, rand.Uint64())
	if err := WriteNew(fsys, draft, write); err != nil {
		var failed *fs.PathError
		if errors.As(err, &failed) && failed.Path == draft {
			failed.Path = path // the name that the caller knows
		}
		return err
	}
	if err := fsys.Rename(draft, path); err != nil {
		_ = fsys.Remove(draft) // the first failure is the one to report
		return err
	}
	return fsys.SyncDir(filepath.Dir(path))
}

var draftName = regexp.MustCompile(`^(.+)\.[0-9a-f]{16}\.tmp$`)

// IsDraft reports whether name is one that a crash inside Replace can leave
// beside the file called target.
func IsDraft(name, target string) bool {
	m := draftName.FindStringSubmatch(name)
	return m != nil && m[1] == target
}

// MkdirAll durably makes a folder and any missing parents.
func MkdirAll(fsys FS, dir string) error {
	dir = filepath.Clean(dir)
	if err := mkdirs(fsys, dir); err != nil {
		return err
	}
	// Any folder on the way may be the unsynced work of a process that was killed.
	for parent := filepath.Dir(dir); parent != dir; dir, parent = parent, filepath.Dir(parent) {
		// One that can be entered but not read, or is read-only, cannot be synced.
		if err := fsys.SyncDir(parent); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

func mkdirs(fsys FS, dir string) error {
	err := fsys.Mkdir(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		if err = mkdirs(fsys, parent); err == nil {
			err = fsys.Mkdir(dir)
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}
