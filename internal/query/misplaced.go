package query

import (
	"strings"
	"unicode"
)

// refuseMisplacedField looks for a comparison that does not start with the name of
// its field: the .level=="error" of jq, the {level="error"} of LogQL, or 0<n<9. As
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
	return errorAt(p.at, "a comparison starts with the bare name, as in %.40s=value, %.40[1]s:>5 or %.40[1]s:1..9"+orQuote, name)
}

// decoratedName returns the name in .level= or {level=, and where the operator ends.
func (s scanner) decoratedName() (name string, end int) {
	if !s.accept("$.") && !s.accept(".") && !s.accept("{") && !s.accept("$") {
		return "", 0
	}
	name = bareName(s.rest())
	s.at += len(name)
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
