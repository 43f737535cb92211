package spool

import "io"

// ChunkSize is the size at which a stream is cut into chunks.
const ChunkSize = 64 << 10

// A Buffer is a stream of bytes that is written, then read back in order.
type Buffer struct {
	store  *Store
	chunks []Chunk
	tail   []byte
	size   int64
}

// NewBuffer returns a Buffer that keeps about limit bytes in memory.
func NewBuffer(limit int64, open Opener) *Buffer { return &Buffer{store: NewStore(limit, open)} }

// Len returns the number of bytes written.
func (b *Buffer) Len() int64 { return b.size }

// Write appends p. Bytes that were written together are read back together.
func (b *Buffer) Write(p []byte) (int, error) {
	if len(b.tail) > 0 && len(b.tail)+len(p) > ChunkSize {
		c, kept, err := b.store.Put(b.tail)
		if err != nil {
			return 0, err
		}
		b.chunks, b.tail = append(b.chunks, c), b.tail[:0]
		if kept {
			b.tail = make([]byte, 0, ChunkSize)
		}
	}
	b.tail = append(b.tail, p...)
	b.size += int64(len(p))
	return len(p), nil
}

// Each passes the stream to yield, a chunk at a time.
func (b *Buffer) Each(yield func([]byte) error) error {
	var buf []byte
	for _, c := range b.chunks {
		data, err := b.store.Read(c, 0, c.Len(), &buf)
		if err != nil {
			return err
		}
		if err := yield(data); err != nil {
			return err
		}
	}
	return yield(b.tail)
}

// WriteTo copies the stream to w.
func (b *Buffer) WriteTo(w io.Writer) (n int64, err error) {
	err = b.Each(func(p []byte) error {
		m, err := w.Write(p)
		n += int64(m)
		return err
	})
	return n, err
}

// Close removes the scratch file, if there is one.
func (b *Buffer) Close() error { return b.store.Close() }
