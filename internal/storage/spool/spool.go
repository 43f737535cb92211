// Package spool holds the intermediate data of a build: in memory while it is
// small, and in a scratch file after that.
package spool

import (
	"fmt"
	"io"
	"sync"
)

// A File is scratch space that vanishes when it is closed.
type File interface {
	io.Writer
	io.ReaderAt
	io.Closer
}

// An Opener creates a scratch file.
type Opener func() (File, error)

// A Store keeps immutable chunks of bytes. It is safe for concurrent use.
type Store struct {
	open Opener

	mu      sync.Mutex
	room    int64 // bytes that may still be kept in memory
	file    File
	written int64
	err     error // after a failed write the file's length is unknown
}

// A Chunk names bytes in a Store.
type Chunk struct {
	data []byte // nil if the bytes are in the file
	off  int64
	size int
}

// Len returns the number of bytes in c.
func (c Chunk) Len() int { return c.size }

// IsInMemory reports whether reading c does not touch its Store.
func (c Chunk) IsInMemory() bool { return c.data != nil }

// InMemory returns a chunk that any Store can read, and that counts towards no limit.
func InMemory(data []byte) Chunk { return Chunk{data: data, size: len(data)} }

// NewStore returns a Store that keeps at most limit bytes in memory.
func NewStore(limit int64, open Opener) *Store { return &Store{open: open, room: limit} }

// Put stores data. If kept is true the Store now owns data; otherwise the
// bytes went to the file and the caller may reuse the slice.
func (s *Store) Put(data []byte) (c Chunk, kept bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int64(cap(data)) <= s.room {
		s.room -= int64(cap(data))
		return InMemory(data), true, nil
	}

	// The file is made at the first chunk that does not fit.
	if s.file == nil && s.err == nil {
		s.file, s.err = s.open()
	}
	if s.err == nil {
		_, s.err = s.file.Write(data)
	}
	if s.err != nil {
		return Chunk{}, false, fmt.Errorf("sigfile: writing a scratch file: %w", s.err)
	}
	c = Chunk{off: s.written, size: len(data)}
	s.written += int64(len(data))
	return c, false, nil
}

// Read returns the bytes from..to of c. It uses *buf, and grows it, if they
// are not in memory. It must not run beside Put or Close.
func (s *Store) Read(c Chunk, from, to int, buf *[]byte) ([]byte, error) {
	if c.data != nil || from == to {
		return c.data[from:to], nil
	}
	if cap(*buf) < to-from {
		*buf = make([]byte, to-from)
	}
	b := (*buf)[:to-from]
	if n, err := s.file.ReadAt(b, c.off+int64(from)); n < len(b) {
		return nil, fmt.Errorf("sigfile: reading a scratch file: %w", err)
	}
	return b, nil
}

// Close removes the scratch file, if there is one.
func (s *Store) Close() error {
	file := s.file
	s.file = nil
	if file == nil {
		return nil
	}
	return file.Close()
}
