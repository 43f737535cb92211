package compress

import "encoding/binary"

// The elements of an S2 block. The low two bits of each one's first byte give its kind.
const (
	tagLiteral = 0
	tagNear    = 1 // a copy with an offset of 11 bits; the offset 0 repeats the last one
	tagCopy    = 2 // with 16 bits
	tagFar     = 3 // with 32 bits

	nearOffsets, maxNearLen = 1 << 11, 11
	copyOffsets, maxCopyLen = 1 << 16, 64
)

// appendLiteral appends up to maxShort bytes as they are.
func appendLiteral(dst, text []byte) []byte {
	const inOneByte, inTwoBytes = 60, 61 // lengths that say where the true one is
	switch n := len(text) - 1; {
	case n < 0:
		return dst
	case n < inOneByte:
		dst = append(dst, byte(n)<<2|tagLiteral)
	case n < 1<<8:
		dst = append(dst, inOneByte<<2|tagLiteral, byte(n))
	default:
		dst = append(dst, inTwoBytes<<2|tagLiteral, byte(n), byte(n>>8))
	}
	return append(dst, text...)
}

// matchCost returns about how many bytes appendMatch writes.
func matchCost(offset, length, lastOffset int) int {
	switch {
	case offset == lastOffset && length <= maxShortRepeat, offset < nearOffsets && length <= maxNearLen:
		return 2
	case offset == lastOffset, offset < copyOffsets:
		return 3
	}
	return 5
}

// appendMatch appends a copy, and repeats it if the match is too long for one.
func appendMatch(dst []byte, m match, lastOffset int) []byte {
	if m.offset == lastOffset {
		return appendRepeat(dst, m.length)
	}
	if m.offset < nearOffsets && m.length <= maxNearLen {
		highOffset := byte(m.offset >> 8)
		return append(dst, highOffset<<5|byte(m.length-minMatch)<<2|tagNear, byte(m.offset))
	}
	first := m.length
	if first > maxCopyLen {
		first = min(maxCopyLen, m.length-minMatch) // leaves enough for a repeat
	}
	if m.offset < copyOffsets {
		dst = append(dst, byte(first-1)<<2|tagCopy)
		dst = binary.LittleEndian.AppendUint16(dst, uint16(m.offset))
	} else {
		dst = append(dst, byte(first-1)<<2|tagFar)
		dst = binary.LittleEndian.AppendUint32(dst, uint32(m.offset))
	}
	if first == m.length {
		return dst
	}
	return appendRepeat(dst, m.length-first)
}

// maxShortRepeat is the longest repeat whose length fits in its tag.
const maxShortRepeat = 8

// appendRepeat appends a copy of minMatch to maxShort bytes at the last offset.
func appendRepeat(dst []byte, length int) []byte {
	const (
		inOneByte, oneByteBase   = 5, 8
		inTwoBytes, twoBytesBase = 6, 260
	)
	switch {
	case length <= maxShortRepeat:
		return append(dst, byte(length-minMatch)<<2|tagNear, 0)
	case length < oneByteBase+1<<8:
		return append(dst, inOneByte<<2|tagNear, 0, byte(length-oneByteBase))
	}
	dst = append(dst, inTwoBytes<<2|tagNear, 0)
	return binary.LittleEndian.AppendUint16(dst, uint16(length-twoBytesBase))
}
