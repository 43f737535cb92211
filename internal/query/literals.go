package query

import (
	"regexp/syntax"
	"strings"
	"unicode/utf8"
)

// A literalFinder finds the substrings that a regexp needs. Without trigrams,
// the words in those are all that the signatures can be asked about.
type literalFinder struct{ found int }

const (
	// maxLiterals bounds the substrings of one pattern.
	maxLiterals = 32
	// minLiteral is the length of the shortest that is worth looking up.
	minLiteral = 3
)

// literalsOf returns what needs does, for a pattern that may be read in one or two ways.
func literalsOf(readings []*syntax.Regexp) *Node {
	first := new(literalFinder).needs(readings[0])
	last := new(literalFinder).needs(readings[len(readings)-1])
	switch {
	case first == nil || last == nil:
		return nil
	case first.String() == last.String():
		return first
	}
	return Join(Or, []*Node{first, last})
}

// needs returns Contains queries, under And and Or, or nil if it knows of none.
// Any text that re matches satisfies them, apart from the case of ASCII letters.
func (l *literalFinder) needs(re *syntax.Regexp) *Node {
	switch re.Op {
	// What may be left out, or may be any of many characters, needs nothing.
	case syntax.OpLiteral:
		return l.literal(re)
	case syntax.OpCapture, syntax.OpPlus:
		return l.needs(re.Sub[0])
	case syntax.OpRepeat:
		if re.Min > 0 {
			return l.needs(re.Sub[0])
		}
	case syntax.OpConcat:
		var all []*Node
		for _, sub := range re.Sub {
			if n := l.needs(sub); n != nil {
				all = append(all, n)
			}
		}
		return allOrNil(all)
	case syntax.OpAlternate:
		return l.needsEither(re.Sub)
	}
	return nil
}

func (l *literalFinder) needsEither(choices []*syntax.Regexp) *Node {
	var either []*Node
	for _, re := range choices {
		n := l.needs(re)
		if n == nil {
			return nil
		}
		either = append(either, n)
	}
	return Join(Or, either)
}

func (l *literalFinder) literal(re *syntax.Regexp) *Node {
	// U+FFFD matches any invalid byte, and the analyzer may not know all cases of a letter beyond ASCII.
	anyCase := re.Flags&syntax.FoldCase != 0
	unsure := func(r rune) bool { return r == utf8.RuneError || anyCase && r >= utf8.RuneSelf }
	var all []*Node
	for text := range strings.FieldsFuncSeq(string(re.Rune), unsure) {
		if len(text) >= minLiteral && l.found < maxLiterals {
			all = append(all, OnText(Contains, text))
			l.found++
		}
	}
	return allOrNil(all)
}

func allOrNil(all []*Node) *Node {
	if len(all) == 0 {
		return nil
	}
	return Join(And, all)
}
