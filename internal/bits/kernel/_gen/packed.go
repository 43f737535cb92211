package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A packed set is read in one of two ways. If few blocks matter, each is found
// by its rank. Otherwise each group of blocks that fills a vector is spread out
// to where its blocks would be in a plain bitmap.

// Offsets of the fields of the kernel package's variable groups.
const (
	groupLoad   = 0
	groupSpread = 16 * 32
	groupGather = 2 * 16 * 32
)

// groupsPerWord is the number of groups that one summary word covers.
func groupsPerWord() int { return 64 * 8 / vectorBytes() }

// firstBlocks stores the address of each summary word's first block.
func firstBlocks(summary, words GPVirtual) Mem {
	firsts := AllocLocal(8 * summaryWords)
	for i := range summaryWords {
		MOVQ(words, firsts.Offset(8*i))
		if i < summaryWords-1 {
			advance(words, at(summary).Offset(8*i), 8)
		}
	}
	return firsts
}

// ranked returns the place of block number bit of summary word s, whose first
// block's address is in first.
func ranked(s Op, bit GPVirtual, first Mem) Mem {
	below := GP64()
	BZHIQ(bit, s, below)
	POPCNTQ(below, below)
	return at(copyOf(first)).Idx(below, 8)
}

// rankedOrZero loads what ranked finds, or zero if the block is not stored.
// The word at nothing must be zero.
func rankedOrZero(s Mem, bit GPVirtual, first, nothing Mem) GPVirtual {
	stored := copyOf(s)
	p := address(ranked(stored, bit, first))
	BTQ(bit, stored)
	CMOVQCC(address(nothing), p)
	return copyOf(at(p))
}

func zeroWord() Mem {
	m := AllocLocal(8)
	MOVQ(I32(0), m)
	return m
}

// A source loads each group of one summary word in turn.
type source func(group int) VecVirtual

func plain(words GPVirtual) source {
	return func(group int) VecVirtual { return loadVector(at(words).Offset(group * vectorBytes())) }
}

// spread reads the blocks of summary word s at words, which it moves on.
func spread(s Mem, words, groups GPVirtual) source {
	if *wide {
		return func(group int) VecVirtual {
			stored, k, v := GP64(), K(), zeroVector()
			MOVBLZX(s.Offset(group), stored.As32())
			KMOVB(s.Offset(group), k)
			VPEXPANDQ(at(words), k, v)
			advance(words, stored, 8)
			return v
		}
	}

	// AVX2 cannot expand, so tables give a mask to load by and an order of lanes.
	stored := copyOf(s)
	return func(group int) VecVirtual {
		row, v := field(stored, 4*group, 4, 5), YMM()
		VPMASKMOVQ(at(words), loadVector(at(groups).Idx(row, 1).Offset(groupLoad)), v)
		VPERMD(v, loadVector(at(groups).Idx(row, 1).Offset(groupSpread)), v)
		advance(words, row, 8)
		return v
	}
}

// groupTable returns the tables that AVX2 needs to spread and gather.
func groupTable() GPVirtual {
	if *wide {
		return nil
	}
	return table("groups")
}

// gather writes the blocks of from that are not zero at out, and their summary
// word at s.
func gather(from source, s Mem, out, groups GPVirtual) {
	if *wide {
		for group := range groupsPerWord() {
			v, k := from(group), K()
			VPTESTMQ(v, v, k)
			VPCOMPRESSQ(v, k, v)
			move(v, at(out))
			kept := bitsOf(k)
			MOVB(kept.As8(), s.Offset(group))
			advance(out, kept, 8)
		}
		return
	}

	// AVX2 cannot compress, so a table gives the order of the lanes.
	summary := zero()
	for group := range groupsPerWord() {
		v := from(group)
		kept := nonzeroWords(v)
		ORQ(kept, summary)
		RORQ(U8(4), summary)
		SHLL(U8(5), kept.As32())
		VPERMD(v, loadVector(at(groups).Idx(kept, 1).Offset(groupGather)), v)
		move(v, at(out))
		advance(out, kept, 8)
	}
	MOVQ(summary, s)
}

// bufferWords returns the address of the words of the Buffer dst.
func bufferWords() GPVirtual { return address(at(pointer("dst")).Offset(8 * summaryWords)) }

// operands are the two sets of combine.
type operands struct {
	a, b             GPVirtual // the summaries
	firstsA, firstsB Mem
	candidates       Mem // the blocks that the result may have
}

// combine emits dst = a op b, and returns the number of blocks.
func combine(name string, op operator) {
	function(name, "func(dst *[16]uint64, a *[16]uint64, aWords []uint64, b *[16]uint64, bWords []uint64) int")
	in := operands{a: pointer("a"), b: pointer("b"), candidates: AllocLocal(8 * summaryWords)}
	dst, sums, countBits := pointer("dst"), zeroVector(), bitCounter()

	// Find and count the blocks that the result may have.
	for off := 0; off < 8*summaryWords; off += vectorBytes() {
		v := loadVector(at(in.a).Offset(off))
		if op == and {
			and.vectors(at(in.b).Offset(off), v)
		}
		move(v, in.candidates.Offset(off))
		move(zeroVector(), at(dst).Offset(off))
		countBits(v)
		VPADDQ(v, sums, sums)
	}
	in.firstsA, in.firstsB = firstBlocks(in.a, start("aWords")), firstBlocks(in.b, start("bWords"))

	Comment("Spread if the summary words in use have many candidates each.")
	blocks, nonempty, out := sumWords(sums), nonemptyWords(in.candidates), bufferWords()
	many := popcount(nonempty)
	IMUL3Q(U8(pick(6, 16)), many, many)
	CMPQ(blocks, many)
	branch(JGT, func() { in.bySpreading(op, nonempty, out) }, func() { in.byRank(op, out) })
	returnCount(bufferWords(), out, 3)
}

func (in operands) bySpreading(op operator, nonempty, out GPVirtual) {
	groups := groupTable()
	eachBit(nonempty, func(i GPVirtual) {
		a, b := copyOf(in.firstsA.Idx(i, 8)), copyOf(in.firstsB.Idx(i, 8))
		sa, sb := at(in.a).Idx(i, 8), at(in.b).Idx(i, 8)
		run := func(x, y source) {
			both := func(group int) VecVirtual { return op.vectors(x(group), y(group)) }
			gather(both, at(address(at(pointer("dst")).Idx(i, 8))), out, groups)
		}
		CMPQ(and.words(sa, copyOf(sb)), I8(-1))
		branch(JEQ,
			func() { run(plain(a), plain(b)) },
			func() { run(spread(sa, a, groups), spread(sb, b, groups)) })
	})
}

func (in operands) byRank(op operator, out GPVirtual) {
	block, end := listBlocks(in.candidates)
	kept, previous, nothing := zero(), zero(), zeroWord()
	each(block, end, 2, func() {
		// Split the number of the block. kept starts afresh in each summary word.
		bit := load16(at(block))
		i := copyOf(bit)
		SHRL(U8(6), i.As32())
		ANDL(U8(63), bit.As32())
		CMPQ(i, previous)
		CMOVQNE(nothing, kept)
		MOVQ(i, previous)

		var w GPVirtual
		if sb, first := at(in.b).Idx(i, 8), in.firstsB.Idx(i, 8); op == and {
			w = copyOf(ranked(sb, bit, first))
		} else {
			w = rankedOrZero(sb, bit, first, nothing)
		}

		// Write the block in any case, and move on only if it is not zero.
		found := zero()
		op.words(ranked(at(in.a).Idx(i, 8), bit, in.firstsA.Idx(i, 8)), w)
		SETNE(found.As8())
		MOVQ(w, at(out))
		LEAQ(at(out).Idx(found, 8), out)
		SHLXQ(bit, found, found)
		ORQ(found, kept)
		MOVQ(kept, at(pointer("dst")).Idx(i, 8))
	})
}

func orInto() {
	function("orInto", "func(dense *[1024]uint64, summary *[16]uint64, words []uint64)")
	dense, summary, words := pointer("dense"), pointer("summary"), start("words")

	// Spread if the summary words in use have many blocks each; otherwise go block by block.
	nonempty := nonemptyWords(at(summary))
	many := popcount(nonempty)
	IMUL3Q(U8(pick(12, 20)), many, many)
	CMPQ(length("words"), many)
	branch(JGT, func() {
		groups := groupTable()
		eachBit(nonempty, func(i GPVirtual) {
			from, to := spread(at(summary).Idx(i, 8), words, groups), copyOf(i)
			SHLQ(U8(9), to)
			ADDQ(dense, to)
			for group := range groupsPerWord() {
				m := at(to).Offset(group * vectorBytes())
				move(or.vectors(m, from(group)), m)
			}
		})
	}, func() {
		block, end := listBlocks(at(summary))
		each(block, end, 2, func() {
			ORQ(copyOf(at(words)), at(dense).Idx(load16(at(block)), 8))
			ADDQ(I8(8), words)
		})
	})
	finish()
}

func pack() {
	function("pack", "func(dst *[16]uint64, dense *[1024]uint64) int")
	summary, dense, out, groups := pointer("dst"), pointer("dense"), bufferWords(), groupTable()
	each(summary, bufferWords(), 8, func() {
		gather(plain(dense), at(summary), out, groups)
		ADDQ(I32(64*8), dense)
	})
	returnCount(bufferWords(), out, 3)
}
