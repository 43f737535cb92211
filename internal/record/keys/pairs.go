package keys

// A phrase is checked in each record that has all its words, and those are many
// if the words are common. So any two of a file's commonest words that follow
// each other are a key of their own. This is the nextword index of Bahle,
// Williams and Zobel (2002), kept only where both words are common.

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// The limits of CommonWords.
const (
	MaxCommon    = 64
	MaxCommonLen = inlineLen
)

// A CommonWord is a word in one field.
type CommonWord struct {
	Space Space
	Text  string
}

// CommonWords are the words whose pairs are keys, the commonest first.
type CommonWords []CommonWord

// Rank returns the place of a word in c, or -1.
func (c CommonWords) Rank(space Space, text string) int {
	return slices.Index(c, CommonWord{space, text})
}

// PairRank returns the greater Rank of the two words of a pair, or -1 if one is not common.
func (c CommonWords) PairRank(k *Key) int {
	first, second, _ := strings.Cut(k.Text, string(rune(analyze.Gap)))
	a, b := c.Rank(k.Space, first), c.Rank(k.Space, second)
	if min(a, b) < 0 {
		return -1
	}
	return max(a, b)
}

// A pairFinder is what an Extractor needs for the selection Derived. Every word
// of the corpus passes through it, and nearly half are common, so it has no
// branch on whether a word is.
type pairFinder struct {
	common CommonWords
	// slots is a table without collisions. It holds the ranks, plus one.
	slots      [1 << slotBits]uint8
	multiplier uint64
	entries    [1 + MaxCommon]entry // at the ranks plus one

	found []uint16 // pairs, as indexes of ids
	// ids has the number in the Vocabulary, plus one, of each pair that was met since resets changed.
	ids    [MaxCommon * MaxCommon]uint32
	resets int
}

// slotBits makes it likelier than not that a random multiplier gives no collision.
const slotBits = 12

func newPairFinder(common CommonWords, v *Vocabulary) *pairFinder {
	f := &pairFinder{common: common}
	for i, word := range common {
		f.entries[1+i] = newEntry(v.describe(word.Space, []byte(word.Text)))
	}
	for !f.tryMultiplier(rand.Uint64() | 1) { //nolint:revive // each try is the work
	}
	return f
}

func (f *pairFinder) tryMultiplier(multiplier uint64) bool {
	f.multiplier = multiplier
	clear(f.slots[:])
	for i := range f.common {
		e := &f.entries[1+i]
		slot := f.slot(e.head0(), e.head1(), e.tag)
		if *slot != 0 {
			return false
		}
		*slot = uint8(1 + i)
	}
	return true
}

func (f *pairFinder) slot(head0, head1 uint64, tag uint32) *uint8 {
	m := f.multiplier
	hi, lo := bits.Mul64(head0^m, head1^(m+uint64(tag))*m)
	return &f.slots[(hi^lo)*m>>(64-slotBits)]
}

// find sets f.found to the pairs among words. before is the rank, plus one, of
// the word before them, or 0, and the result is that of the last.
func (f *pairFinder) find(v *Vocabulary, space Space, words [][]byte, before uint) uint {
	found, n := slices.Grow(f.found[:0], len(words))[:len(words)], uint(0)
	for _, word := range words {
		var head0, head1 uint64
		var tag uint32
		if len(word) <= inlineLen && cap(word) >= inlineLen {
			head0, head1, tag = short(space, (*[inlineLen]byte)(word[:inlineLen]), len(word))
		} else {
			head0, head1, tag = v.describe(space, word)
		}
		rank := uint(*f.slot(head0, head1, tag))
		if !f.entries[rank].is(head0, head1, tag) {
			rank = 0
		}
		// The pair is written in any case, and kept if neither rank is 0.
		found[n] = uint16((before-1)*MaxCommon + rank - 1)
		n += -(before * rank) >> (bits.UintSize - 1)
		before = rank
	}
	f.found = found[:n]
	return before
}

// note is Vocabulary.noteAll for the pairs that were found.
func (f *pairFinder) note(v *Vocabulary, ids []uint32, space Space) []uint32 {
	if f.resets != v.resets {
		f.resets = v.resets
		clear(f.ids[:])
	}
	for _, pair := range f.found {
		if f.ids[pair] == 0 {
			first, second := f.common[pair/MaxCommon], f.common[pair%MaxCommon]
			f.ids[pair] = 1 + v.find(space, []byte(first.Text+string(rune(analyze.Gap))+second.Text))
		}
		id := f.ids[pair] - 1
		if e := &v.entries[id]; e.serial != v.serial {
			e.serial = v.serial
			ids = append(ids, id)
		}
	}
	return ids
}
