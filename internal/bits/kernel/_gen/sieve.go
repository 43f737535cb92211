package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A sifter holds the registers of sieve. Neither list is empty.
type sifter struct {
	out, flip GPVirtual
	a, left   GPVirtual // the next member of a, and how many are left
	b, last   GPVirtual // the present run of b, and its last
}

// runs returns how many members of a and of b are compared at a time.
func runs() (a, b int) { return pick(32, 8), pick(64, 16) }

// sieve walks both lists a run at a time, unless b is so much longer that a
// binary search for each member of a costs less.
func sieve() {
	function("sieve", "func(dst, a, b []uint16, keep bool) int")
	s := sifter{out: start("dst"), flip: flipUnlessKeep(), a: start("a"), left: length("a"), b: start("b")}
	_, run := runs()
	n := length("b")
	CMPQ(n, I8(run))
	unless(JGE, func() {
		LEAQ(padded(s.b, n), s.b)
		MOVQ(I32(run), n)
	})
	s.last = address(at(s.b).Idx(n, 2).Offset(-2 * run))
	searches := GP64()
	IMUL3Q(U8(pick(48, 16)), s.left, searches)
	CMPQ(searches, n)
	unless(JLT, s.walk)
	s.search()
	returnCount(start("dst"), s.out, 1)
}

// padded copies a list that is shorter than a run, and repeats its last member
// to fill the run.
func padded(list, n GPVirtual) Mem {
	_, run := runs()
	room, fill := AllocLocal(2*run), vector()
	VPBROADCASTW(at(list).Idx(n, 2).Offset(-2), fill)

	// Load under a mask, so as to read nothing beyond the list.
	if *wide {
		k := maskOf(lowBits(n))
		for off := 0; off < 2*run; off += 64 {
			v := loadVector(fill)
			VMOVDQU16(at(list).Offset(off), k, v)
			move(v, room.Offset(off))
			KSHIFTRQ(U8(32), k, k)
		}
		return room
	}
	Comment("Only pairs can be masked. An odd last member is the fill itself.")
	pairs, v := copyOf(n), YMM()
	SHRQ(U8(1), pairs)
	NEGQ(pairs)
	mask := loadVector(at(table("leadingPairs")).Idx(pairs, 4).Offset(32))
	VPMASKMOVD(at(list), mask, v)
	VPBLENDVB(mask, v, fill, v)
	move(v, room)
	return room
}

// walk compares a run of each list, then steps past the run that ends lower.
// The last run of b overlaps the one before it. With AVX2, the members of a
// that do not fill a run are left over.
func (s sifter) walk() {
	runA, runB := runs()
	match := pick(searchRun, compareRun)()
	found, done := zero(), label("walked")
	least := I8(pick(1, runA))
	CMPQ(s.left, least)
	JLT(done)
	loop := here("walk")
	PREFETCHT0(at(s.a).Offset(256))
	PREFETCHT0(at(s.b).Offset(512))

	// Note the members of this run of a that are in this run of b.
	v, valid, endA := vector(), Op(U32(0xff)), at(s.a).Offset(2*runA-2)
	if *wide {
		n := atMost(s.left, runA)
		valid, endA = lowBits(n), at(s.a).Idx(n, 2).Offset(-2)
		VMOVDQU16_Z(at(s.a), maskOf(valid), v)
	} else {
		VBROADCASTI128(at(s.a), v)
	}
	ORQ(match(v, s.b), found)

	Comment("stay is all ones if b may have more matches for this run of a.")
	stay, more := load16(at(s.b).Offset(2*runB-2)), copyOf(s.b)
	SUBQ(load16(endA), stay)
	SUBQ(s.last, more)
	ANDQ(more, stay)
	SARQ(U8(63), stay)

	// A run of a is written once it is done with.
	kept := copyOf(found)
	XORQ(s.flip, kept)
	ANDQ(valid, kept)
	ANDNQ(kept, stay, kept)
	ANDQ(stay, found)
	keepLanes(v, kept, s.out)

	// Move one of the lists on, without a branch.
	step := constant(runA)
	ANDNQ(step, stay, step)
	LEAQ(at(s.a).Idx(step, 2), s.a)
	ANDL(U32(2*runB), stay.As32())
	ADDQ(stay, s.b)
	CMPQ(s.b, s.last)
	CMOVQHI(s.last, s.b)
	SUBQ(step, s.left)
	CMPQ(s.left, least)
	JGE(loop)
	place(done)
}

// keepLanes writes the 16-bit lanes of v that are in mask at out, and moves out
// on. AVX2 handles eight lanes. It spoils v and mask.
func keepLanes(v VecVirtual, mask, out GPVirtual) {
	if *wide {
		VPCOMPRESSW(v, maskOf(mask), v)
		move(v, at(out))
	} else {
		SHLL(U8(4), mask.As32())
		VPSHUFB(at(table("byteShuffles")).Idx(mask, 1), v.AsX(), v.AsX())
		VMOVDQU(v.AsX(), at(out))
	}
	advance(out, mask, 2)
}

// A matcher returns one bit for each lane of v that is in the run at b.
type matcher func(v VecVirtual, b GPVirtual) GPVirtual

// searchRun searches the run in every lane: for the quarter, for the quarter of
// that, and among the last four. Most lists take only a few runs, so the three
// steps gain more over the six of a binary search than their extra work loses.
func searchRun() matcher {
	number := map[int]VecVirtual{}
	for _, n := range []int{1, 2, 3, 4, 8, 12, 16} {
		number[n] = splat(VPBROADCASTW, n)
	}
	return func(v VecVirtual, b GPVirtual) GPVirtual {
		low, high, index := loadVector(at(b)), loadVector(at(b).Offset(64)), zeroVector()
		member := func(offset int) VecVirtual {
			x := ZMM()
			VPORQ(number[offset], index, x)
			VPERMI2W(high, low, x)
			return x
		}
		narrow := func(step int, pivots ...VecVirtual) {
			for _, pivot := range pivots {
				k := K()
				VPCMPUW(U8(lessOrEqual), v, pivot, k)
				VPADDW(number[step], index, k, index)
			}
		}

		// Narrow each lane down to 16 members, and then to four.
		quarters := []VecVirtual{ZMM(), ZMM(), ZMM()}
		for i, x := range quarters {
			VPBROADCASTW(at(b).Offset(32*(i+1)), x)
		}
		narrow(16, quarters...)
		narrow(4, member(4), member(8), member(12))

		// A lane is a hit if it differs from one of those four in no bit.
		last, k := []VecVirtual{member(1), member(2), member(3), index}, K()
		VPERMI2W(high, low, index)
		for _, x := range last {
			VPXORQ(v, x, x)
		}
		VPMINUW(last[0], last[1], last[1])
		VPMINUW(last[2], last[3], last[3])
		VPMINUW(last[1], last[3], last[3])
		VPTESTNMW(last[3], last[3], k)
		return bitsOf(k)
	}
}

// Predicates of VPCMPUW.
const (
	lessOrEqual = 2
	notEqual    = 4
)

// compareRun compares both halves of v, which are alike, with each rotation of
// the halves of the run.
func compareRun() matcher {
	return func(v VecVirtual, b GPVirtual) GPVirtual {
		run, hits, t, mask := loadVector(at(b)), YMM(), YMM(), GP64()
		VPCMPEQW(run, v, hits)
		for i := 1; i < 8; i++ {
			VPALIGNR(U8(2*i), run, run, t)
			VPCMPEQW(t, v, t)
			VPOR(t, hits, hits)
		}
		VEXTRACTI128(U8(1), hits, t.AsX())
		VPOR(t.AsX(), hits.AsX(), hits.AsX())
		VPACKSSWB(hits.AsX(), hits.AsX(), hits.AsX())
		VPMOVMSKB(hits.AsX(), mask.As32())
		return mask
	}
}

// search narrows the rest of b down to one vector for each remaining member of
// a. The searches do not depend on each other, so their cache misses overlap.
func (s sifter) search() {
	_, run := runs()
	size, span := address(at(s.last).Offset(2*run)), constant(1)
	SUBQ(s.b, size)
	Comment("span is the largest power of two within size; upper is that far from the end.")
	log := GP64()
	BSRQ(size, log)
	SHLXQ(log, span, span)
	upper := address(at(s.b).Idx(size, 1))
	SUBQ(span, upper)
	strides(s.left, 1, func() {
		// Halve the span until it is one vector.
		v, p, step := load16(at(s.a)), copyOf(s.b), copyOf(span)
		CMPW(v.As16(), at(upper))
		CMOVQCC(upper, p)
		CMPQ(step, I8(vectorBytes()))
		unless(JLE, func() {
			halve := here("halve")
			SHRQ(U8(1), step)
			middle := address(at(p).Idx(step, 1))
			CMPW(v.As16(), at(middle))
			CMOVQCC(middle, p)
			CMPQ(step, I8(vectorBytes()))
			JGT(halve)
		})

		// Write the member in any case, and move on only if it is kept.
		x, hit := vector(), zero()
		VPBROADCASTW(at(s.a), x)
		if *wide {
			k := K()
			VPCMPEQW(at(p), x, k)
			KORTESTD(k, k)
		} else {
			VPCMPEQW(at(p), x, x)
			VPTEST(x, x)
		}
		SETNE(hit.As8())
		XORL(s.flip.As32(), hit.As32())
		ANDL(U8(1), hit.As32())
		MOVW(v.As16(), at(s.out))
		LEAQ(at(s.out).Idx(hit, 2), s.out)
		ADDQ(I8(2), s.a)
	})
}
