package keys

import (
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A Selection is a set of kinds of key.
type Selection uint8

// The selections.
const (
	Content Selection = 1 << iota // Term, Word and Gram
	Sizes                         // Size
	Derived                       // pairs and stems, and nothing beside
)

// An Extractor finds the keys of records, as numbers in its Vocabulary.
type Extractor struct {
	*Vocabulary
	// Pause, if not nil, is called after every few thousand keys of one record,
	// so that no record need fit in memory as keys. It gets the numbers so far, and
	// returns the slice to go on with. It may Reset the Vocabulary, and the
	// record may then give again a key that it gave before.
	Pause func(ids []uint32) []uint32

	analyzer  analyze.Analyzer
	selection Selection
	unnamed   *Field // the records' own, if there is one and Content is selected

	// For the selection Derived.
	pairs   *pairFinder
	idBytes map[int]*[256]bool
	stem    []byte

	text    analyze.Buffer
	recent  [16]*Field // the fields of the last record's parts, by their places in it
	pauseAt int        // a length of the numbers
	sizes   setSizes
	// words, if not nil, collects the Word keys in the order of the text.
	words []uint32
}

const (
	// pauseEvery is about how many keys of one record lie between two pauses.
	pauseEvery = 4 << 10
	// longRecord is the size from which terms that are only counted stay out of the Vocabulary.
	longRecord = 64 << 10
)

// Append appends the distinct keys of an encoded record to ids, in the order of
// their first appearance.
func (x *Extractor) Append(ids []uint32, encoded []byte) []uint32 {
	x.serial++
	if terms, ok := record.OnlyTerms(encoded); ok && len(terms) < pauseEvery && x.unnamed != nil {
		return x.appendSet(ids, terms)
	}
	x.sizes.reset()
	resets := x.resets
	switch {
	case x.selection == Derived:
		return x.appendDerived(ids, encoded)
	case x.selection&Content != 0:
		ids = x.appendParts(ids, encoded)
	case len(encoded) < longRecord:
		ids = x.appendParts(ids, encoded)[:len(ids)]
	default:
		x.sizes.measure(x.schema, encoded)
	}
	if x.selection&Sizes == 0 {
		return ids
	}
	if x.resets != resets { // so some terms may have been counted twice
		x.sizes.measure(x.schema, encoded)
	}
	for _, size := range x.sizes.fields {
		ids = x.appendSize(ids, size.field, size.terms)
	}
	return ids
}

// appendSet is Append for a short record that is only a set of terms. With a few
// terms, walking parts and tallying fields would take longer than finding the keys.
func (x *Extractor) appendSet(ids []uint32, terms []byte) []uint32 {
	space, start := x.unnamed.Space(Term), len(ids)
	for len(terms) > 0 {
		ids, terms = x.noteTerms(ids, space, terms)
	}
	if x.selection&Sizes == 0 {
		return ids
	}
	return x.appendSize(ids, x.unnamed, len(ids)-start)
}

// appendParts appends the keys of terms and text, and counts the terms.
func (x *Extractor) appendParts(ids []uint32, encoded []byte) []uint32 {
	x.pauseAt = len(ids) + pauseEvery
	var p record.Part
	for place := 0; len(encoded) > 0; place++ {
		rest, ok := p.Next(encoded)
		if !ok {
			break
		}
		encoded = rest
		field := x.fieldAt(place, p.Name)
		if field == nil {
			continue
		}
		if p.NumTerms > 0 {
			ids = x.appendTerms(ids, field, p.Terms)
		}
		if len(p.Text) > 0 && x.selection&Content != 0 {
			ids = x.appendText(ids, field, p.Text)
		}
	}
	return ids
}

// fieldAt returns the field of a part, or nil. Records tend to name the same fields in the same places.
func (x *Extractor) fieldAt(place int, name []byte) *Field {
	recent := &x.recent[place%len(x.recent)]
	if *recent == nil || !isNamed(*recent, name) {
		*recent = x.schema.Field(string(name))
	}
	return *recent
}

func (x *Extractor) pauseIfDue(ids []uint32) []uint32 {
	if len(ids) < x.pauseAt || x.Pause == nil || x.selection&Content == 0 {
		return ids
	}
	ids = x.Pause(ids)
	x.pauseAt = len(ids) + pauseEvery
	return ids
}

func (x *Extractor) appendTerms(ids []uint32, field *Field, terms []byte) []uint32 {
	space, distinct := field.Space(Term), 0
	for len(terms) > 0 {
		before := len(ids)
		ids, terms = x.noteTerms(ids, space, terms)
		distinct += len(ids) - before
		ids = x.pauseIfDue(ids)
	}
	x.sizes.of(field).terms += distinct
	return ids
}

func (x *Extractor) appendText(ids []uint32, field *Field, text []byte) []uint32 {
	wordSpace, gramSpace := field.Space(Word), field.Space(Gram)
	x.text.EachWordBatch(x.analyzer, text, func(words [][]byte) {
		ids = x.pauseIfDue(x.noteAll(ids, wordSpace, words))
		if x.words != nil {
			for _, word := range words {
				x.words = append(x.words, x.find(wordSpace, word))
			}
		}
	})
	if x.schema.Substrings {
		x.text.EachGramBatch(x.analyzer, text, func(grams [][]byte) {
			ids = x.pauseIfDue(x.noteAll(ids, gramSpace, grams))
		})
	}
	return ids
}
