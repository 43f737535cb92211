package analyze

// Making the form of a text takes far longer than searching it. So a needle of
// ASCII words is sought in the text itself, and only the few stretches of a text
// that are not ASCII are analyzed.

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// A Needle is a part of a form, made ready to be sought in texts.
type Needle struct {
	Form []byte

	// direct is true if InASCII finds every occurrence in ASCII text.
	direct bool
	// triple is that of the longest word, which starts at Form[anchor].
	triple kernel.Triple
	anchor int // 0 if the needle cannot lie in ASCII text
}

// maxDirect is the longest needle that is sought in the text itself, where the
// worst case grows with its length.
const maxDirect = 64

// NewNeedle prepares form, which must hold a word and is not copied.
func (a Analyzer) NewNeedle(form []byte) Needle {
	n := Needle{Form: form, direct: a.IsStandard() && len(form) <= maxDirect}
	if !n.direct || !IsASCII(form) {
		return n
	}
	longest, start := 0, 1
	for i := 1; i < len(form); i++ {
		if form[i] == Gap {
			start = i + 1
		} else if i+1-start > longest {
			n.anchor, longest = start, i+1-start
		}
	}
	word := unsafe.String(&form[n.anchor], longest)
	n.triple = kernel.TripleOf(word[0], word[1:])
	return n
}

// Direct reports whether InASCII and Hides between them settle most texts.
func (n *Needle) Direct() bool { return n.direct }

// InASCII reports whether the needle lies in a stretch of text that is ASCII,
// as are the bytes on either side.
func (n *Needle) InASCII(text []byte) bool {
	if n.anchor == 0 {
		return false
	}
	for at := n.triple.Find(text, 0); at >= 0; at = n.triple.Find(text, at+1) {
		if n.spacedAt(text, at) || startsWithForm(text[at:], n.Form[n.anchor:]) && endsWithForm(text[:at], n.Form[:n.anchor]) {
			return true
		}
	}
	return false
}

// spacedAt is a quick test for the commonest kind of occurrence: of whole words
// with one space between them, of which the longest starts at text[at].
func (n *Needle) spacedAt(text []byte, at int) bool {
	words, start := n.Form[1:len(n.Form)-1], at-(n.anchor-1)
	end := start + len(words)
	if len(words) < 8 || start < 1 || end >= len(text) {
		return false
	}
	have := text[start:end]
	differ := uint64(formByte[text[start-1]]) | uint64(formByte[text[end]]|n.Form[len(n.Form)-1])
	for i := 0; i+8 < len(words); i += 8 {
		differ |= differEight(have[i:], words[i:])
	}
	last := len(words) - 8
	return differ|differEight(have[last:], words[last:]) == 0
}

// differEight is zero if eight bytes of a text spell those of a form, with a space for each Gap.
func differEight(text, form []byte) uint64 {
	have, want := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(form)
	letterCase := want & (0x40 * ones) >> 1
	return (have | letterCase) ^ (want | ' '*ones)
}

// formByte gives the byte that each byte of a text has in its form: Gap for a
// separator, and notASCII if it takes more to tell.
var formByte = func() (table [256]byte) {
	for c := range table {
		if IsWordByte(byte(c)) {
			table[c] = lower(byte(c))
		} else if c >= utf8.RuneSelf {
			table[c] = notASCII
		}
	}
	return table
}()

const notASCII = 0xFF

// startsWithForm reports whether text starts with the words of form, which starts with a word.
func startsWithForm(text, form []byte) bool {
	i := 0
	for j, c := range form {
		if i >= len(text) {
			return c == Gap && j == len(form)-1
		}
		if formByte[text[i]] != c {
			return false
		}
		i++
		for c == Gap && i < len(text) && formByte[text[i]] == Gap {
			i++
		}
	}
	// If the last word may go on, a mark must not change its last letter.
	return form[len(form)-1] == Gap || i == len(text) || text[i] < utf8.RuneSelf
}

// endsWithForm reports whether text ends with the words of form, which has a Gap at both ends.
func endsWithForm(text, form []byte) bool {
	i := len(text) - 1
	for j := len(form) - 1; j >= 0; j-- {
		c := form[j]
		if i < 0 {
			return j == 0
		}
		if formByte[text[i]] != c {
			return false
		}
		i--
		for c == Gap && j > 0 && i >= 0 && formByte[text[i]] == Gap {
			i--
		}
	}
	return true
}

// Hides reports whether text may hold a direct needle that InASCII did not find.
// Such an occurrence takes in a token, a stretch between spaces, that is not
// ASCII. No rule of the analyzer looks across a space.
func (b *Buffer) Hides(a Analyzer, text []byte, n *Needle) bool {
	// With more tokens than this, analyzing all of the text is about as quick.
	const maxTokens = 4
	for range maxTokens {
		at := asciiPrefix(text)
		if at == len(text) {
			return false
		}
		start, end := bytes.LastIndexByte(text[:at], ' ')+1, len(text)
		if i := bytes.IndexByte(text[at:], ' '); i >= 0 {
			end = at + i
		}
		b.form = b.AppendForm(b.form[:0], a, text[start:end])
		if len(b.form) == 1 || n.sharesWordWith(b.form) {
			return true // a token of no words may lie between those of the needle
		}
		text = text[end:]
	}
	return true
}

func (n *Needle) sharesWordWith(form []byte) bool {
	for rest := n.Form; len(rest) > 0; {
		var word []byte
		word, rest, _ = bytes.Cut(rest, []byte{Gap})
		if len(word) > 0 && bytes.Contains(form, word) {
			return true
		}
	}
	return false
}
