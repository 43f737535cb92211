package keys

// Some keys depend on what the whole corpus is like, so they take a second scan:
// the pairs of its common words, and the stems of the IDs that its vocabulary
// leaves out. Both are Word keys with a Gap in their text.

import (
	"strings"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// IsDerived reports whether k is a stem or a pair. The text of a pair is that of
// its form: the two words with a Gap between them.
func (k *Key) IsDerived() bool {
	return k.Space.Kind() == Word && strings.IndexByte(k.Text, analyze.Gap) >= 0
}

// IsStem reports whether k is the key of a stem.
func (k *Key) IsStem() bool { return k.IsDerived() && k.Text[0] == analyze.Gap }

// appendDerived appends the pairs and stems of an encoded record. With common words the
// analyzer must have no stop words, or words that are apart would seem to follow each other.
func (x *Extractor) appendDerived(ids []uint32, encoded []byte) []uint32 {
	var p record.Part
	place := 0
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		field := x.fieldAt(place, p.Name)
		place++
		if field == nil || len(p.Text) == 0 {
			continue
		}
		// A pair may reach from one batch into the next.
		space, before := field.Space(Word), uint(0)
		alphabet := x.idBytes[space.Field()]
		x.text.EachWordBatch(x.analyzer, p.Text, func(words [][]byte) {
			before = x.pairs.find(x.Vocabulary, space, words, before)
			ids = x.pairs.note(x.Vocabulary, ids, space)
			if alphabet != nil {
				ids = x.appendStems(ids, space, words, alphabet)
			}
		})
	}
	return ids
}

// appendStems appends the stems of the words that may be IDs.
func (x *Extractor) appendStems(ids []uint32, space Space, words [][]byte, alphabet *[256]bool) []uint32 {
	for _, word := range words {
		if len(word) >= analyze.MinStemmed && isWithin(word, alphabet) {
			x.stem = analyze.AppendStemKey(x.stem[:0], word)
			ids = x.note(ids, space, x.stem)
		}
	}
	return ids
}

func isWithin(word []byte, alphabet *[256]bool) bool {
	for _, c := range word {
		if !alphabet[c] {
			return false
		}
	}
	return true
}
