package kernel

import "math/bits"

// And sets dst to a AND b and reports whether any bit is left. a and b must be
// at least as long as dst, which may be either of them.
func And(dst, a, b []uint64) (nonzero bool) {
	for i := 0; i < len(dst); i += maxRun {
		end := min(i+maxRun, len(dst))
		nonzero = and(dst[i:end], a[i:end], b[i:end]) || nonzero
	}
	return nonzero
}

// Or sets dst to a OR b, on the terms of [And].
func Or(dst, a, b []uint64) {
	for i := 0; i < len(dst); i += maxRun {
		end := min(i+maxRun, len(dst))
		or(dst[i:end], a[i:end], b[i:end])
	}
}

// Count returns the number of bits set in a.
func Count(a []uint64) int {
	n := 0
	for ; len(a) > maxRun; a = a[maxRun:] {
		n += count(a[:maxRun])
	}
	return n + count(a)
}

func andGo(dst, a, b []uint64) bool {
	a, b = a[:len(dst)], b[:len(dst)]
	var seen uint64
	for i := range dst {
		w := a[i] & b[i]
		dst[i] = w
		seen |= w
	}
	return seen != 0
}

func orGo(dst, a, b []uint64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] | b[i]
	}
}

func countGo(a []uint64) int {
	n := 0
	for _, w := range a {
		n += bits.OnesCount64(w)
	}
	return n
}
