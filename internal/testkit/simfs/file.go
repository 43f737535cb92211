package simfs

import (
	"bytes"
	"io/fs"
)

// sector is the unit in which unsynced data is kept or lost.
const sector = 512

// node is a file or a folder.
type node struct {
	dir, locked bool
	data        []byte       // as programs see it
	disk        []byte       // as of the last Sync
	dirty       map[int]bool // the sectors written since
}

func resize(b []byte, size int) []byte {
	if size <= len(b) {
		return b[:size]
	}
	return append(b, make([]byte, size-len(b))...)
}

// sectorOf returns the part of sector i that b has.
func sectorOf(b []byte, i int) []byte {
	return b[min(i*sector, len(b)):min((i+1)*sector, len(b))]
}

func (n *node) write(p []byte, at int) {
	n.data = resize(n.data, max(len(n.data), at+len(p)))
	copy(n.data[at:], p)
	if n.dirty == nil {
		n.dirty = map[int]bool{}
	}
	for i := at / sector; i*sector < at+len(p); i++ {
		n.dirty[i] = true
	}
}

type file struct {
	closer
	fs       *FS
	path     string
	node     *node // nil once closed
	writable bool
	offset   int64
}

func (s *FS) handle(path string, n *node, writable bool) *file {
	f := &file{fs: s, path: path, node: n, writable: writable}
	f.closer = s.hold("close", path, func() { f.node = nil })
	return f
}

func (f *file) do(name string, writes bool, body func(injected error) error) error {
	return f.fs.do(name, f.path, func(injected error) error {
		switch {
		case f.node == nil:
			return fs.ErrClosed
		case writes && !f.writable:
			return fs.ErrPermission
		}
		return body(injected)
	})
}

func (f *file) Write(p []byte) (int, error) {
	n, err := f.WriteAt(p, f.offset)
	f.offset += int64(n)
	return n, err
}

// WriteAt writes half of p when it fails, as a disk that fills up may.
func (f *file) WriteAt(p []byte, at int64) (n int, err error) {
	err = f.do("write", true, func(injected error) error {
		n = len(p)
		if injected != nil {
			n /= 2
		}
		f.node.write(p[:n], int(at))
		return nil
	})
	return n, err
}

func (f *file) ReadAt(p []byte, at int64) (n int, err error) {
	var eof error
	err = f.do("read", false, func(injected error) error {
		if injected == nil {
			n, eof = bytes.NewReader(f.node.data).ReadAt(p, at)
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return n, eof
}

func (f *file) Size() (size int64, err error) {
	err = f.do("size", false, func(error) error {
		size = int64(len(f.node.data))
		return nil
	})
	return size, err
}

// Sync forgets the dirty sectors when it fails, as Linux does: programs still
// see them, but no later Sync writes them.
func (f *file) Sync() error {
	return f.do("sync", true, func(injected error) error {
		n := f.node
		if injected == nil {
			n.disk = resize(n.disk, len(n.data))
			for i := range n.dirty {
				copy(sectorOf(n.disk, i), sectorOf(n.data, i))
			}
		}
		n.dirty = nil
		return nil
	})
}
