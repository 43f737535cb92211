package format

import (
	"context"
	"encoding/binary"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A Column is an array of numbers in a file, each in the same number of bytes,
// from 0 (all are zero) to 8.
type Column struct {
	off   int64
	len   int64
	width int64
}

// Size returns the bytes that the column takes.
func (c Column) Size() int64 { return c.len * c.width }

// Zero reports whether the column takes no space because all numbers are zero.
func (c Column) Zero() bool { return c.width == 0 }

// Span returns where n numbers lie, starting with number i.
func (c Column) Span(i, n int64) Section { return Section{c.off + i*c.width, n * c.width} }

// Mask returns the bits that a number may have.
func (c Column) Mask() uint64 { return 1<<(8*uint(c.width)) - 1 }

// At decodes number i of data, the bytes of a Span.
func (c Column) At(data []byte, i int) (v uint64) {
	data = data[i*int(c.width):]
	if len(data) >= 8 {
		return binary.LittleEndian.Uint64(data) & c.Mask()
	}
	for j := range int(c.width) {
		v |= uint64(data[j]) << (8 * j)
	}
	return v
}

// Get reads number i.
func (c Column) Get(ctx context.Context, r *Reader, i int64) (uint64, error) {
	s := c.Span(i, 1)
	data, err := r.Read(ctx, s.Off, s.Len)
	if err != nil {
		return 0, err
	}
	return c.At(data, 0), nil
}

// Column adds the place and the width of c.
func (e *Encoder) Column(c Column) {
	e.Uint(uint64(c.off))
	e.Uint(uint64(c.width))
}

// Column reads a column of n numbers that lies within the data of r.
func (d *Decoder) Column(r *Reader, n int64) Column {
	c := Column{off: int64(d.Uint()), len: n, width: int64(d.Int(8))}
	d.Require(n >= 0 && n < 1<<56 && r.Holds(c.Span(0, n)))
	if d.bad {
		return Column{}
	}
	return c
}

// A ColumnWriter collects numbers until their width is known.
type ColumnWriter struct {
	buf     *spool.Buffer
	pending []byte // varints
	len     int64
	all     uint64 // the OR of the numbers
	err     error
}

// NewColumnWriter returns a ColumnWriter that keeps about limit bytes in memory.
func NewColumnWriter(limit int64, open spool.Opener) *ColumnWriter {
	return &ColumnWriter{buf: spool.NewBuffer(limit, open)}
}

// Add appends a number. An error is kept for Finish.
func (c *ColumnWriter) Add(v uint64) {
	c.pending = binary.AppendUvarint(c.pending, v)
	c.len++
	c.all |= v
	if len(c.pending) >= PageSize {
		c.flush()
	}
}

func (c *ColumnWriter) flush() {
	if c.err == nil {
		_, c.err = c.buf.Write(c.pending)
	}
	c.pending = c.pending[:0]
}

// Len returns how many numbers were added.
func (c *ColumnWriter) Len() int64 { return c.len }

// Size returns the bytes that the column of the numbers so far would take.
func (c *ColumnWriter) Size() int64 { return c.len * c.width() }

func (c *ColumnWriter) width() int64 { return int64(bits.Len64(c.all)+7) / 8 }

// Finish writes the column to w.
func (c *ColumnWriter) Finish(w *Writer) (Column, error) {
	col := Column{off: w.Offset(), len: c.len, width: c.width()}
	c.flush()
	if c.err != nil || col.Zero() {
		return col, c.err
	}
	var out []byte
	return col, c.buf.Each(func(varints []byte) error {
		out = out[:0]
		for len(varints) > 0 {
			v, n := binary.Uvarint(varints)
			out = binary.LittleEndian.AppendUint64(out, v)[:len(out)+int(col.width)]
			varints = varints[max(n, 1):]
		}
		_, err := w.Write(out)
		return err
	})
}

// Close removes the scratch file, if there is one.
func (c *ColumnWriter) Close() error { return c.buf.Close() }
