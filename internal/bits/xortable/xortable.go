// Package xortable is the xor filter of Graf and Lemire ("Xor filters: faster and
// smaller than Bloom and cuckoo filters", 2020). A key chooses three slots of a
// table, which is solved so that their XOR is the key's fingerprint.
//
// Here slots have any number of bits, and one table serves a few sets of keys.
package xortable

import (
	"encoding/binary"
	"math/bits"
)

const (
	// MaxSets is the most sets in a table.
	MaxSets = 8
	// MaxWidth is the most bits that one load gives at any bit offset.
	MaxWidth = 56

	// padding follows the last slot, so that it can be loaded as a word.
	padding = 7
	// spread is 2^64 over the golden ratio.
	spread = 0x9e3779b97f4a7c15
)

// A Shape says where the keys of a table lie.
type Shape struct {
	Seed  uint64
	Third uint32 // the slots in each third of the table
	Width uint8  // of a slot, in bits
	Sets  uint8
}

// Size returns the bytes that the table takes.
func (s *Shape) Size() int64 { return (3*int64(s.Third)*int64(s.Width)+7)/8 + padding }

// Slots returns the three that a key has in a set, one in each third of the table.
func (s *Shape) Slots(hash uint64, set int) (a, b, c uint64) {
	high, low := bits.Mul64(hash+(s.Seed+uint64(set))*spread, spread)
	mixed, third := high^low, uint64(s.Third)
	a = mixed >> 32 * third >> 32
	b = uint64(uint32(mixed>>11))*third>>32 + third
	c = uint64(bits.RotateLeft32(uint32(mixed), 10))*third>>32 + 2*third
	return a, b, c
}

// Bit returns where a slot starts in the table.
func (s *Shape) Bit(slot uint64) uint64 { return slot * uint64(s.Width) }

// Agrees reports whether the low bits of sum, the XOR of three slots, are the
// fingerprint of a key: the low bits of its hash.
func (s *Shape) Agrees(sum, hash uint64) bool { return (sum^hash)<<((64-s.Width)%64) == 0 }

// A Table is a Shape and its bytes.
type Table struct {
	Shape
	Data []byte
}

// load returns a word whose low bits are a slot.
func (t *Table) load(slot uint64) uint64 {
	bit := t.Bit(slot)
	return binary.LittleEndian.Uint64(t.Data[bit/8:bit/8+8]) >> (bit % 8)
}

// Has reports false only if the set lacks the key.
func (t *Table) Has(hash uint64, set int) bool { return t.inSome(hash, set, set+1) }

// Lacks reports true only if all sets lack the key.
func (t *Table) Lacks(hash uint64) bool { return !t.inSome(hash, 0, int(t.Sets)) }

func (t *Table) inSome(hash uint64, first, end int) bool {
	for set := first; set < end; set++ {
		a, b, c := t.Slots(hash, set)
		if t.Agrees(t.load(a)^t.load(b)^t.load(c), hash) {
			return true
		}
	}
	return false
}
