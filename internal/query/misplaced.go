package query

import (
	"strconv"
	"strings"
	"unicode"
)

// refuseMisplacedField looks for a comparison that does not start with the name of
// its field: the .level=="error" of jq, the [level]=error of SQL, or 0<n<9. As
// text, it would find nothing, and under a minus everything.
func (p *parser) refuseMisplacedField() error {
	if p.source == nil || p.inField || p.knowsField(p.name()) && p.name() != "" {
		return nil
	}
	name, end := p.decoratedName()
	if name == "" {
		name, end = p.nameAfterBound()
	}
	if name == "" || !p.knowsField(name) || p.holdsAsTyped(p.input[p.at:end]) {
		return nil
	}
	if bareName(name) != name {
		name = strconv.Quote(name)
	}
	return errorAt(p.at, "a comparison starts with the name, as in %.40s=value, %.40[1]s:>5 or %.40[1]s:1..9"+orQuote, name)
}

// nameEnds has the marks that SQL's dialects put around a name.
var nameEnds = map[string]rune{"'": '\'', "`": '`', "[": ']'}

// decoratedName returns the name in .level=, {level= or [level]=, and where the operator ends.
func (s scanner) decoratedName() (name string, end int) {
	mark := s.oneOf([]string{"$.", ".", "{", "$", "'", "`", "["})
	if mark == "" {
		return "", 0
	}
	s.at += len(mark)
	if closing, ok := nameEnds[mark]; ok {
		name = s.shortSpan(func(r rune) bool { return r == closing })
		s.at += len(name)
		s.accept(string(closing))
	} else {
		name = bareName(s.rest())
		s.at += len(name)
	}

	// Only an operator makes it a comparison.
	s.skipSpace()
	operator := s.oneOf(comparisons)
	if operator == "" {
		return "", 0
	}
	return name, s.at + len(operator)
}

// nameAfterBound returns the name in 5<n, and where it ends.
func (s scanner) nameAfterBound() (name string, end int) {
	bound := s.shortSpan(func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("<>", r) })
	s.at += len(bound)
	s.skipSpace()
	operator := s.oneOf(orderings)
	if operator == "" || !isBound(bound) {
		return "", 0
	}
	s.at += len(operator)
	s.skipSpace()
	name = bareName(s.rest())
	return name, s.at + len(name)
}
