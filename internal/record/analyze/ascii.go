package analyze

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// tops has the top bit of each of eight bytes, which no ASCII character has.
const (
	ones = 0x0101010101010101
	tops = 0x80 * ones
)

func lowerEight(x uint64) uint64 { return x | kernel.Between(x, 'A', 'Z')>>2 }

func lower(c byte) byte {
	if c-'A' < 26 {
		c |= 0x20
	}
	return c
}

// IsWordByte reports whether c is an ASCII letter or digit.
func IsWordByte(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 }

// IsASCII reports whether text has no byte over 0x7F.
func IsASCII(text []byte) bool {
	var seen uint64
	le := binary.LittleEndian
	if len(text) < 32 {
		for _, c := range text {
			seen |= uint64(c)
		}
		return seen&tops == 0
	}
	// The last step overlaps the one before, which spares a loop over the rest.
	last := text[len(text)-32:]
	for ; len(text) > 32; text = text[32:] {
		seen |= le.Uint64(text) | le.Uint64(text[8:]) | le.Uint64(text[16:]) | le.Uint64(text[24:])
	}
	seen |= le.Uint64(last) | le.Uint64(last[8:]) | le.Uint64(last[16:]) | le.Uint64(last[24:])
	return seen&tops == 0
}

// appendLower appends ASCII text in lower case.
func appendLower(dst, text []byte) []byte {
	for ; len(text) >= 8; text = text[8:] {
		dst = binary.LittleEndian.AppendUint64(dst, lowerEight(binary.LittleEndian.Uint64(text)))
	}
	for _, c := range text {
		dst = append(dst, lower(c))
	}
	return dst
}

// appendCutASCII appends the words of ASCII text to a form.
func appendCutASCII(form, text []byte) []byte {
	for _, c := range text {
		if IsWordByte(c) {
			form = append(form, c|0x20)
		} else if form[len(form)-1] != Gap {
			form = append(form, Gap)
		}
	}
	if form[len(form)-1] != Gap {
		form = append(form, Gap)
	}
	return form
}

// cutASCII sets b.keys to the words of text, or reports that it is not ASCII.
// It makes a mask of the word bytes among each 64, and reads the words off the
// mask's edges, so that no branch depends on a word's length.
func (b *Buffer) cutASCII(text []byte) bool {
	// At least one zero follows the text, to end the last word.
	steps := len(text)/kernel.WordStep + 1
	size := steps * kernel.WordStep
	b.text = slices.Grow(b.text[:0], size)
	b.masks = slices.Grow(b.masks[:0], steps+1)
	low, masks := b.text[:size], b.masks[:steps+1]
	*(*[kernel.WordStep]byte)(low[size-kernel.WordStep:]) = [kernel.WordStep]byte{}
	copy(low, text)
	masks[steps] = 0
	if !kernel.MarkWords(masks[:steps], low) {
		return false
	}

	keys, start := b.keys[:0], 0
	var open uint64 // 1 if a word began at start and has not ended
	for i := 0; i < steps; i += 2 {
		base, mask := i*kernel.WordStep, uint64(masks[i])|uint64(masks[i+1])<<kernel.WordStep
		before := mask<<1 | open
		starts, ends := mask&^before, before&^mask
		if open != 0 && ends != 0 {
			keys = append(keys, low[start:base+bits.TrailingZeros64(ends)])
			ends &= ends - 1
		}
		for ; ends != 0; starts, ends = starts&(starts-1), ends&(ends-1) {
			keys = append(keys, low[base+bits.TrailingZeros64(starts):base+bits.TrailingZeros64(ends)])
		}
		if starts != 0 {
			start = base + bits.TrailingZeros64(starts)
		}
		open = mask >> 63
	}
	b.keys = keys
	return true
}

// asciiPrefix returns the number of bytes before the first that is over 0x7F.
func asciiPrefix(text []byte) (n int) {
	for n+8 <= len(text) && binary.LittleEndian.Uint64(text[n:])&tops == 0 {
		n += 8
	}
	for n < len(text) && text[n] < 0x80 {
		n++
	}
	return n
}
