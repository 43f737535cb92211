package sequential

import (
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// pointerSize is the paper's Psize. A pointer is the record's ordinal.
const pointerSize = 4

// runSize is the length at which a run of entries ends. A run is read at once,
// and the next starts on a new page, so that a scan reads no page twice.
const runSize = 1 << 20

// A run is the entries of consecutive records.
type run struct {
	format.Section
	records int
}

// fixedSize reports whether all entries have one length.
func (p Params) fixedSize() bool { return p.Encoding == Superimposed && p.BlockTerms == 0 }

// signatureSize is the bytes of a superimposed signature.
func (p Params) signatureSize() int { return int(p.Width+7) / 8 }

func badEntry(ordinal int) error {
	return format.Corruptf("the signature of record %d is malformed", ordinal)
}

func hasPointer(entry []byte, ordinal int) bool {
	return len(entry) >= pointerSize && binary.LittleEndian.Uint32(entry) == uint32(ordinal)
}

// cutHeader returns the number of blocks in the entry at the start of data, and
// what follows the header. The number is 0 if the header is malformed.
func (c *coder) cutHeader(data []byte, ordinal int) (blocks int, rest []byte) {
	if !hasPointer(data, ordinal) {
		return 0, nil
	}
	data = data[pointerSize:]
	if c.BlockTerms == 0 {
		return 1, data
	}
	count, n := binary.Uvarint(data)
	if n <= 0 || count > uint64(len(data)) {
		return 0, nil
	}
	return int(count), data[n:]
}

// cutEntry splits the entry of a record off data, and appends its blocks to dst.
func (c *coder) cutEntry(dst []codec.Signature, data []byte, ordinal int) (blocks []codec.Signature, rest []byte, err error) {
	count, data := c.cutHeader(data, ordinal)
	if count == 0 {
		return nil, nil, badEntry(ordinal)
	}
	for range count {
		// A compressed signature starts with its length in bits.
		length := uint64(c.Width)
		if c.Encoding != Superimposed {
			var n int
			length, n = binary.Uvarint(data)
			if n <= 0 {
				return nil, nil, badEntry(ordinal)
			}
			data = data[n:]
		}
		if length > 8*uint64(len(data)) || length == 0 && count > 1 {
			return nil, nil, badEntry(ordinal)
		}
		dst = append(dst, codec.Signature{Data: data, Bits: length})
		data = data[(length+7)/8:]
	}
	return dst, data, nil
}
