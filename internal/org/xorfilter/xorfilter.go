// Package xorfilter is the form that the default organization takes in a file of
// very few blocks. There a slice would have a handful of bits, and finding it
// would cost more than testing each signature.
//
// It is the xor filter of Graf and Lemire ("Xor filters: faster and smaller than
// Bloom and cuckoo filters", 2020). A key in a signature chooses three slots of a
// table, which is solved so that their XOR is the key's fingerprint. Here slots
// have any number of bits, and one table serves all signatures.
package xorfilter

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// Name identifies the organization in a file.
	Name = "xor"
	// MaxSignatures is the most that a file may have.
	MaxSignatures = 8

	// maxWidth is the most bits that one load gives at any bit offset.
	maxWidth = 56
	// padding follows the last slot, so that it can be loaded as a word.
	padding = 7
	// spread is 2^64 over the golden ratio.
	spread = 0x9e3779b97f4a7c15
)

// A layout is the organization's metadata.
type layout struct {
	offset int64  // of the table
	third  uint64 // the slots in each third of it
	width  uint64 // of a slot, in bits
	seed   uint64
}

func (l *layout) table() format.Section {
	return format.Section{Off: l.offset, Len: int64(3*l.third*l.width+7)/8 + padding}
}

func (l *layout) encode() []byte {
	var e format.Encoder
	e.Uint(uint64(l.offset))
	e.Uint(l.third)
	e.Uint(l.width)
	e.Uint(l.seed)
	return e
}

func decodeLayout(f org.File, meta []byte) (l layout, err error) {
	d := format.NewDecoder(meta)
	l.offset = int64(d.Uint())
	l.third = uint64(d.Int(math.MaxInt32))
	l.width = uint64(d.Int(maxWidth))
	l.seed = d.Uint()
	d.Require(l.third > 0 && l.width > 0 && f.Holds(l.table()) && f.Records <= MaxSignatures)
	return l, d.Finish("xor filter's layout")
}

// slots returns the three that a key has in a signature, one in each third of the table.
func (l *layout) slots(hash uint64, signature int) (a, b, c uint64) {
	high, low := bits.Mul64(hash+(l.seed+uint64(signature))*spread, spread)
	mixed := high ^ low
	a = mixed >> 32 * l.third >> 32
	b = uint64(uint32(mixed>>11))*l.third>>32 + l.third
	c = uint64(bits.RotateLeft32(uint32(mixed), 10))*l.third>>32 + 2*l.third
	return a, b, c
}

// place returns the word in which a slot starts.
func (l *layout) place(slot uint64) format.Section {
	return format.Section{Off: l.offset + int64(slot*l.width/8), Len: 8}
}

// load returns a word whose low bits are a slot of the table.
func (l *layout) load(table []byte, slot uint64) uint64 {
	bit := slot * l.width
	return binary.LittleEndian.Uint64(table[bit/8:bit/8+8]) >> (bit % 8)
}

// agrees reports whether sum, the XOR of three slots, is the fingerprint of a key:
// the low bits of its hash.
func (l *layout) agrees(sum, hash uint64) bool { return (sum^hash)<<((64-l.width)%64) == 0 }
