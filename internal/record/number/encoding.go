package number

import (
	"encoding/binary"
	"math"
)

// MaxSize is the most bytes that Append adds.
const MaxSize = 1 + binary.MaxVarintLen64

// Append appends a valid n: its kind, and then the eight bytes of a Real or the
// signed varint of any other.
func (n Number) Append(dst []byte) []byte {
	dst = append(dst, byte(n.kind))
	if n.kind == Real {
		return binary.LittleEndian.AppendUint64(dst, n.bits)
	}
	return binary.AppendVarint(dst, n.Int())
}

// Size returns the bytes that Append adds.
func (n Number) Size() int {
	var room [MaxSize]byte
	return len(n.Append(room[:0]))
}

// Cut splits a valid Number off b. It reports false if there is none.
func Cut(b []byte) (n Number, rest []byte, ok bool) {
	if len(b) == 0 {
		return Number{}, nil, false
	}
	switch kind := Kind(b[0]); {
	case kind == Integer, kind == Instant:
		if v, size := binary.Varint(b[1:]); size > 0 {
			return Number{uint64(v), kind}, b[1+size:], true
		}
	case kind == Real && len(b) > 8:
		if v := math.Float64frombits(binary.LittleEndian.Uint64(b[1:])); !math.IsNaN(v) {
			return Float(v), b[1+8:], true
		}
	}
	return Number{}, nil, false
}
