package query

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A token is bare text, with the parentheses and quotes that belong to it, as in
// main() or msg="not found".
type token struct {
	text      string
	stars     int // the * outside those parentheses and quotes
	firstStar int // the offset in text of the first
	lastStar  int
}

// maxEnclosed is how far, in bytes, a token looks for the end of a parenthesis or a quote.
const maxEnclosed = 4096

// tokenAt returns the token that starts at an offset.
func (p *parser) tokenAt(start int) (t token) {
	s := scanner{p.input, start}
	for !s.done() {
		r, size := utf8.DecodeRuneInString(s.rest())
		switch {
		case r == '*':
			t.lastStar = s.at - start
			if t.stars == 0 {
				t.firstStar = t.lastStar
			}
			t.stars++
		case r == '(' && s.at < p.lastClosing: // one that nothing closes is text
			size = parenthesized(s.rest())
		case r == '(':
		case s.seesQuote():
			size = quotedInToken(s, start)
		case endsWord(r):
			size = 0
		}
		if size == 0 {
			break
		}
		s.at += size
	}
	t.text = p.input[start:s.at]
	return t
}

// parenthesized returns the length of the parentheses that text starts with. It is
// 0 if they hold a space or a |, and so are a group.
func parenthesized(text string) int {
	depth := 0
	for i, r := range text[:min(len(text), maxEnclosed)] {
		switch {
		case r == '(':
			depth++
		case r == ')' && depth == 1:
			return i + 1
		case r == ')':
			depth--
		case r == '|', unicode.IsSpace(r):
			return 0
		}
	}
	return 0
}

// quotedInToken returns how much of the input, from the quotation mark at s on,
// belongs to the token that began at start. A phrase after a letter is its own operand.
func quotedInToken(s scanner, start int) int {
	open := s.at
	_, markSize := utf8.DecodeRuneInString(s.rest())
	before, _ := utf8.DecodeLastRuneInString(s.input[start:open])
	afterWord := unicode.In(before, unicode.L, unicode.M, unicode.N)
	isNear := len(s.input) <= open+maxEnclosed
	s.input = s.input[:min(len(s.input), open+maxEnclosed)]
	_, err := s.quoted()
	switch {
	case err != nil && isNear: // as in 5"
		return markSize
	case err != nil, afterWord:
		return 0
	}
	return s.at - open
}

// singleQuoted returns the text between the single quotes that the input goes on with.
// As in SQL, it may hold doubled ones.
func (s scanner) singleQuoted() (text string, ok bool) {
	if !s.accept("'") {
		return "", false
	}
	near := s.rest()[:min(len(s.rest()), maxEnclosed)]
	end := strings.IndexByte(strings.ReplaceAll(near, "''", "  "), '\'')
	if end < 0 {
		return "", false
	}
	s.at += end + 1
	return near[:end], s.atBreak()
}

// codeOperators start as our own operators do. Standing alone, they are text.
var codeOperators = []string{"->", "->>", "-->", "-=", "!=", "!==", "!~", "=>", "==>", "=~", "//", "///", "/*", "/**"}

func isCodeOperator(text string) bool {
	isRule := text != "" && (strings.Trim(text, "-") == "" || strings.Trim(text, "=") == "")
	return isRule || slices.Contains(codeOperators, text)
}

func (s *scanner) seesCodeOperator() bool {
	isSign := func(r rune) bool { return strings.ContainsRune("-=!>~/*", r) }
	signs := s.span(func(r rune) bool { return !isSign(r) })
	after := scanner{s.input, s.at + len(signs)}
	return after.atBreak() && isCodeOperator(signs)
}
