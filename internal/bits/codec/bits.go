// Package codec packs integers and sparse bit vectors into streams of bits.
//
// A stream fills each byte from its lowest bit, and a field of several bits
// has its lowest bit first, so one little-endian load yields the next 57 bits.
// A unary number n is n ones and a zero.
package codec

import (
	"encoding/binary"
	"math/bits"
)

// window is how many bits of a load are sure to be valid: it starts at a
// byte, and up to seven bits of that byte are already read.
const window = 57

// A Writer builds a stream in memory. The zero value is an empty stream.
type Writer struct {
	buf     []byte
	pending uint64 // the bits not yet in buf
	held    uint   // how many they are, below 64
}

// Reset empties the stream and keeps its memory.
func (w *Writer) Reset() { *w = Writer{buf: w.buf[:0]} }

// Len returns the number of bits in the stream.
func (w *Writer) Len() uint64 { return uint64(len(w.buf))*8 + uint64(w.held) }

// Write appends the low n bits of v, for n up to 64.
func (w *Writer) Write(v uint64, n uint) {
	v &= 1<<n - 1
	w.pending |= v << w.held
	w.held += n
	if w.held >= 64 {
		w.buf = binary.LittleEndian.AppendUint64(w.buf, w.pending)
		w.held -= 64
		w.pending = v >> (n - w.held)
	}
}

// WriteUnary appends n ones and a zero.
func (w *Writer) WriteUnary(n uint64) {
	for ; n >= 64; n -= 64 {
		w.Write(^uint64(0), 64)
	}
	w.Write(1<<n-1, uint(n)+1)
}

// Align appends zeros up to the end of the current byte.
func (w *Writer) Align() { w.Write(0, -w.held&7) }

// Bytes returns the stream, with zeros in the rest of its last byte. The slice
// is valid until the next call of a method that changes the stream.
func (w *Writer) Bytes() []byte {
	all := binary.LittleEndian.AppendUint64(w.buf, w.pending)
	w.buf = all[:len(w.buf)]
	return all[:len(w.buf)+int(w.held+7)/8]
}

// A Reader reads a stream. Past the end it reads zeros and Overrun turns true,
// so a decoder may check once, when it has finished. A copy of a Reader is an
// independent cursor. It is fastest while 16 bytes or more remain.
type Reader struct {
	data []byte
	pos  uint64
}

// NewReader returns a Reader at the first bit of data.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Pos returns the number of bits read or skipped.
func (r *Reader) Pos() uint64 { return r.pos }

// Overrun reports whether any bit past the end was read or skipped.
func (r *Reader) Overrun() bool { return r.pos > uint64(len(r.data))*8 }

// Skip passes over n bits. No n, however large, moves the Reader backwards.
func (r *Reader) Skip(n uint64) {
	const far = 1 << 62
	r.pos = min(r.pos+min(n, far), far)
}

// peek returns the next window bits, and perhaps a few more.
func (r *Reader) peek() uint64 {
	at := r.pos >> 3
	if at+8 <= uint64(len(r.data)) {
		return binary.LittleEndian.Uint64(r.data[at:]) >> (r.pos & 7)
	}
	var v uint64
	for i := uint64(len(r.data)); i > at; i-- {
		v = v<<8 | uint64(r.data[i-1])
	}
	return v >> (r.pos & 7)
}

// Read returns the next n bits, for n up to 64.
func (r *Reader) Read(n uint) uint64 {
	v := r.peek()
	if n > window {
		r.pos += 32
		v = v&(1<<32-1) | r.peek()<<32
		r.pos -= 32
	}
	r.pos += uint64(n)
	return v & (1<<n - 1)
}

// ReadUnary returns the number of ones before the next zero, and passes both.
func (r *Reader) ReadUnary() uint64 {
	for start := r.pos; ; r.pos += window {
		if ones := bits.TrailingZeros64(^r.peek()); ones < window {
			r.pos += uint64(ones) + 1
			return r.pos - start - 1
		}
	}
}
