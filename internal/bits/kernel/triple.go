package kernel

import (
	"encoding/binary"
	"math/bits"
)

// A Triple is the first, the middle and the last byte of a string. Few places in
// a text have all three at the right distances, and many places can be tested
// at once. This is Muła's "SIMD-friendly algorithms for substring searching",
// with a third byte, since two are too few for natural language.
//
// Bit 5 of each byte is ignored, so the case of ASCII letters makes no difference.
type Triple struct {
	// The assembly relies on this order.

	middle, last int // distances from the first byte
	bytes        [3]byte
}

const caseBit = 0x20

// TripleOf returns the Triple of the byte first and then rest.
func TripleOf(first byte, rest string) Triple {
	t := Triple{middle: (len(rest) + 1) / 2, last: len(rest)}
	if rest == "" {
		t.bytes = [3]byte{first | caseBit, first | caseBit, first | caseBit}
	} else {
		t.bytes = [3]byte{first | caseBit, rest[t.middle-1] | caseBit, rest[t.last-1] | caseBit}
	}
	return t
}

// Find returns the first place in text, from that one on, where the string may
// start, or -1. The whole string fits there. from must not be negative.
func (t *Triple) Find(text []byte, from int) int {
	return findTriple(text, from, t)
}

// findTripleGo tests eight places at a time.
func findTripleGo(text []byte, from int, t *Triple) int {
	const lows = 0x7F * ones
	places := len(text) - t.last
	if places < 8 {
		for at := from; at < places; at++ {
			if text[at]|caseBit == t.bytes[0] && text[at+t.middle]|caseBit == t.bytes[1] && text[at+t.last]|caseBit == t.bytes[2] {
				return at
			}
		}
		return -1
	}
	first, middle, last := uint64(t.bytes[0])*ones, uint64(t.bytes[1])*ones, uint64(t.bytes[2])*ones
	for ; from < places; from += 8 {
		// The last step goes back to fit, and leaves out the places before from.
		at := min(from, places-8)
		differ := binary.LittleEndian.Uint64(text[at:]) ^ first
		differ |= binary.LittleEndian.Uint64(text[at+t.middle:]) ^ middle
		differ |= binary.LittleEndian.Uint64(text[at+t.last:]) ^ last
		differ &^= caseBit * ones
		zeroBytes := ^(differ&lows + lows | differ | lows)
		if hits := zeroBytes >> (8 * (from - at) & 63); hits != 0 {
			return from + bits.TrailingZeros64(hits)/8
		}
	}
	return -1
}
