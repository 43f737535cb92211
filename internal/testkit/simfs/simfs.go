// Package simfs is a file system in memory for tests. It knows what has been
// synced, can fail any operation, and can show what a power cut would leave.
//
// It is as harsh as POSIX allows: unsynced sectors and unsynced changes to a
// folder survive in any combination, and a failed Sync loses data for good.
package simfs

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// Op is an operation about to happen.
type Op struct {
	Name string // the method, in lower case
	Path string
}

// FS implements vfs.FS. A new one holds the folder "." alone.
type FS struct {
	mu      sync.Mutex
	hook    func(Op) error
	names   map[string]*node // as programs see them
	durable map[string]*node // as the disk holds them
	pending []change         // from durable to names, oldest first
	held    int              // open files, mappings and locks
}

// change is one atomic step in a folder: a name goes, a name comes, or both.
type change struct {
	dir, remove, add string
	node             *node
}

func (c change) apply(names map[string]*node) {
	delete(names, c.remove)
	if c.add != "" {
		names[c.add] = c.node
	}
}

// New returns an empty file system.
func New() *FS {
	root := map[string]*node{".": {dir: true}}
	return &FS{names: root, durable: maps.Clone(root)}
}

// Intercept has hook called before every operation; an error from it fails the
// operation. The hook may call PowerCut. Nil removes it.
func (s *FS) Intercept(hook func(Op) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hook = hook
}

// Held returns the number of open files, mappings and locks.
func (s *FS) Held() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.held
}

// do consults the hook and then runs body under the lock, with the hook's verdict.
func (s *FS) do(name, path string, body func(injected error) error) error {
	s.mu.Lock()
	hook := s.hook
	s.mu.Unlock()
	var injected error
	if hook != nil {
		injected = hook(Op{name, path})
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := errors.Join(injected, body(injected)); err != nil {
		return &fs.PathError{Op: name, Path: path, Err: err}
	}
	return nil
}

// atomic is do for an operation that has no effect when it fails.
func (s *FS) atomic(name, path string, body func() error) error {
	return s.do(name, path, func(injected error) (err error) {
		if injected == nil {
			err = body()
		}
		return err
	})
}

// existing runs body on the file or folder at path.
func (s *FS) existing(name, path string, dir bool, body func(*node) error) error {
	return s.atomic(name, path, func() error {
		n := s.names[filepath.Clean(path)]
		switch {
		case n == nil:
			return fs.ErrNotExist
		case n.dir != dir:
			return fs.ErrInvalid
		}
		return body(n)
	})
}

func (s *FS) record(c change) {
	c.apply(s.names)
	s.pending = append(s.pending, c)
}

func (s *FS) add(path string, n *node) error {
	path = filepath.Clean(path)
	if s.names[path] != nil {
		return fs.ErrExist
	}
	if parent := s.names[filepath.Dir(path)]; parent == nil || !parent.dir {
		return fs.ErrNotExist
	}
	s.record(change{dir: filepath.Dir(path), add: path, node: n})
	return nil
}

// Create implements vfs.FS.
func (s *FS) Create(path string) (f vfs.File, err error) {
	err = s.atomic("create", path, func() error {
		n := new(node)
		if err := s.add(path, n); err != nil {
			return err
		}
		f = s.handle(path, n, true)
		return nil
	})
	return f, err
}

func (s *FS) open(name, path string, writable bool) (f vfs.File, err error) {
	err = s.existing(name, path, false, func(n *node) error {
		f = s.handle(path, n, writable)
		return nil
	})
	return f, err
}

// Open implements vfs.FS.
func (s *FS) Open(path string) (vfs.File, error) { return s.open("open", path, false) }

// Update implements vfs.FS.
func (s *FS) Update(path string) (vfs.File, error) { return s.open("update", path, true) }

// Temp implements vfs.FS.
func (s *FS) Temp(dir string) (f vfs.File, err error) {
	err = s.atomic("temp", dir, func() error {
		f = s.handle(dir, new(node), true)
		return nil
	})
	return f, err
}

// Map implements vfs.FS. It returns a copy, which unmap wipes so that a late
// reader is caught.
func (s *FS) Map(path string) (data []byte, unmap func() error, err error) {
	err = s.existing("map", path, false, func(n *node) error {
		data = slices.Clone(n.data)
		unmap = s.hold("unmap", path, func() { clear(data) })
		return nil
	})
	return data, unmap, err
}

// hold counts a resource and returns the function that gives it back, which
// like close(2) does so even when it fails.
func (s *FS) hold(name, path string, free func()) closer {
	s.held++
	freed := false
	return func() error {
		return s.do(name, path, func(error) error {
			if freed {
				return fs.ErrClosed
			}
			freed = true
			s.held--
			free()
			return nil
		})
	}
}

type closer func() error

func (c closer) Close() error { return c() }

// Rename implements vfs.FS.
func (s *FS) Rename(from, to string) error {
	return s.existing("rename", from, false, func(n *node) error {
		s.record(change{filepath.Dir(to), filepath.Clean(from), filepath.Clean(to), n})
		return nil
	})
}

// Remove implements vfs.FS.
func (s *FS) Remove(path string) error {
	return s.existing("remove", path, false, func(*node) error {
		s.record(change{dir: filepath.Dir(path), remove: filepath.Clean(path)})
		return nil
	})
}

// Mkdir implements vfs.FS.
func (s *FS) Mkdir(dir string) error {
	return s.atomic("mkdir", dir, func() error { return s.add(dir, &node{dir: true}) })
}

// List implements vfs.FS.
func (s *FS) List(dir string) (names []string, err error) {
	err = s.existing("list", dir, true, func(*node) error {
		for path := range s.names {
			if path != "." && filepath.Dir(path) == filepath.Clean(dir) {
				names = append(names, filepath.Base(path))
			}
		}
		return nil
	})
	slices.Sort(names)
	return names, err
}

// SyncDir implements vfs.FS.
func (s *FS) SyncDir(dir string) error {
	return s.existing("syncdir", dir, true, func(*node) error {
		var rest []change
		for _, c := range s.pending {
			if c.dir == filepath.Clean(dir) {
				c.apply(s.durable)
			} else {
				rest = append(rest, c)
			}
		}
		s.pending = rest
		return nil
	})
}

// Lock implements vfs.FS.
func (s *FS) Lock(path string) (lock io.Closer, err error) {
	err = s.atomic("lock", path, func() error {
		if err := s.add(path, new(node)); errors.Is(err, fs.ErrNotExist) {
			return err
		}
		n := s.names[filepath.Clean(path)]
		if n.locked {
			return fault.ErrLocked
		}
		n.locked = true
		lock = s.hold("unlock", path, func() { n.locked = false })
		return nil
	})
	return lock, err
}
