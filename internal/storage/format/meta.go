package format

import (
	"encoding/binary"
	"math"
)

// An Encoder builds metadata: a sequence of values with no tags.
type Encoder []byte

// Uint adds an unsigned varint.
func (e *Encoder) Uint(v uint64) { *e = binary.AppendUvarint(*e, v) }

// Int adds a number that is not negative, as Uint does.
func (e *Encoder) Int(v int) { e.Uint(uint64(v)) }

// Bool adds 0 or 1.
func (e *Encoder) Bool(v bool) {
	if v {
		e.Uint(1)
	} else {
		e.Uint(0)
	}
}

// Float adds the eight bytes of v.
func (e *Encoder) Float(v float64) { *e = binary.LittleEndian.AppendUint64(*e, math.Float64bits(v)) }

// Bytes adds the length of b, then b.
func (e *Encoder) Bytes(b []byte) {
	e.Int(len(b))
	*e = append(*e, b...)
}

// Text adds s as Bytes does.
func (e *Encoder) Text(s string) {
	e.Int(len(s))
	*e = append(*e, s...)
}

// Section adds an offset and a length.
func (e *Encoder) Section(s Section) {
	e.Uint(uint64(s.Off))
	e.Uint(uint64(s.Len))
}

// A Decoder reads what an Encoder wrote. After a value that is malformed or out
// of range it returns zeros, and Finish returns ErrCorrupt.
type Decoder struct {
	rest []byte
	bad  bool
}

// NewDecoder returns a Decoder of b.
func NewDecoder(b []byte) *Decoder { return &Decoder{rest: b} }

// Require marks the metadata as malformed unless ok.
func (d *Decoder) Require(ok bool) {
	if !ok {
		d.rest, d.bad = nil, true
	}
}

// Len returns the number of bytes left, which bounds the number of values left.
func (d *Decoder) Len() int { return len(d.rest) }

// Uint reads an unsigned varint.
func (d *Decoder) Uint() uint64 {
	v, n := binary.Uvarint(d.rest)
	d.Require(n > 0)
	if d.bad {
		return 0
	}
	d.rest = d.rest[n:]
	return v
}

// Int reads a number that is at most limit.
func (d *Decoder) Int(limit int) int {
	v := d.Uint()
	d.Require(limit >= 0 && v <= uint64(limit))
	if d.bad {
		return 0
	}
	return int(v)
}

// Bool reads 0 or 1.
func (d *Decoder) Bool() bool { return d.Int(1) == 1 }

// Float reads a number that is finite.
func (d *Decoder) Float() float64 {
	d.Require(len(d.rest) >= 8)
	if d.bad {
		return 0
	}
	v := math.Float64frombits(binary.LittleEndian.Uint64(d.rest))
	d.rest = d.rest[8:]
	d.Require(!math.IsNaN(v) && !math.IsInf(v, 0))
	if d.bad {
		return 0
	}
	return v
}

// Bytes reads a string of bytes without copying it.
func (d *Decoder) Bytes() []byte {
	n := d.Int(len(d.rest))
	d.Require(n <= len(d.rest))
	if d.bad {
		return nil
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

// Text reads a string.
func (d *Decoder) Text() string { return string(d.Bytes()) }

// Section reads a section that lies within the data of r.
func (d *Decoder) Section(r *Reader) Section {
	s := Section{int64(d.Uint()), int64(d.Uint())}
	d.Require(r.Holds(s))
	if d.bad {
		return Section{}
	}
	return s
}

// Err returns ErrCorrupt, naming what was read, if a value so far was bad.
func (d *Decoder) Err(what string) error {
	if d.bad {
		return Corruptf("malformed %s", what)
	}
	return nil
}

// Finish is like Err, but bytes that are left over are an error too.
func (d *Decoder) Finish(what string) error {
	d.Require(len(d.rest) == 0)
	return d.Err(what)
}
