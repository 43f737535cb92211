package keys

// A phrase is checked in each record that has all its words, and those are many
// if the words are common. So any two of a file's commonest words that follow
// each other are a key of their own. This is the nextword index of Bahle,
// Williams and Zobel (2002), kept only where both words are common.

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// The limits of CommonWords.
const (
	MaxCommon    = 64
	MaxCommonLen = 32
)

// IsPair reports whether k is the key of two words that follow each other. It is
// a Word key whose text is that of their form: the words with a Gap between them.
func (k *Key) IsPair() bool {
	return k.Space.Kind() == Word && strings.IndexByte(k.Text, analyze.Gap) >= 0
}

// A CommonWord is a word in one field.
type CommonWord struct {
	Space Space
	Text  string
}

// CommonWords are the words whose pairs are keys. Nil has none.
type CommonWords struct {
	List []CommonWord
	// slots is a hash table of places in List, plus one.
	slots [16 * MaxCommon]uint8
}

// NewCommonWords keeps list, which has at most MaxCommon words, none of them empty.
func NewCommonWords(list []CommonWord) *CommonWords {
	c := &CommonWords{List: list}
	for i, word := range list {
		*c.slot(word.Space, word.Text) = uint8(i + 1)
	}
	return c
}

// slot returns the slot of a word, or the free one where it belongs. Every word
// of a build comes here, so the hash takes in only three bytes.
func (c *CommonWords) slot(space Space, text string) *uint8 {
	const multiplier = 0x9E3779B1 // 2^32 over the golden ratio
	sample := uint32(text[0]) | uint32(text[len(text)/2])<<8 | uint32(text[len(text)-1])<<16 | uint32(len(text))<<24
	for i := (sample + uint32(space)<<5) * multiplier >> 22; ; i++ {
		slot := &c.slots[i%uint32(len(c.slots))]
		if *slot == 0 || c.List[*slot-1] == (CommonWord{space, text}) {
			return slot
		}
	}
}

// Rank returns the place of a word in List, or -1.
func (c *CommonWords) Rank(space Space, text string) int {
	if c == nil || text == "" {
		return -1
	}
	return int(*c.slot(space, text)) - 1
}

// PairRank returns the greater Rank of the two words of a pair, or -1 if one is not common.
func (c *CommonWords) PairRank(k *Key) int {
	first, second, _ := strings.Cut(k.Text, string(rune(analyze.Gap)))
	ranks := []int{c.Rank(k.Space, first), c.Rank(k.Space, second)}
	if slices.Contains(ranks, -1) {
		return -1
	}
	return slices.Max(ranks)
}

// appendPairs appends the pairs of an encoded record. The analyzer must have no
// stop words, or words that are apart would seem to follow each other.
func (x *Extractor) appendPairs(ids []uint32, encoded []byte) []uint32 {
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		if len(p.Text) == 0 {
			continue
		}
		if f := x.schema.Field(string(p.Name)); f != nil {
			ids = x.appendPairsOf(ids, f.Space(Word), p.Text)
		}
	}
	return ids
}

func (x *Extractor) appendPairsOf(ids []uint32, space Space, text []byte) []uint32 {
	before := -1
	x.text.EachWordBatch(x.analyzer, text, func(words [][]byte) {
		for _, word := range words {
			rank := x.common.Rank(space, unsafe.String(unsafe.SliceData(word), len(word)))
			if min(before, rank) >= 0 {
				x.pair = append(x.pair[:0], x.common.List[before].Text...)
				x.pair = append(x.pair, analyze.Gap)
				x.pair = append(x.pair, word...)
				ids = x.note(ids, space, x.pair)
			}
			before = rank
		}
	})
	return ids
}
