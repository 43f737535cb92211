package analyze

import (
	"bytes"
	"unicode/utf8"
)

// A Fragment is a stretch of one word of a form.
type Fragment struct {
	Text []byte
	// Starts and Ends are true if the word is sure to start, and to end, where Text does.
	Starts, Ends bool
	// Next, unless it is zero, is an ASCII letter that follows Text. A mark after
	// it may have turned it into a letter that is not ASCII.
	Next byte
}

// In reports whether word has the fragment.
func (f *Fragment) In(word []byte) bool {
	for at := 0; at+len(f.Text) <= len(word); at++ {
		end := at + len(f.Text)
		if word[at] == f.Text[0] && bytes.Equal(word[at:end], f.Text) && f.mayPrecede(word[end:]) {
			return true
		}
		if f.Starts {
			break
		}
	}
	return false
}

// mayPrecede reports whether rest can follow the fragment in a word.
func (f *Fragment) mayPrecede(rest []byte) bool {
	if len(rest) == 0 {
		return f.Next == 0
	}
	return !f.Ends && (f.Next == 0 || rest[0] == f.Next || rest[0] >= utf8.RuneSelf)
}

// InStopWord reports whether a stop word has the fragment, so that a text may
// have it though none of its indexed words does.
func (a Analyzer) InStopWord(f *Fragment) bool {
	if a.stop == nil {
		return false
	}
	for word := range a.stop.words {
		if f.In([]byte(word)) {
			return true
		}
	}
	return false
}

// AppendFragments appends to dst fragments that the form of any text has, if
// the text holds substring. Their bytes are appended to texts. Nothing is known
// of the words of a custom analyzer.
func (b *Buffer) AppendFragments(dst []Fragment, texts []byte, a Analyzer, substring []byte) ([]Fragment, []byte) {
	for a.IsStandard() && len(substring) > 0 {
		// An invalid byte may be a part of any character of the text.
		valid := ValidPrefix(substring)
		sure, after := settled(substring[:valid])
		substring = substring[min(valid+1, len(substring)):]

		firstByte, firstFragment := len(texts), len(dst)
		texts = b.AppendForm(texts, a, sure)
		for word := range Words(texts[firstByte:]) {
			dst = append(dst, Fragment{Text: word, Starts: true, Ends: true})
		}
		if len(dst) == firstFragment {
			continue
		}

		// The outer words may go on, unless a separator is known to part them from the rest.
		first, last, lastByte := &dst[firstFragment], &dst[len(dst)-1], sure[len(sure)-1]
		first.Starts = isSeparatorByte(sure[0])
		last.Ends = isSeparatorByte(lastByte)
		if IsWordByte(lastByte) && IsWordByte(after) {
			last.Next = lower(after)
		}
	}
	return dst, texts
}

func isSeparatorByte(c byte) bool { return c < utf8.RuneSelf && !IsWordByte(c) }

// settled returns the part of valid text whose normal form is the same in any
// surroundings, and the byte that follows it, or zero.
func settled(text []byte) (sure []byte, after byte) {
	// Marks at the start would join what comes before them.
	text = bytes.TrimLeftFunc(text, leansBack)

	// The last character may be changed by marks that come after it. No mark
	// changes a digit, or makes a word of a separator.
	end := len(bytes.TrimRightFunc(text, leansBack))
	if end == 0 {
		return nil, 0
	}
	if c := text[end-1]; c-'0' < 10 || isSeparatorByte(c) {
		return text[:end], 0
	}
	_, size := utf8.DecodeLastRune(text[:end])
	return text[:end-size], text[end-size]
}

// leansBack reports whether r may change the character before it, or let a later one do so.
func leansBack(r rune) bool { return lookup(r)&joins != 0 || IsIgnored(r) }

// ValidPrefix returns the length of the valid UTF-8 at the start of text.
func ValidPrefix(text []byte) (n int) {
	for n < len(text) {
		r, size := utf8.DecodeRune(text[n:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		n += size
	}
	return n
}

// The stem of a word is its first StemSize bytes. An ID that a file does not list
// is still found by its stem. Only a word of MinStemmed bytes is taken for an ID.
const (
	StemSize   = 2
	MinStemmed = 6
)

// AppendStemKey appends the text of the key for the stem of word. No word starts
// with a Gap, so it is the text of no other key.
func AppendStemKey(dst, word []byte) []byte { return append(append(dst, Gap), word[:StemSize]...) }
