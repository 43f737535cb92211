package codec

import "math/bits"

// rows has, for each width, a word with a one at the start of each whole field
// of that width in a load.
var rows = func() (r [window + 1]uint64) {
	for width := 1; width <= window; width++ {
		for at := 0; at+width <= window; at += width {
			r[width] |= 1 << at
		}
	}
	return r
}()

// HasSequence reports whether s, a row of fields of the given width, holds the
// codes next to each other and in order. It searches word signatures (WS). The
// width is from 1 to 57, and there is at least one code.
func HasSequence(s Signature, width uint, codes []uint64) bool {
	lows := rows[width]
	highs, first := lows<<(width-1), lows*codes[0]
	step, span := uint64(bits.Len64(highs)), uint64(len(codes))*uint64(width)
	for r := NewReader(s.Data); r.pos+span <= s.Bits; {
		// All fields of a load are compared at once. The lowest that borrows
		// is the first that equals the code.
		differ := r.peek() ^ first
		equal := (differ - lows) &^ differ & highs
		if equal == 0 {
			r.pos += step
			continue
		}
		r.pos += uint64(bits.TrailingZeros64(equal)) + 1 - uint64(width)
		if r.pos+span <= s.Bits && r.startsWith(width, codes) {
			return true
		}
		r.pos += uint64(width)
	}
	return false
}

func (r *Reader) startsWith(width uint, codes []uint64) bool {
	ahead := *r
	for _, code := range codes {
		if ahead.Read(width) != code {
			return false
		}
	}
	return true
}
