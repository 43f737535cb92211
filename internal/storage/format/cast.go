package format

import (
	"encoding/binary"
	"math/bits"
	"runtime"
	"unsafe"
)

// inPlace is true where little-endian numbers can be loaded from any address.
const inPlace = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64" || runtime.GOARCH == "386"

// Uint64s returns b as little-endian numbers, which must not be changed. It
// copies only on machines that cannot read them in place.
func Uint64s(b []byte) []uint64 {
	if inPlace && len(b) >= 8 {
		return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/8)
	}
	return decodeAll(b, 8, binary.LittleEndian.Uint64)
}

// Uint16s is like Uint64s.
func Uint16s(b []byte) []uint16 {
	if inPlace && len(b) >= 2 {
		return unsafe.Slice((*uint16)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/2)
	}
	return decodeAll(b, 2, binary.LittleEndian.Uint16)
}

func decodeAll[T uint16 | uint64](b []byte, size int, decode func([]byte) T) []T {
	out := make([]T, len(b)/size)
	for i := range out {
		out[i] = decode(b[i*size:])
	}
	return out
}

// AppendUint64s appends words to dst, little-endian.
func AppendUint64s(dst []byte, words []uint64) []byte {
	if inPlace {
		return append(dst, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))...)
	}
	for _, w := range words {
		dst = binary.LittleEndian.AppendUint64(dst, w)
	}
	return dst
}

// AppendUint16s is like AppendUint64s.
func AppendUint16s(dst []byte, list []uint16) []byte {
	if inPlace {
		return append(dst, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(list))), 2*len(list))...)
	}
	for _, v := range list {
		dst = binary.LittleEndian.AppendUint16(dst, v)
	}
	return dst
}

// Uvarint is binary.Uvarint, with no branch on the length of a number below 2^28.
func Uvarint(b []byte) (v uint64, n int) {
	if len(b) >= 4 {
		x := binary.LittleEndian.Uint32(b)
		if ends := ^x & 0x80808080; ends != 0 {
			x &= ends ^ (ends - 1)
			return uint64(x&0x7f | x>>1&0x3f80 | x>>2&0x1fc000 | x>>3&0xfe00000), bits.TrailingZeros32(ends)/8 + 1
		}
	}
	return binary.Uvarint(b)
}
