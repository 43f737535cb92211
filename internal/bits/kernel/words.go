package kernel

import "encoding/binary"

// WordStep is the number of bytes that one mask of [MarkWords] covers.
const WordStep = 32

// MarkWords puts ASCII text in lower case, in place, and sets bit j of masks[i]
// if byte WordStep*i+j is a letter or a digit. text must have WordStep bytes for
// each mask. It reports false if a byte is not ASCII, and both are then spoilt.
func MarkWords(masks []uint32, text []byte) (ascii bool) {
	for ; len(masks) > maxRun; masks, text = masks[maxRun:], text[maxRun*WordStep:] {
		if !markWords(masks[:maxRun], text[:maxRun*WordStep]) {
			return false
		}
	}
	return markWords(masks, text[:len(masks)*WordStep])
}

const (
	ones = 0x0101010101010101
	tops = 0x80 * ones
)

// Between sets the top bit of each byte of x that is from low to high. No byte
// may be over 0x7F, so that adding to all eight carries no further than that bit.
func Between(x, low, high uint64) uint64 {
	return (x + (0x80-low)*ones) &^ (x + (0x7F-high)*ones) & tops
}

func markWordsGo(masks []uint32, text []byte) bool {
	// A product with this gathers the eight top bits in the top byte.
	const gather = 0x0002040810204081
	var seen uint64
	for i := range masks {
		step, mask := (*[WordStep]byte)(text[i*WordStep:]), uint32(0)
		for j := 0; j < WordStep; j += 8 {
			x := binary.LittleEndian.Uint64(step[j:])
			letters, digits := Between(x|caseBit*ones, 'a', 'z'), Between(x, '0', '9')
			binary.LittleEndian.PutUint64(step[j:], x|letters>>2)
			mask |= uint32((letters|digits)*gather>>56) << j
			seen |= x
		}
		masks[i] = mask
	}
	return seen&tops == 0
}
