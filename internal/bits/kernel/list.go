package kernel

import "math/bits"

// Probe returns the members of list that are in p, or if keep is false those
// that are not. It overwrites dst, which must not overlap an input and must
// have a capacity of len(list)+Slack.
func Probe(dst, list []uint16, p Packed, keep bool) []uint16 {
	return dst[:probe(dst[:len(list)+Slack], list, p, keep)]
}

// Sieve returns the members of a that are in b, or if keep is false those that
// are not. It overwrites dst, which must not overlap an input and must have a
// capacity of len(a)+Slack; with keep, the shorter list's length+Slack will do.
func Sieve(dst, a, b []uint16, keep bool) []uint16 {
	if keep && len(b) < len(a) {
		a, b = b, a
	}
	dst = dst[:len(a)+Slack]
	if len(a) == 0 || len(b) == 0 {
		return dst[:copy(dst, a)]
	}
	return dst[:sieve(dst, a, b, keep)]
}

// Merge returns the union of a and b. It overwrites dst, which must not overlap
// an input and must have a capacity of len(a)+len(b)+Slack.
func Merge(dst, a, b []uint16) []uint16 {
	dst = dst[:len(a)+len(b)+Slack]
	if len(a) == 0 || len(b) == 0 {
		return dst[:copy(dst, a)+copy(dst, b)]
	}
	return dst[:merge(dst, a, b)]
}

func probeGo(dst, list []uint16, p Packed, keep bool) int {
	words := p.Words
	switch len(words) {
	case WindowWords:
		return probeDense(dst, list, (*[WindowWords]uint64)(words), keep)
	case 0:
		words = noBlocks[:]
	}
	summary := p.Summary
	var ranks [SummaryWords]int // blocks up to the end of each summary word
	rank := 0
	for i, s := range summary {
		rank += bits.OnesCount64(s)
		ranks[i] = rank
	}
	n, flip := 0, one(!keep)
	for _, v := range list {
		above := summary[v>>12] >> (v >> 6 % 64)
		stored := int(above & 1)
		w := words[(ranks[v>>12]-bits.OnesCount64(above))&-stored]
		dst[n] = v
		n += one(w&(1<<(v%64)) != 0)&stored ^ flip
	}
	return n
}

func probeDense(dst, list []uint16, dense *[WindowWords]uint64, keep bool) int {
	n, flip := 0, one(!keep)
	for _, v := range list {
		dst[n] = v
		n += one(dense[v/64]&(1<<(v%64)) != 0) ^ flip
	}
	return n
}

// sieveGo does not merge the lists, because each step of a merge waits for the
// one before. Both of its ways let the processor overlap the members of a.
func sieveGo(dst, a, b []uint16, keep bool) int {
	const clearing = 128 // a bitmap takes as long to clear as this many steps
	if len(a)*bits.Len(uint(len(b))) > clearing+len(b)/2 {
		return sieveByBitmap(dst, a, b, keep)
	}
	n, flip := 0, one(!keep)
	for _, v := range a {
		at := 0
		for size := len(b); size > 1; {
			half := size >> 1
			at += half & -one(b[at+half] <= v)
			size -= half
		}
		dst[n] = v
		n += one(b[at] == v) ^ flip
	}
	return n
}

func sieveByBitmap(dst, a, b []uint16, keep bool) int {
	var dense [WindowWords]uint64
	SetBits(&dense, b)
	return probeDense(dst, a, &dense, keep)
}

func mergeGo(dst, a, b []uint16) int {
	n, i, j := 0, 0, 0
	for i < len(a) && j < len(b) {
		x, y := uint32(a[i]), uint32(b[j])
		dst[n] = uint16(min(x, y))
		n++
		i += one(x <= y)
		j += one(y <= x)
	}
	n += copy(dst[n:], a[i:])
	return n + copy(dst[n:], b[j:])
}
