package column

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A writer writes columns, one after another. It holds two blocks and the
// directory. Errors are kept by the format.Writer.
type writer struct {
	out       *format.Writer
	start     int64
	directory format.Encoder
	previous  block

	// span has the entries of the present span. Unless there are too many or too
	// few for a slot for each record, they then move to waiting, for a listed block.
	span, waiting []Entry
	repeats       bool // some record of the span has several numbers
	lastRecord    uint64

	codes []int64
	table []number.Number
	keys  [blockSlots]uint64
	words []uint64
	data  []byte
}

// newWriter returns a writer whose first column starts at the next byte of out.
func newWriter(out *format.Writer) *writer {
	return &writer{out: out, start: out.Offset(), lastRecord: math.MaxUint64}
}

// Add adds a number. Records must ascend, and so must the numbers of each.
func (w *writer) Add(e Entry) {
	if e.Record/blockSlots != w.lastRecord/blockSlots {
		w.endSpan()
	}
	w.repeats = w.repeats || e.Record == w.lastRecord
	w.lastRecord = e.Record
	w.span = append(w.span, e)
	if w.repeats {
		w.list()
	}
}

// Finish ends the column, which must have a number, and starts the next.
func (w *writer) Finish() (Place, error) {
	w.endSpan()
	w.writeWaiting()
	p := Place{Blocks: w.out.Since(w.start)}
	p.Directory = format.Section{Off: w.out.Offset(), Len: int64(len(w.directory))}
	_, err := w.out.Write(w.directory)
	w.start, w.directory = w.out.Offset(), w.directory[:0]
	w.previous, w.lastRecord = block{}, math.MaxUint64
	return p, err
}

// maxSlotsPerNumber is how sparse a gapped block may be. It is quicker than a
// listed one, which is worth some room.
const maxSlotsPerNumber = 3

func (w *writer) endSpan() {
	w.repeats = false
	if len(w.span) == 0 {
		return
	}

	// A span that is mostly empty is listed. So is the start of one, if it can join others.
	slots := int(w.lastRecord%blockSlots) + 1
	endsEarly := slots < blockSlots/2 && len(w.waiting) > 0
	if slots > maxSlotsPerNumber*len(w.span) || endsEarly {
		w.list()
		return
	}
	w.writeWaiting()
	b := block{form: gapped, slots: uint16(slots), last: uint32(w.lastRecord)}
	b.first = b.last - uint32(slots-1)
	if len(w.span) == slots {
		b.form = full
	}
	w.write(&b, w.span)
	w.span = w.span[:0]
}

// list moves the entries of the span to listed blocks.
func (w *writer) list() {
	for _, e := range w.span {
		if n := len(w.waiting); n == blockSlots || n > 0 && w.waiting[0].Record/kernel.WindowBits != e.Record/kernel.WindowBits {
			w.writeWaiting()
		}
		w.waiting = append(w.waiting, e)
	}
	w.span = w.span[:0]
}

func (w *writer) writeWaiting() {
	if n := len(w.waiting); n > 0 {
		b := block{form: listed, slots: uint16(n), first: uint32(w.waiting[0].Record), last: uint32(w.waiting[n-1].Record)}
		w.write(&b, w.waiting)
		w.waiting = w.waiting[:0]
	}
}

// write completes b, whose form and slots are set, and writes it.
func (w *writer) write(b *block, entries []Entry) {
	w.chooseKeys(b, entries)
	b.encode(&w.directory, &w.previous)
	w.previous = *b

	// Put each key in its slot, and write what says whose the slots are.
	var present mask
	keys := w.keys[:64*b.words()]
	clear(keys)
	w.data = w.data[:0]
	for i, e := range entries {
		slot := i
		if b.form == listed {
			w.data = binary.LittleEndian.AppendUint16(w.data, uint16(e.Record))
		} else {
			slot = int(e.Record % blockSlots)
		}
		keys[slot] = b.keyOf(w.codes[i])
		present[slot/64] |= 1 << (slot % 64)
	}
	if b.form == gapped {
		w.data = format.AppendUint64s(w.data, present[:b.words()])
	}

	w.data = format.AppendUint64s(w.data, w.slice(keys, int(b.width)))
	for _, n := range w.table {
		word := uint64(n.Int())
		if n.Kind() == number.Real {
			word = math.Float64bits(n.Float())
		}
		w.data = binary.LittleEndian.AppendUint64(append(w.data, byte(n.Kind())), word)
	}
	_, _ = w.out.Write(w.data) // Finish returns the error
}

// chooseKeys sets the codes of entries, the table if there is one, and all that b says of them.
func (w *writer) chooseKeys(b *block, entries []Entry) {
	b.coding = chooseCoding(entries)
	w.codes, w.table = w.codes[:0], w.table[:0]
	if b.coding == tabled {
		for _, e := range entries {
			w.table = append(w.table, e.Value)
		}
		w.table = sortNumbers(w.table)
	}
	for _, e := range entries {
		if b.coding == tabled {
			row, _ := slices.BinarySearchFunc(w.table, e.Value, number.Compare)
			w.codes = append(w.codes, int64(row))
		} else {
			w.codes = append(w.codes, b.coding.nearest(e.Value))
		}
	}

	b.base, b.lastCode = slices.Min(w.codes), slices.Max(w.codes)
	b.min = entries[slices.Index(w.codes, b.base)].Value
	b.max = entries[slices.Index(w.codes, b.lastCode)].Value
	// Times in whole seconds, say, have a common divisor that is worth 30 slices.
	var step uint64
	for i := 0; i < len(w.codes) && step != 1; i++ {
		step = gcd(uint64(w.codes[i]-b.base), step)
	}
	b.step = max(step, 1)
	b.measure()
}

// sortNumbers puts numbers in order, and drops those that repeat a value.
func sortNumbers(numbers []number.Number) []number.Number {
	slices.SortStableFunc(numbers, number.Compare)
	return slices.CompactFunc(numbers, func(a, b number.Number) bool { return number.Compare(a, b) == 0 })
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// slice returns the slices of keys, the highest bit first. It overwrites keys.
func (w *writer) slice(keys []uint64, width int) []uint64 {
	words := len(keys) / 64
	w.words = slices.Grow(w.words[:0], width*words)[:width*words]
	for i := 0; i < words && width > 0; i++ {
		square := (*[64]uint64)(keys[64*i:])
		transpose(square)
		for bit := range width {
			w.words[(width-1-bit)*words+i] = square[bit]
		}
	}
	return w.words
}

// transpose exchanges bit i of word j with bit j of word i, by swapping the
// off-diagonal quarters of ever smaller squares.
func transpose(square *[64]uint64) {
	low := uint64(math.MaxUint32) // the lower half of each square's row
	for half := 32; half > 0; half /= 2 {
		for i := 0; i < 64; i = (i + half + 1) &^ half {
			difference := (square[i]>>half ^ square[i+half]) & low
			square[i] ^= difference << half
			square[i+half] ^= difference
		}
		low ^= low << (half / 2)
	}
}
