package column

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// blockSlots is the most numbers in a block, and the records in a span.
	blockSlots = 4096
	blockWords = blockSlots / 64
	// tableRow is the bytes of a number in a table.
	tableRow = 1 + 8
)

// A form says which record each slot of a block belongs to. Its values are part
// of the file format.
type form uint8

const (
	full   form = iota // the block starts a span, and has a slot for each record
	gapped             // the same, with a slice that says which slots hold a number
	listed             // each slot names its record; a record's numbers ascend
)

// A block describes some numbers, all of records in one window. The key of a
// number is (its code - base) / step.
type block struct {
	base, lastCode int64 // the codes of min and max
	step           uint64
	format.Section
	first, last uint32 // the ordinals of the first and the last slot
	slots       uint16
	width       uint8 // bits in a key
	form        form
	coding      coding
	continues   bool // the first record has numbers in the previous block too
	min, max    number.Number
}

func (b *block) window() int { return int(b.first >> kernel.WindowShift) }

// words returns the length of a slice.
func (b *block) words() int { return (int(b.slots) + 63) / 64 }

// keyOf rounds down. The code must lie from base to lastCode.
func (b *block) keyOf(code int64) uint64 {
	if b.step == 1 {
		return uint64(code - b.base)
	}
	return uint64(code-b.base) / b.step
}

// in returns the words of a window that hold the records from first to last.
func (b *block) in(w *window) []uint64 {
	return w[uint16(b.first)/64 : uint16(b.last)/64+1]
}

// trim clears the bits of a slice that lie past the last slot.
func (b *block) trim(slice []uint64) {
	if used := b.slots % 64; used != 0 {
		slice[len(slice)-1] &= 1<<used - 1
	}
}

// headSize returns the bytes that come before the slices of the keys.
func (b *block) headSize() int {
	switch b.form {
	case gapped:
		return 8 * b.words()
	case listed:
		return 2 * int(b.slots)
	}
	return 0
}

// measure works out width and Len.
func (b *block) measure() {
	b.width = uint8(bits.Len64(b.keyOf(b.lastCode)))
	b.Len = int64(b.headSize() + int(b.width)*8*b.words())
	if b.coding == tabled {
		b.Len += (b.lastCode + 1) * tableRow
	}
}

// encode adds the block's entry in the directory.
func (b *block) encode(e *format.Encoder, previous *block) {
	e.Int(int(b.first - previous.last))
	e.Int(int(b.last - b.first))
	e.Int(int(b.slots))
	e.Int(int(b.form))
	e.Int(int(b.coding))
	e.Bytes(b.max.Append(b.min.Append(nil)))
	if b.coding == tabled {
		e.Uint(uint64(b.lastCode))
	} else {
		e.Uint(b.step)
	}
}

// decodeBlock is the inverse of encode, for a file of so many records.
func decodeBlock(d *format.Decoder, previous *block, records int) block {
	b := block{step: 1}
	b.first = previous.last + uint32(d.Int(records-1-int(previous.last)))
	b.last = b.first + uint32(d.Int(records-1-int(b.first)))
	b.slots = uint16(d.Int(blockSlots))
	b.form = form(d.Int(int(listed)))
	b.coding = coding(d.Int(int(tabled)))
	d.Require(b.slots > 0 && b.window() == int(b.last>>kernel.WindowShift))
	d.Require(b.form == listed || b.first%blockSlots == 0 && b.last-b.first == uint32(b.slots)-1)

	// The least and the greatest number give the range of the codes.
	least, rest, hasLeast := number.Cut(d.Bytes())
	greatest, rest, hasGreatest := number.Cut(rest)
	d.Require(hasLeast && hasGreatest && len(rest) == 0 && !number.Less(greatest, least))
	b.min, b.max = least, greatest
	if b.coding == tabled {
		b.lastCode = int64(d.Int(blockSlots - 1))
	} else {
		b.base, b.lastCode = b.coding.nearest(least), b.coding.nearest(greatest)
		b.step = max(d.Uint(), 1)
		d.Require(b.coding.holds(least) && b.coding.holds(greatest))
	}
	b.Off = previous.Off + previous.Len
	b.measure()
	return b
}

// mayFollow reports whether b can come after previous. Only listed blocks share a span.
func (b *block) mayFollow(previous *block) bool {
	return b.form == listed && previous.form == listed || b.first/blockSlots > previous.last/blockSlots
}

// contents are a block with its bytes.
type contents struct {
	*block
	data []byte
}

// A mask is a bit for each slot of a block.
type mask = [blockWords]uint64

// present returns the first slice of a gapped block.
func (c contents) present() []uint64 { return format.Uint64s(c.data[:c.headSize()]) }

// slices returns those of the keys, the highest bit first.
func (c contents) slices() []uint64 {
	return format.Uint64s(c.data[c.headSize():][:int(c.width)*8*c.words()])
}

// position returns the place in the window of a slot's record.
func (c contents) position(slot int) uint16 {
	if c.form == listed {
		return binary.LittleEndian.Uint16(c.data[2*slot:])
	}
	return uint16(c.first) + uint16(slot)
}

// slotsOf sets m to slots that hold a number, among them all those of the
// records in w. A listed block gives every slot. It returns the words in use.
func (c contents) slotsOf(m *mask, w *window) []uint64 {
	slots := m[:c.words()]
	switch c.form {
	case full:
		copy(slots, c.in(w))
	case gapped:
		kernel.And(slots, c.in(w), c.present())
	default:
		for i := range slots {
			slots[i] = math.MaxUint64
		}
	}
	c.trim(slots)
	return slots
}

// key gathers the bits of one slot.
func (c contents) key(slot int) (key uint64) {
	stride := 8 * c.words()
	at := c.headSize() + slot/8
	for range c.width {
		key = key<<1 | uint64(c.data[at]>>(slot%8)&1)
		at += stride
	}
	return key
}

// value returns the number of a key. Damage may give a wrong one, but never NaN.
func (c contents) value(key uint64) number.Number {
	code := c.base + int64(min(key*c.step, uint64(c.lastCode-c.base)))
	if c.coding != tabled {
		return c.coding.value(code)
	}
	row := c.data[len(c.data)-int(c.lastCode+1-code)*tableRow:]
	word := binary.LittleEndian.Uint64(row[1:])
	if v := math.Float64frombits(word); number.Kind(row[0]) == number.Real && !math.IsNaN(v) {
		return number.Float(v)
	}
	return number.Int(int64(word))
}

// sound reports whether the bytes agree with the directory, and are in order.
func (c contents) sound() bool {
	var everyRecord window
	for i := range c.in(&everyRecord) {
		c.in(&everyRecord)[i] = math.MaxUint64
	}
	slots := c.slotsOf(new(mask), &everyRecord)
	held := kernel.Count(slots)
	kernel.KeepBetween(slots, c.slices(), int(c.width), 0, c.keyOf(c.lastCode))
	ok := kernel.Count(slots) == held

	// The table ascends, and so do the records of the slots.
	for key := uint64(1); c.coding == tabled && key <= uint64(c.lastCode); key++ {
		ok = ok && number.Less(c.value(key-1), c.value(key))
	}
	for slot := 1; c.form == listed && slot < int(c.slots); slot++ {
		ok = ok && c.position(slot-1) <= c.position(slot)
	}
	return ok && c.position(0) == uint16(c.first) && c.position(int(c.slots)-1) == uint16(c.last)
}
