package analyze

import (
	"bytes"
	"iter"
	"unicode/utf8"
)

// Gap parts the words of a form. The form of a text is its words in order, stop
// words included, with one Gap before the first and one after each. A word, a
// phrase, a prefix or a part of a run is thus a substring of the form.
const Gap = 0

// escape stands before a Gap or an escape in a custom analyzer's word.
const escape = 1

// A Buffer is scratch space for one goroutine. The zero value is ready.
type Buffer struct {
	keys    [][]byte
	text    []byte   // the text in lower case
	masks   []uint32 // of its word bytes
	normal  []byte
	form    []byte
	segment []char
	custom  []string
}

// AppendForm appends the form of text.
func (b *Buffer) AppendForm(dst []byte, a Analyzer, text []byte) []byte {
	dst = append(dst, Gap)
	if a.custom != nil {
		// The program may keep its argument, so it gets a copy.
		b.custom = a.custom.AppendWords(b.custom[:0], string(text))
		return appendEscaped(dst, b.custom)
	}
	if IsASCII(text) {
		return appendCutASCII(dst, text)
	}
	b.normal = b.appendNormal(b.normal[:0], text, a.rules)
	return appendCut(dst, b.normal)
}

// Normal returns text as the default analyzer sees it, before it is cut.
func (b *Buffer) Normal(text string) string {
	b.normal = b.appendNormal(b.normal[:0], []byte(text), rules{})
	return string(b.normal)
}

// appendCut appends the words of normalized text, each with a Gap after it.
func appendCut(dst, text []byte) []byte {
	current := separator
	for len(text) > 0 {
		// Find the class of the next character.
		next, size := separator, 1
		if text[0] >= utf8.RuneSelf {
			var r rune
			r, size = utf8.DecodeRune(text)
			next = lookup(r).class()
			if size == 1 {
				next = alone
			} else if next == separator && current == unspaced && isBreakHint(r) {
				text = text[size:]
				continue
			}
		} else if IsWordByte(text[0]) {
			next = letter
		}
		if next == inherited && current == alone {
			next = separator
		} else if next == inherited {
			next = current
		}

		// A word ends where the class changes.
		if current != separator && (next != current || next == alone) {
			dst = append(dst, Gap)
		}
		if next != separator {
			dst = append(dst, text[:size]...)
		}
		current, text = next, text[size:]
	}
	if current != separator {
		dst = append(dst, Gap)
	}
	return dst
}

// isBreakHint reports whether r only allows or forbids a line break or a
// ligature. Khmer and Thai are often typed with one between words, where a
// reader sees an unbroken run. Only version 1 has any left after normalization.
func isBreakHint(r rune) bool {
	return '\u200B' <= r && r <= '\u200D' || r == '\u00AD' || r == '\u2060' || r == '\uFEFF'
}

func appendEscaped(dst []byte, words []string) []byte {
	for _, word := range words {
		for i := range len(word) {
			if c := word[i]; c <= escape {
				dst = append(dst, escape, c+1)
			} else {
				dst = append(dst, c)
			}
		}
		if word != "" {
			dst = append(dst, Gap)
		}
	}
	return dst
}

// Words yields the words of a form.
func Words(form []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := form[1:]; len(rest) > 0; {
			end := bytes.IndexByte(rest, Gap)
			if !yield(rest[:end]) {
				return
			}
			rest = rest[end+1:]
		}
	}
}
