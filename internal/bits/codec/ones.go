package codec

import (
	"encoding/binary"
	"math/bits"
)

// AppendOnes reads data as the Rice codes of the runs of zeros in a bit vector,
// up to the first code that data does not hold whole. It appends the positions
// of the ones in from..to, counting from from.
func AppendOnes(dst []uint32, data []byte, power uint, from, to uint64) []uint32 {
	r, end := NewReader(data), 8*uint64(len(data))
	for pos, next := uint64(0), uint64(0); ; {
		// Load the next bits. Near the end, the load starts earlier and is shifted further.
		var word uint64
		if len(data) >= 8 {
			at := min(pos/8, uint64(len(data)-8))
			word = binary.LittleEndian.Uint64(data[at:]) >> (pos - 8*at)
		} else {
			r.pos = pos
			word = r.peek()
		}

		// Decode a run of zeros: from the word, unless its code is longer.
		ones := uint(bits.TrailingZeros64(^word))
		remainder := word >> ((ones + 1) & 63) & (1<<(power&63) - 1)
		run := uint64(ones)<<(power&63) | remainder
		if length := ones + 1 + power; length <= window {
			pos += uint64(length)
		} else {
			r.pos = pos
			run, pos = NewRice(power).Read(&r), r.Pos()
		}
		at := next + run
		if at >= to || at < next || pos > end {
			return dst
		}
		if at >= from {
			dst = append(dst, uint32(at-from))
		}
		next = at + 1
	}
}
