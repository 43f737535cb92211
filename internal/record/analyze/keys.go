package analyze

import (
	"bytes"
	"iter"
	"slices"
	"unicode/utf8"
)

// GramSize is the length in bytes of the keys that serve substring search.
const GramSize = 3

// IndexWords returns the word keys of text, with repeats. They are valid until
// the next call on b.
func (b *Buffer) IndexWords(a Analyzer, text []byte) [][]byte { return b.indexWords(a, text, nil) }

// indexWords returns the keys that it has not passed to overflow, which may be nil.
func (b *Buffer) indexWords(a Analyzer, text []byte, overflow func([][]byte)) [][]byte {
	if a.custom == nil && b.cutASCII(text) {
		if a.HasStops() {
			b.keys = slices.DeleteFunc(b.keys, a.IsStop)
		}
		return b.keys
	}
	// A run gives its characters and their pairs, and any other word itself.
	b.form = b.AppendForm(b.form[:0], a, text)
	b.keys = b.keys[:0]
	for word := range Words(b.form) {
		if a.IsRun(word) {
			for i := 0; i < len(word); {
				_, size := utf8.DecodeRune(word[i:])
				b.addKey(word[i:i+size], overflow)
				i += size
			}
			for pair := range Pairs(word) {
				b.addKey(pair, overflow)
			}
		} else if !a.IsStop(word) {
			b.addKey(word, overflow)
		}
	}
	return b.keys
}

// Pairs yields each two adjacent characters of a run.
func Pairs(run []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		_, first := utf8.DecodeRune(run)
		for rest := run; first < len(rest); {
			_, second := utf8.DecodeRune(rest[first:])
			if !yield(rest[:first+second]) {
				return
			}
			rest, first = rest[first:], second
		}
	}
}

// IndexGrams returns the trigram keys of text, with repeats: those of the text
// under AppendFolded, for substrings and regexps, and those of each of its
// words, for prefixes. They are valid until the next call on b.
func (b *Buffer) IndexGrams(a Analyzer, text []byte) [][]byte {
	ascii := IsASCII(text)
	if ascii {
		b.text = appendLower(b.text[:0], text)
	} else {
		b.text = AppendFolded(b.text[:0], text)
	}
	b.keys = appendGrams(b.keys[:0], b.text)
	if ascii && a.custom == nil {
		return b.keys
	}
	b.form = b.AppendForm(b.form[:0], a, text)
	if a.custom != nil || !bytes.Equal(b.normal, b.text) {
		for word := range Words(b.form) {
			if !a.IsRun(word) { // a part of a run is found by its pairs
				b.keys = appendGrams(b.keys, word)
			}
		}
	}
	return b.keys
}

func appendGrams(keys [][]byte, text []byte) [][]byte {
	count := max(len(text)-GramSize+1, 0)
	keys = slices.Grow(keys, count)
	grams := keys[len(keys) : len(keys)+count]
	for i := range grams {
		grams[i] = text[i : i+GramSize]
	}
	return keys[:len(keys)+count]
}

// AppendFolded appends text with Fold applied to each valid rune.
func AppendFolded(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if size == 1 {
			dst = append(dst, lower(text[0]))
		} else {
			dst = utf8.AppendRune(dst, Fold(r))
		}
		text = text[size:]
	}
	return dst
}

// Fold returns the one rune that stands for r and its other cases in Unicode
// 15.0. A later Unicode may give r further cases, which Fold keeps apart.
func Fold(r rune) rune {
	if r < utf8.RuneSelf {
		return rune(lower(byte(r)))
	}
	if lookup(r)&folds == 0 {
		return r
	}
	return pair(r, 0)
}
