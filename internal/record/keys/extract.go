package keys

import (
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A Selection is a set of kinds of key.
type Selection uint8

// The selections.
const (
	Content Selection = 1 << iota // Term, Word and Gram
	Sizes                         // Size
)

// An Extractor finds the keys of records, as numbers in its Vocabulary.
type Extractor struct {
	*Vocabulary
	analyzer  analyze.Analyzer
	selection Selection

	text   analyze.Buffer
	field  *Field      // of the part seen last
	counts []termCount // of the current record
	slotOf []int32     // for each field, where it is in counts, if it is
	// words, if not nil, collects the Word keys in the order of the text.
	words []uint32
}

type termCount struct {
	field *Field
	terms int
}

// Append appends the distinct keys of an encoded record to ids, in the order of
// their first appearance.
func (x *Extractor) Append(ids []uint32, encoded []byte) []uint32 {
	x.serial++
	x.counts = x.counts[:0]
	start := len(ids)
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		if x.field == nil || x.field.Name != string(p.Name) {
			if x.field = x.schema.Field(string(p.Name)); x.field == nil {
				continue
			}
		}
		if p.NumTerms > 0 {
			before := len(ids)
			ids = x.appendTerms(slices.Grow(ids, p.NumTerms), x.field.Space(Term), p.Terms)
			x.countTerms(len(ids) - before)
		}
		if len(p.Text) > 0 && x.selection&Content != 0 {
			ids = x.appendText(ids, p.Text)
		}
	}
	if x.selection&Content == 0 {
		ids = ids[:start]
	}
	if x.selection&Sizes != 0 {
		ids = x.appendSizes(ids)
	}
	return ids
}

func (x *Extractor) appendTerms(ids []uint32, space Space, terms []byte) []uint32 {
	for {
		if ids, terms = x.noteKnown(ids, space, terms); len(terms) == 0 {
			return ids
		}
		var term []byte
		term, terms, _ = record.Cut(terms)
		ids = x.note(ids, space, term)
	}
}

func (x *Extractor) countTerms(n int) {
	at := &x.slotOf[x.field.space.Field()]
	if int(*at) >= len(x.counts) || x.counts[*at].field != x.field {
		*at = int32(len(x.counts))
		x.counts = append(x.counts, termCount{field: x.field})
	}
	x.counts[*at].terms += n
}

func (x *Extractor) appendText(ids []uint32, text []byte) []uint32 {
	space := x.field.Space(Word)
	for _, word := range x.text.IndexWords(x.analyzer, text) {
		if ids = x.note(ids, space, word); x.words != nil {
			x.words = append(x.words, x.find(space, word))
		}
	}
	if x.schema.Substrings {
		space = x.field.Space(Gram)
		for _, gram := range x.text.IndexGrams(x.analyzer, text) {
			ids = x.note(ids, space, gram)
		}
	}
	return ids
}

// paddedSizeBits gives the texts of Size keys the capacity that find likes.
var paddedSizeBits = append([]byte(sizeBits), make([]byte, inlineLen)...)

func (x *Extractor) appendSizes(ids []uint32) []uint32 {
	for _, c := range x.counts {
		space := c.field.Space(Size)
		for n := uint(c.terms); n != 0; n &= n - 1 {
			bit := bits.TrailingZeros(n)
			tag := (uint32(space)/numKinds*uint32(len(sizeBits)) + uint32(bit))
			known := &x.sizes[tag%uint32(len(x.sizes))]
			if known.tag != tag+1 {
				known.tag, known.id = tag+1, x.find(space, paddedSizeBits[bit:bit+1])
			}
			ids = append(ids, known.id)
		}
	}
	return ids
}
