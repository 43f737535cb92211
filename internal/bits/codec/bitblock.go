package codec

import "math/bits"

// Bit-block compression (BC) cuts a vector into bit-blocks of b bits, b a power
// of two, and describes each in three parts:
//
//	I    one bit: whether it holds any ones
//	II   if so, their number less one, in unary
//	III  the offset of each, in lg b bits
//
// The paper's example, with B = 20 and b = 4, and offsets written as numerals:
//
//	vector    0000 1001 0000 0010 1000
//	ByBlock   0 | 1 10 00 11 | 0 | 1 0 10 | 1 0 00
//	ByPart    01011 | 10 0 0 | 00 11 10 00

// BitBlocks is the geometry of the method BC.
type BitBlocks struct {
	Width uint64 // the vector's length (B), from 1 to 2^62
	Shift uint   // lg b, below 64
}

// Count returns the number of bit-blocks, which is the length of Part I.
func (g BitBlocks) Count() uint64 { return (g.Width-1)>>g.Shift + 1 }

func (g BitBlocks) offset(position uint64) uint64 { return position & (1<<g.Shift - 1) }

// each calls f with the ones of every bit-block in turn.
func (g BitBlocks) each(ones []uint64, f func(ones []uint64)) {
	for block := range g.Count() {
		n := 0
		for n < len(ones) && ones[n]>>g.Shift == block {
			n++
		}
		f(ones[:n])
		ones = ones[n:]
	}
}

func (g BitBlocks) writeOffsets(w *Writer, ones []uint64) {
	for _, one := range ones {
		w.Write(one, g.Shift)
	}
}

func (g BitBlocks) hasOffset(r *Reader, count, position uint64) bool {
	for range count {
		if r.Read(g.Shift) == g.offset(position) {
			return true
		}
	}
	return false
}

func writeOccupied(w *Writer, ones []uint64) { w.Write(uint64(min(len(ones), 1)), 1) }

func writeCount(w *Writer, ones []uint64) {
	if len(ones) > 0 {
		w.WriteUnary(uint64(len(ones) - 1))
	}
}

// ByBlock is BC with the three parts of each bit-block together (the paper's
// Figure 5). A test steps over the bit-blocks before the position's own.
type ByBlock struct{ BitBlocks }

// Write implements VectorCode.
func (c ByBlock) Write(w *Writer, ones []uint64) {
	c.each(ones, func(ones []uint64) {
		writeOccupied(w, ones)
		writeCount(w, ones)
		c.writeOffsets(w, ones)
	})
}

// Has implements VectorCode.
func (c ByBlock) Has(s Signature, position uint64) bool {
	r := NewReader(s.Data)
	for ahead := position >> c.Shift; r.pos < s.Bits; {
		empty := min(uint64(bits.TrailingZeros64(r.peek())), window)
		if empty > ahead {
			return false
		}
		r.pos += empty
		ahead -= empty
		if empty == window {
			continue
		}
		count := r.ReadUnary() // Part I's one and Part II's make one run
		if ahead == 0 {
			return c.hasOffset(&r, count, position)
		}
		r.Skip(count * uint64(c.Shift))
		ahead--
	}
	return false
}

// ByPart is BC with all of Part I first, then II, then III (Figure 6). One bit
// rejects about half of the signatures, and counting bits finds the offsets.
type ByPart struct{ BitBlocks }

// Write implements VectorCode.
func (c ByPart) Write(w *Writer, ones []uint64) {
	c.each(ones, func(ones []uint64) { writeOccupied(w, ones) })
	c.each(ones, func(ones []uint64) { writeCount(w, ones) })
	c.writeOffsets(w, ones)
}

// Has implements VectorCode.
func (c ByPart) Has(s Signature, position uint64) bool { return c.has(s, 0, position) }

// has is Has for a vector that begins at the given bit of s.
func (c ByPart) has(s Signature, start, position uint64) bool {
	block, partII := position>>c.Shift, start+c.Count()
	if at := start + block; partII >= s.Bits || at >= s.Bits || s.Data[at>>3]>>(at&7)&1 == 0 {
		return false
	}
	r := Reader{data: s.Data, pos: start}
	occupied := r.countOnes(block)
	r.pos = partII
	r.skipZeros(occupied)
	before := r.pos - partII
	count := r.ReadUnary() + 1

	// Each one of the vector takes a bit of Part II and an offset of Part III.
	shift := uint64(c.Shift)
	r.pos = partII + (s.Bits-partII)/(1+shift) + before*shift
	return c.hasOffset(&r, count, position)
}

// countOnes reads n bits and returns how many are ones.
func (r *Reader) countOnes(n uint64) uint64 {
	var ones uint64
	for n > 0 {
		step := min(n, window)
		ones += uint64(bits.OnesCount64(r.Read(uint(step))))
		n -= step
	}
	return ones
}

// skipZeros reads up to and including the n-th zero: it passes n unary numbers.
func (r *Reader) skipZeros(n uint64) {
	for n > 0 {
		zeros := ^r.peek() & (1<<window - 1)
		if found := uint64(bits.OnesCount64(zeros)); found < n {
			n -= found
			r.pos += window
			continue
		}
		for ; n > 1; n-- {
			zeros &= zeros - 1
		}
		r.pos += uint64(bits.TrailingZeros64(zeros)) + 1
		return
	}
}

// ShiftBits is the length of the field in which Variable stores lg b.
const ShiftBits = 6

// Variable is the method VBC: ByPart with the best b for each vector's own
// number of ones, and lg b in front.
type Variable struct {
	Width uint64 // the vector's length (B), from 1 to 2^62
}

// Write implements VectorCode.
func (c Variable) Write(w *Writer, ones []uint64) {
	shift := uint(bits.Len64(c.Width/uint64(max(len(ones), 1)))) - 1
	w.Write(uint64(shift), ShiftBits)
	ByPart{BitBlocks{c.Width, shift}}.Write(w, ones)
}

// Has implements VectorCode.
func (c Variable) Has(s Signature, position uint64) bool {
	if s.Bits < ShiftBits {
		return false
	}
	shift := uint(s.Data[0]) & (1<<ShiftBits - 1)
	return ByPart{BitBlocks{c.Width, shift}}.has(s, ShiftBits, position)
}
