//go:build !purego

package kernel

// Go requires NEON of every arm64 processor.
func supported() []instructionSet { return []instructionSet{neon, plain} }

// run is the number of elements that the assembly takes at a time.
const run = 8

// whole returns how many of n elements go to the assembly.
func whole(n int) int {
	if level != neon {
		return 0
	}
	return n &^ (run - 1)
}

func and(dst, a, b []uint64) bool {
	n := whole(len(dst))
	rest := andGo(dst[n:], a[n:], b[n:])
	return andNEON(dst[:n], a, b) || rest
}

func and4(summary, dst, a, b, c, d []uint64) { and4Go(summary, dst, a, b, c, d) }

func or(dst, a, b []uint64) {
	n := whole(len(dst))
	orNEON(dst[:n], a, b)
	orGo(dst[n:], a[n:], b[n:])
}

func count(a []uint64) int {
	n := whole(len(a))
	return countNEON(a[:n]) + countGo(a[n:])
}

func widen(dst []uint64, list []uint16, base uint64) {
	n := whole(len(list))
	widenNEON(dst, list[:n], base)
	widenGo(dst[n:], list[n:], base)
}

func sieve(dst, a, b []uint16, keep bool) int {
	const skew = 16 // beyond this ratio, searching b beats walking it
	done := whole(len(a))
	if done == 0 || len(b) < run || len(b) > skew*len(a) {
		return sieveGo(dst, a, b, keep)
	}
	n := sieveNEON(dst, a[:done], b, keep)
	return n + sieveGo(dst[n:], a[done:], b, keep)
}

func merge(dst, a, b []uint16) int {
	if whole(min(len(a), len(b))) == 0 {
		return mergeGo(dst, a, b)
	}
	n, leftA, leftB := mergeNEON(dst, a, b)
	a, b = a[len(a)-leftA:], b[len(b)-leftB:]
	// A tie goes to a, so only b can still hold the last result.
	if n > 0 && len(b) > 0 && b[0] == dst[n-1] {
		b = b[1:]
	}
	return n + mergeGo(dst[n:], a, b)
}

func findTriple(text []byte, from int, t *Triple) int {
	places := len(text) - t.last
	switch {
	case level != neon || places < 16 || from >= places:
		return findTripleGo(text, from, t)
	case places-from > maxPlaces:
		return t.findInLong(text, from)
	}
	return findTripleNEON(text, from, t)
}

func markWords(masks []uint32, text []byte) bool { return markWordsGo(masks, text) }

// NEON can neither expand nor gather, which is what packed sets would need.

func andPacked(dst *Buffer, a, b Packed) int { return andPackedGo(dst, a, b) }

func andNotPacked(dst *Buffer, a, b Packed) int { return andNotPackedGo(dst, a, b) }

func orInto(dense *[WindowWords]uint64, p Packed) { orIntoGo(dense, p) }

func pack(dst *Buffer, dense *[WindowWords]uint64) int { return packGo(dst, dense) }

func probe(dst, list []uint16, p Packed, keep bool) int { return probeGo(dst, list, p, keep) }

func positions(dst []uint16, p Packed) { positionsGo(dst, p) }

//go:noescape
func andNEON(dst, a, b []uint64) bool

//go:noescape
func orNEON(dst, a, b []uint64)

//go:noescape
func countNEON(a []uint64) int

//go:noescape
func widenNEON(dst []uint64, list []uint16, base uint64)

//go:noescape
func sieveNEON(dst, a, b []uint16, keep bool) int

//go:noescape
func mergeNEON(dst, a, b []uint16) (n, leftA, leftB int)

//go:noescape
func findTripleNEON(text []byte, from int, t *Triple) int

func prefetch(p *byte) { prefetchLines(p, 2) }

//go:noescape
func prefetchLines(p *byte, n int)
