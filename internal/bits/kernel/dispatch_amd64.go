//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// supported lists the instruction sets of this processor, best first.
func supported() []instructionSet {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT:
		return []instructionSet{plain}
	case !x.HasAVX512 || !x.HasAVX512F || !x.HasAVX512BW || !x.HasAVX512DQ || !x.HasAVX512VL ||
		!x.HasAVX512VBMI2 || !x.HasAVX512VPOPCNTDQ:
		return []instructionSet{avx2, plain}
	default:
		return []instructionSet{avx512, avx2, plain}
	}
}

func and(dst, a, b []uint64) bool {
	switch level {
	case avx512:
		return andAVX512(dst, a, b)
	case avx2:
		return andAVX2(dst, a, b)
	default:
		return andGo(dst, a, b)
	}
}

func and4(summary, dst, a, b, c, d []uint64) {
	if level == plain {
		and4Go(summary, dst, a, b, c, d)
		return
	}
	and4AVX2(summary, dst, a, b, c, d)
}

func or(dst, a, b []uint64) {
	switch level {
	case avx512:
		orAVX512(dst, a, b)
	case avx2:
		orAVX2(dst, a, b)
	default:
		orGo(dst, a, b)
	}
}

func count(a []uint64) int {
	switch level {
	case avx512:
		return countAVX512(a)
	case avx2:
		return countAVX2(a)
	default:
		return countGo(a)
	}
}

func widen(dst []uint64, list []uint16, base uint64) {
	switch level {
	case avx512:
		widenAVX512(dst, list, base)
	case avx2:
		widenAVX2(dst, list, base)
	default:
		widenGo(dst, list, base)
	}
}

func sieve(dst, a, b []uint16, keep bool) int {
	switch level {
	case avx512:
		return sieveAVX512(dst, a, b, keep)
	case avx2:
		return sieveAVX2(dst, a, b, keep)
	default:
		return sieveGo(dst, a, b, keep)
	}
}

func andPacked(dst *Buffer, a, b Packed) int {
	switch level {
	case avx512:
		return andPackedAVX512(&dst.Summary, a.Summary, a.Words, b.Summary, b.Words)
	case avx2:
		return andPackedAVX2(&dst.Summary, a.Summary, a.Words, b.Summary, b.Words)
	default:
		return andPackedGo(dst, a, b)
	}
}

func andNotPacked(dst *Buffer, a, b Packed) int {
	switch level {
	case avx512:
		return andNotPackedAVX512(&dst.Summary, a.Summary, a.Words, b.Summary, b.Words)
	case avx2:
		return andNotPackedAVX2(&dst.Summary, a.Summary, a.Words, b.Summary, b.Words)
	default:
		return andNotPackedGo(dst, a, b)
	}
}

func orInto(dense *[WindowWords]uint64, p Packed) {
	switch level {
	case avx512:
		orIntoAVX512(dense, p.Summary, p.Words)
	case avx2:
		orIntoAVX2(dense, p.Summary, p.Words)
	default:
		orIntoGo(dense, p)
	}
}

func pack(dst *Buffer, dense *[WindowWords]uint64) int {
	switch level {
	case avx512:
		return packAVX512(&dst.Summary, dense)
	case avx2:
		return packAVX2(&dst.Summary, dense)
	default:
		return packGo(dst, dense)
	}
}

func probe(dst, list []uint16, p Packed, keep bool) int {
	switch level {
	case avx512:
		return probeAVX512(dst, list, p.Summary, p.Words, keep)
	case avx2:
		return probeAVX2(dst, list, p.Summary, p.Words, keep)
	default:
		return probeGo(dst, list, p, keep)
	}
}

func merge(dst, a, b []uint16) int {
	switch level {
	case avx512:
		return mergeAVX512(dst, a, b)
	case avx2:
		return mergeAVX2(dst, a, b)
	default:
		return mergeGo(dst, a, b)
	}
}

func positions(dst []uint16, p Packed) {
	switch level {
	case avx512:
		positionsAVX512(dst, p.Summary, p.Words)
	case avx2:
		positionsAVX2(dst, p.Summary, p.Words)
	default:
		positionsGo(dst, p)
	}
}

func findTriple(text []byte, from int, t *Triple) int {
	places := len(text) - t.last
	switch {
	case level == plain || places < 32 || from >= places:
		return findTripleGo(text, from, t)
	case places-from > maxPlaces:
		return t.findInLong(text, from)
	}
	return findTripleAVX2(text, from, (*byte)(unsafe.Pointer(t))) //nolint:gosec // the generator cannot name the type
}

func markWords(masks []uint32, text []byte) bool {
	if level == plain {
		return markWordsGo(masks, text)
	}
	return markWordsAVX2(masks, text)
}
