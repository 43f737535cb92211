package beamsig

// A record travels as its members in order. An integer is a varint, and a string
// or a list starts with its length. A number is its text. None of this is stored.

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/sigfile-go/sigfile"
)

func encodeNumber(n sigfile.Number) ([]byte, error) { return n.MarshalText() }

func decodeNumber(data []byte) (n sigfile.Number, err error) {
	err = n.UnmarshalText(data)
	return n, err
}

func encodeRecord(r sigfile.Record) ([]byte, error) {
	data := appendUint(make([]byte, 0, len(r.Text)+64), r.ID)
	data = appendList(data, r.Terms, appendString)
	data = appendString(data, r.Text)
	data = appendUint(data, uint64(len(r.Fields)))
	for _, f := range r.Fields {
		data = appendString(data, f.Name)
		data = appendList(data, f.Terms, appendString)
		data = appendString(data, f.Text)
		data = appendUint(data, uint64(len(f.Numbers)))
		for _, n := range f.Numbers {
			text, err := encodeNumber(n)
			if err != nil { // as a Builder would refuse it
				return nil, fmt.Errorf("%w: record %d, field %.60q: %w", sigfile.ErrLimit, r.ID, f.Name, err)
			}
			data = appendString(data, string(text))
		}
	}
	return data, nil
}

func appendUint(data []byte, v uint64) []byte { return binary.AppendUvarint(data, v) }

func appendString(data []byte, s string) []byte {
	return append(appendUint(data, uint64(len(s))), s...)
}

func appendList[T any](data []byte, list []T, appendOne func([]byte, T) []byte) []byte {
	data = appendUint(data, uint64(len(list)))
	for _, v := range list {
		data = appendOne(data, v)
	}
	return data
}

func decodeRecord(data []byte) (sigfile.Record, error) {
	d := &decoder{rest: data}
	r := sigfile.Record{ID: d.uint(), Terms: readList(d, d.string), Text: d.string(), Fields: readList(d, d.field)}
	return r, d.finish()
}

var errElement = fmt.Errorf("%w: an element from the runner is malformed", sigfile.ErrCorrupt)

// A decoder gives zeros after an error, which finish returns.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) finish() error {
	if len(d.rest) > 0 {
		return cmp.Or(d.err, errElement)
	}
	return d.err
}

func (d *decoder) uint() uint64 {
	v, size := binary.Uvarint(d.rest)
	if size <= 0 || d.err != nil {
		d.err = errElement
		return 0
	}
	d.rest = d.rest[size:]
	return v
}

// length reads a count of things that each take at least a byte.
func (d *decoder) length() int {
	n := d.uint()
	if n > uint64(len(d.rest)) {
		d.err = errElement
		return 0
	}
	return int(n)
}

func (d *decoder) string() string {
	n := d.length()
	s := string(d.rest[:n])
	d.rest = d.rest[n:]
	return s
}

func (d *decoder) number() sigfile.Number {
	n, err := decodeNumber([]byte(d.string()))
	if err != nil {
		d.err = errElement
	}
	return n
}

func (d *decoder) field() sigfile.Field {
	return sigfile.Field{Name: d.string(), Terms: readList(d, d.string), Text: d.string(), Numbers: readList(d, d.number)}
}

// readList returns nil for an empty list.
func readList[T any](d *decoder, readOne func() T) (list []T) {
	for n := d.length(); n > 0 && d.err == nil; n-- {
		list = append(list, readOne())
	}
	return list
}
