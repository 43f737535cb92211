package grep

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A Marker finds what a query asked for within a text, to be shown in color. It
// goes by the letters as they were typed, in any case, so it can miss a word
// that matched only through the analyzer's other folding.
type Marker struct{ patterns []markPattern }

type markPattern struct {
	*regexp.Regexp
	startsWord, endsWord bool
}

// A Span is some bytes of a text.
type Span struct{ Start, End int }

// NewMarker prepares the parts of q that are not negated.
func NewMarker(q sigfile.Query) (*Marker, error) {
	node, err := query.Parse(q.String())
	if err != nil {
		return nil, err
	}
	m := new(Marker)
	node.MapLeaves(func(leaf *query.Node, at query.Place) *query.Node {
		if !at.Negated {
			m.addLeaf(leaf)
		}
		return leaf
	})
	return m, nil
}

func (m *Marker) addLeaf(leaf *query.Node) {
	words := strings.FieldsFunc(leaf.Text(), func(c rune) bool { return !inWord(c) })
	switch op := leaf.Op(); op { //nolint:exhaustive // the rest have no text
	case query.Words:
		for _, word := range words {
			m.add("(?i)"+word, true, true)
		}
	case query.Phrase, query.Prefix:
		m.add("(?i)"+strings.Join(words, `[^\pL\pM\pN]+`), true, op == query.Phrase)
	case query.Contains:
		m.add(regexp.QuoteMeta(leaf.Text()), false, false)
	case query.Regexp:
		m.add(leaf.Text(), false, false)
	}
}

func (m *Marker) add(pattern string, startsWord, endsWord bool) {
	if re, err := regexp.Compile(pattern); err == nil {
		m.patterns = append(m.patterns, markPattern{re, startsWord, endsWord})
	}
}

func inWord(c rune) bool { return unicode.In(c, unicode.L, unicode.M, unicode.N) }

// isBoundary reports whether a word can start or end at a place. Some scripts have no spaces.
func isBoundary(text string, at int) bool {
	joins := func(c rune) bool {
		return inWord(c) && !unicode.In(c, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
	}
	before, _ := utf8.DecodeLastRuneInString(text[:at])
	after, _ := utf8.DecodeRuneInString(text[at:])
	return !joins(before) || !joins(after)
}

// Spans returns the parts of text to mark, in order and apart.
func (m *Marker) Spans(text string) []Span {
	var found []Span
	for _, p := range m.patterns {
		for _, at := range p.FindAllStringIndex(text, -1) {
			s := Span{at[0], at[1]}
			if s.Start < s.End && (!p.startsWord || isBoundary(text, s.Start)) && (!p.endsWord || isBoundary(text, s.End)) {
				found = append(found, s)
			}
		}
	}
	// Those that touch become one.
	slices.SortFunc(found, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	var spans []Span
	for _, s := range found {
		if last := len(spans) - 1; last >= 0 && s.Start <= spans[last].End {
			spans[last].End = max(spans[last].End, s.End)
		} else {
			spans = append(spans, s)
		}
	}
	return spans
}
