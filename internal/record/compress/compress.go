// Package compress makes records small, and lets each be read alone.
//
// A record is one block of S2, a format of the LZ77 family. By itself a short
// record has few repeats, so its copies may also reach into a dictionary, which
// is drawn from the records of its file and stored once.
package compress

import (
	"github.com/klauspost/compress/s2"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A Decoder expands the records of one file. It is safe for concurrent use.
type Decoder struct {
	dictionary *s2.Dict
	longest    int
}

// NewDecoder returns the Decoder for records of at most longest bytes, or nil
// if the dictionary is malformed.
func NewDecoder(dictionary []byte, longest int) *Decoder {
	if len(dictionary) < s2.MinDictSize || len(dictionary) > s2.MaxDictSize {
		return nil
	}
	return &Decoder{dictionary: s2.MakeDictManual(dictionary, 0), longest: longest}
}

// Expand returns the record in block. It uses the memory of buf if that is large enough.
func (d *Decoder) Expand(buf, block []byte) ([]byte, error) {
	size, err := s2.DecodedLen(block)
	if err != nil || size > d.longest {
		return nil, fault.Errorf(fault.ErrCorrupt, "a compressed record has an impossible length")
	}
	if size > cap(buf) {
		// A quarter more spares the next record, if that is only a little longer.
		buf = make([]byte, min(size+size/4, d.longest))
	}
	record, err := d.dictionary.Decode(buf, block)
	if err != nil {
		return nil, fault.Errorf(fault.ErrCorrupt, "malformed compressed record")
	}
	return record, nil
}
