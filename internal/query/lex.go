package query

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A SyntaxError is a fault in a written query.
type SyntaxError struct {
	Offset int // in bytes
	Reason string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("offset %d: %s", e.Offset, e.Reason) }

func errorAt(offset int, format string, args ...any) error {
	return &SyntaxError{offset, fmt.Sprintf(format, args...)}
}

// A scanner is a position in a written query.
type scanner struct {
	input string
	at    int
}

func (s *scanner) rest() string            { return s.input[s.at:] }
func (s *scanner) done() bool              { return s.at == len(s.input) }
func (s *scanner) sees(prefix string) bool { return strings.HasPrefix(s.rest(), prefix) }

func (s *scanner) accept(prefix string) bool {
	if !s.sees(prefix) {
		return false
	}
	s.at += len(prefix)
	return true
}

// span returns the input from here up to the first rune that ends it.
func (s *scanner) span(ends func(rune) bool) string {
	if end := strings.IndexFunc(s.rest(), ends); end >= 0 {
		return s.rest()[:end]
	}
	return s.rest()
}

// maxAhead is more bytes than any name, number or range has.
const maxAhead = 256

// shortSpan is span for what must be short, and otherwise "". Each level of a deep
// query looks ahead, so none may look far.
func (s *scanner) shortSpan(ends func(rune) bool) string {
	near := scanner{input: s.rest()[:min(len(s.rest()), maxAhead+1)]}
	if text := near.span(ends); len(text) <= maxAhead {
		return text
	}
	return ""
}

// take is span, and moves past what it returns.
func (s *scanner) take(ends func(rune) bool) string {
	text := s.span(ends)
	s.at += len(text)
	return text
}

func (s *scanner) skipSpace() { s.take(func(r rune) bool { return !unicode.IsSpace(r) }) }

// Phones and word processors turn the quotation marks that people type into curly ones.
const (
	openingQuotes = `"“„`
	closingQuotes = `"”“`
)

func (s *scanner) seesQuote() bool {
	r, _ := utf8.DecodeRuneInString(s.rest())
	return strings.ContainsRune(openingQuotes, r)
}

func endsWord(r rune) bool     { return unicode.IsSpace(r) || strings.ContainsRune("()|"+openingQuotes, r) }
func endsArgument(r rune) bool { return endsWord(r) || r == ',' }

// bareName returns the name of a field that text starts with, if any. As in JSON,
// @ or $ may start the name or one of its dotted parts.
func bareName(text string) string {
	previous := '.'
	for i, r := range text {
		starts := unicode.IsLetter(r) || r == '_' || previous == '.' && (r == '@' || r == '$')
		goesOn := unicode.In(r, unicode.M, unicode.N) || r == '-' || r == '.'
		if !starts && (i == 0 || !goesOn) {
			return text[:i]
		}
		previous = r
	}
	return text
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// atBreak reports whether nothing is attached to what has been read.
func (s *scanner) atBreak() bool {
	r, _ := utf8.DecodeRuneInString(s.rest())
	return s.done() || unicode.IsSpace(r) || r == ')'
}

// oneOf returns the first of spellings that the input goes on with, or "".
func (s *scanner) oneOf(spellings []string) string {
	for _, spelling := range spellings {
		if s.sees(spelling) {
			return spelling
		}
	}
	return ""
}

// The spellings of the operators.
var (
	orWords  = []string{"OR", "||", "|"}
	andWords = []string{"AND", "&&", "&"}
	notWords = []string{"NOT"}
)

// keyword returns whichever of spellings is the next word, or "".
func (s *scanner) keyword(spellings []string) string {
	for _, word := range spellings {
		rest, ok := strings.CutPrefix(s.rest(), word)
		if !ok {
			continue
		}
		next, _ := utf8.DecodeRuneInString(rest)
		if rest == "" || endsWord(next) || word[0] == '|' {
			return word
		}
	}
	return ""
}

func (s *scanner) acceptKeyword(spellings []string) bool {
	word := s.keyword(spellings)
	s.at += len(word)
	return word != ""
}

// quoted reads a string in double quotes. Its escapes are \", \\ and \xNN; any
// other backslash stands for itself.
func (s *scanner) quoted() (string, error) {
	start := s.at
	var text []byte
	opening, size := utf8.DecodeRuneInString(s.rest())
	s.at += size
	for !s.done() {
		r, size := utf8.DecodeRuneInString(s.rest())
		if r == '"' || opening != '"' && strings.ContainsRune(closingQuotes, r) {
			s.at += size
			return string(text), nil
		}
		text = append(text, s.quotedByte())
	}
	return "", errorAt(start, "the quotation mark is never closed")
}

// quotedByte reads one byte of a quoted string, or the escape that stands for one.
func (s *scanner) quotedByte() byte {
	rest := s.rest()
	if s.accept(`\"`) || s.accept(`\\`) {
		return rest[1]
	}
	if s.sees(`\x`) && len(rest) >= len(`\xNN`) {
		if code, err := strconv.ParseUint(rest[2:4], 16, 8); err == nil {
			s.at += len(`\xNN`)
			return byte(code)
		}
	}
	s.at++
	return rest[0]
}

// value reads a quoted string, or a bare one up to a rune that ends it.
func (s *scanner) value(ends func(rune) bool) (string, error) {
	if s.seesQuote() {
		return s.quoted()
	}
	if text := s.take(ends); text != "" {
		return text, nil
	}
	return "", errorAt(s.at, "expected a term")
}

// slashed reads a pattern between slashes, leaving its escapes as they are.
func (s *scanner) slashed() (source string, closed bool) {
	for i := s.at + 1; i < len(s.input); i++ {
		switch s.input[i] {
		case '\\':
			i++
		case '/':
			source = s.input[s.at+1 : i]
			s.at = i + 1
			return source, true
		}
	}
	return "", false
}
