//go:build !(amd64 || arm64) || purego

package kernel

func supported() []instructionSet { return []instructionSet{plain} }

func and(dst, a, b []uint64) bool { return andGo(dst, a, b) }

func and4(summary, dst, a, b, c, d []uint64) { and4Go(summary, dst, a, b, c, d) }

func or(dst, a, b []uint64) { orGo(dst, a, b) }

func count(a []uint64) int { return countGo(a) }

func widen(dst []uint64, list []uint16, base uint64) { widenGo(dst, list, base) }

func sieve(dst, a, b []uint16, keep bool) int { return sieveGo(dst, a, b, keep) }

func andPacked(dst *Buffer, a, b Packed) int { return andPackedGo(dst, a, b) }

func andNotPacked(dst *Buffer, a, b Packed) int { return andNotPackedGo(dst, a, b) }

func orInto(dense *[WindowWords]uint64, p Packed) { orIntoGo(dense, p) }

func pack(dst *Buffer, dense *[WindowWords]uint64) int { return packGo(dst, dense) }

func probe(dst, list []uint16, p Packed, keep bool) int { return probeGo(dst, list, p, keep) }

func merge(dst, a, b []uint16) int { return mergeGo(dst, a, b) }

func positions(dst []uint16, p Packed) { positionsGo(dst, p) }

func prefetch(*byte) {}

func prefetchLines(*byte, int) {}

func findTriple(text []byte, from int, t *Triple) int { return findTripleGo(text, from, t) }

func markWords(masks []uint32, text []byte) bool { return markWordsGo(masks, text) }
