package codec

import (
	"encoding/binary"
	"math/bits"
)

// MaxDivisor is the largest parameter of a Golomb code.
const MaxDivisor = 1 << 62

// Golomb is Golomb's code (1966) with divisor M: a value is its quotient in
// unary, then its remainder in floor(lg M) bits or one more. When M is a power
// of two this is the Rice code, and all remainders have the same length.
//
// A long remainder is written as its high bits and then its lowest bit, so that
// a reader can tell from the first floor(lg M) bits whether another follows.
//
// A value takes more than value/M bits: the caller picks an M that suits its
// values. Arbitrary bytes decode to arbitrary values, wrapped to 64 bits.
type Golomb struct {
	divisor uint64
	short   uint64 // remainders below this take width bits (the paper's x)
	width   uint   // floor(lg divisor)
}

// NewGolomb returns the code with the given divisor, clamped to 1..MaxDivisor.
func NewGolomb(divisor uint64) Golomb {
	divisor = min(max(divisor, 1), MaxDivisor)
	width := uint(bits.Len64(divisor)) - 1
	return Golomb{divisor: divisor, short: 2<<width - divisor, width: width}
}

// NewRice returns the code whose divisor is 2 to the given power, at most 62.
func NewRice(power uint) Golomb { return NewGolomb(1 << min(power, 62)) }

func (g Golomb) isRice() bool { return g.short == g.divisor }

func (g Golomb) split(v uint64) (quotient, remainder uint64) {
	if g.isRice() {
		return v >> g.width, v & (g.divisor - 1)
	}
	return v / g.divisor, v % g.divisor
}

// Len returns the number of bits that Write takes for v.
func (g Golomb) Len(v uint64) uint64 {
	quotient, remainder := g.split(v)
	n := quotient + 1 + uint64(g.width)
	if remainder >= g.short {
		n++
	}
	return n
}

// Write appends the code of v.
func (g Golomb) Write(w *Writer, v uint64) {
	quotient, remainder := g.split(v)
	w.WriteUnary(quotient)
	if remainder < g.short {
		w.Write(remainder, g.width)
		return
	}
	remainder += g.short
	highBits, lowestBit := remainder>>1, remainder&1
	w.Write(highBits|lowestBit<<g.width, g.width+1)
}

// Read returns the next value. ReadAll is faster for several.
func (g Golomb) Read(r *Reader) uint64 {
	word := r.peek()
	ones := uint(bits.TrailingZeros64(^word))
	quotient := uint64(ones)
	if ones+g.width+2 <= window {
		word >>= (ones + 1) & 63
		r.pos += quotient + 1
	} else {
		quotient = r.ReadUnary()
		ahead := *r
		word = ahead.Read(g.width + 1)
	}
	remainder := word & (1<<(g.width&63) - 1)
	long := (g.short - 1 - remainder) >> 63 // remainder >= short, without a branch
	lowestBit := word >> (g.width & 63) & 1
	remainder += -long & (remainder + lowestBit - g.short) // a long one is 2*remainder + lowestBit - short
	r.pos += uint64(g.width) + long
	return quotient*g.divisor + remainder
}

// ReadAll fills dst with the next len(dst) values.
func (g Golomb) ReadAll(r *Reader, dst []uint64) {
	for len(dst) > 0 {
		if g.isRice() {
			dst = dst[r.readRice(dst, g.width):]
			if len(dst) == 0 {
				return
			}
		}
		dst[0] = g.Read(r)
		dst = dst[1:]
	}
}

// readRice decodes values until dst is full, a code is longer than a load, or
// the end is near, and returns how many. The next bits stay in a register, and
// the address of each load is known a value ahead, so no load is waited for.
func (r *Reader) readRice(dst []uint64, width uint) int {
	data := r.data
	if r.pos>>3+8 > uint64(len(data)) {
		return 0
	}
	at, last := uint(r.pos>>3)+7, uint(len(data)-8)
	word, held := r.peek(), 56-uint(r.pos&7)
	divisor := uint64(1) << (width & 63)
	n := 0
	for ; n < len(dst) && at <= last; n++ {
		// Top the word up to at least 56 bits, in whole bytes.
		word |= binary.LittleEndian.Uint64(data[at:at+8]) << (held & 63)
		at += 7 - held>>3
		held |= 56

		// Take one code off it.
		ones := uint(bits.TrailingZeros64(^word | 1<<63))
		length := ones + width + 1
		if length > 56 {
			break
		}
		remainder := word >> 1 >> (ones & 63) & (divisor - 1)
		dst[n] = uint64(ones)*divisor | remainder
		word >>= length
		held -= length
	}
	r.pos = uint64(at)*8 - uint64(held)
	return n
}
