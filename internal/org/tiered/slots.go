package tiered

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A slot is the offset of an entry, the rough number of its records, and the
// low bits of its hash. A free slot has only the offset of the next entry, so
// an entry always ends where the next slot points.
type slot uint64

// The fields of a slot, from its lowest bit. The number of records is a float of
// one byte, whose mantissa has a leading 1 that is not stored.
const (
	tagBits      = 16
	mantissaBits = 3
	exponentBits = 5

	exponentShift = tagBits + mantissaBits
	offsetShift   = exponentShift + exponentBits
	leadingOne    = 1 << mantissaBits
)

func newSlot(offset int64, count int, hash uint64) slot {
	exponent := uint64(bits.Len(uint(count)))
	mantissa := uint64(count) << (mantissaBits + 1) >> exponent % leadingOne
	tag := uint64(uint16(hash))
	return slot(uint64(offset)<<offsetShift | exponent<<exponentShift | mantissa<<tagBits | tag)
}

func (s slot) offset() int64 { return int64(s >> offsetShift) }
func (s slot) free() bool    { return uint8(s>>tagBits) == 0 }
func (s slot) tag() uint16   { return uint16(s) }

// count is low by at most an eighth.
func (s slot) count() int64 {
	mantissa := leadingOne + int64(s>>tagBits%leadingOne)
	exponent := s >> exponentShift % (1 << exponentBits)
	return mantissa << exponent >> (mantissaBits + 1)
}

// A slotTable is the column of slots, in the terms that a lookup needs.
type slotTable struct {
	off   int64
	homes int64
	width int    // of a slot, in bytes
	mask  uint64 // of a slot's bits
	reach int    // the bytes of the slots in which a key may be
}

// slotSlack is how many bytes find reads past a key's slots. It loads each as 8 bytes.
const slotSlack = 8

func newSlotTable(l *layout) slotTable {
	first := l.slots.Span(0, 1)
	reach := min(l.reach*first.Len, math.MaxInt32/2)
	return slotTable{off: first.Off, homes: l.homes, width: int(first.Len), mask: l.slots.Mask(), reach: int(reach)}
}

// home returns the offset of the first slot in which a key may be.
func (t *slotTable) home(hash uint64) int64 { return t.off + scale(hash, t.homes)*int64(t.width) }

// from returns the place of the slots of a key, and of the one after them.
func (t *slotTable) from(home int64) format.Section {
	return format.Section{Off: home, Len: int64(t.reach + t.width)}
}

// find returns the first slot with the tag in slots[at:], and the position of the
// one after it. That is 0 if there is none.
func (t *slotTable) find(slots []byte, at int, tag uint16) (s slot, next int) {
	for at < t.reach {
		s = t.load(slots, at)
		at += t.width
		if s.free() {
			break
		}
		if s.tag() == tag {
			return s, at
		}
	}
	return 0, 0
}

func (t *slotTable) load(slots []byte, at int) slot {
	return slot(binary.LittleEndian.Uint64(slots[at:at+8]) & t.mask)
}
