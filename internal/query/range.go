package query

import (
	"errors"
	"regexp"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile/internal/record/number"
)

// numeric reads a range or a negative number. If the input goes on with neither,
// it returns nil and has not moved.
func (p *parser) numeric(where place) (*Node, error) {
	if p.seesOpenRange(where) || p.seesBracketedRange() {
		if !p.inField {
			return nil, errorAt(p.at, "a range needs a field, as in n:>5 or n:[1 TO 9]; to search for the text, put it in quotes")
		}
		return p.rangeOf()
	}
	if !p.inField {
		return nil, nil
	}
	if n, err := p.dottedRange(); n != nil || err != nil {
		return n, err
	}
	return p.negative(where)
}

// rangeOf reads a range that starts with an operator or a bracket.
func (p *parser) rangeOf() (*Node, error) {
	if p.oneOf(orderings) != "" {
		return p.openRange()
	}
	return p.bracketedRange()
}

// seesOpenRange tells >5 from the text <div>. After a colon, it is a range even if
// the bound is a bad one.
func (p *parser) seesOpenRange(where place) bool {
	operator := p.oneOf(orderings)
	if operator == "" {
		return false
	}
	after := scanner{p.input, p.at + len(operator)}
	if !p.inField {
		return after.seesBound()
	}
	if where == attached {
		value := after.span(endsChunk)
		isTag := operator == "<" && strings.Index(value, ">") > 0
		if value != "" && !isTag && (hasWords(&p.buffer, value) || value[0] == '"') {
			return true
		}
	}
	after.skipSpace()
	return after.seesBound()
}

// seesBracketedRange reports whether the input goes on like "[a TO".
func (p *parser) seesBracketedRange() bool {
	s := p.scanner
	if !s.accept("[") && !s.accept("{") {
		return false
	}
	s.skipSpace()
	isNumber := s.seesBound() || s.sees("*")
	if _, err := s.boundText(endsBracketedBound); err != nil {
		return false
	}
	s.skipSpace()
	word := s.span(unicode.IsSpace)
	if !p.inField {
		return isNumber && word == "TO"
	}
	return word == "TO" || isNumber && strings.EqualFold(word, "to")
}

func endsBracketedBound(r rune) bool { return endsWord(r) || r == ']' || r == '}' }

// boundText reads the spelling of a bound. A date takes the time that follows it
// after a space.
func (s *scanner) boundText(ends func(rune) bool) (string, error) {
	if text, ok := s.singleQuoted(); ok { // as in SQL
		s.at += len(text) + len("''")
		return text, nil
	}
	start := s.at
	text, err := s.value(ends)
	if err == nil && len(text) == len("2006-01-02") && text[4] == '-' && s.input[start:s.at] == text &&
		s.sees(" ") && startsClock(s.rest()[1:]) {
		s.at++
		s.take(ends)
		text = s.input[start:s.at]
	}
	return text, err
}

// minusSign is the minus of typeset text.
const minusSign = "−"

// SpelledNumber returns what a bare word covers, if it is a number or a time. With
// leading zeros, as in 007, it is a code and not an amount.
func SpelledNumber(word string) (r number.Range, ok bool) {
	isCode := len(word) > 1 && word[0] == '0' && isDigit(word[1])
	if isCode || strings.HasSuffix(word, "inf") {
		return r, false
	}
	first, last, err := number.Parse(word)
	return number.Range{Lo: first, Hi: last}, err == nil
}

// parseBound is number.Parse, for which a time out of range is still a good bound.
func parseBound(text string) (first, last number.Number, err error) {
	first, last, err = number.Parse(strings.Replace(text, minusSign, "-", 1))
	if errors.Is(err, number.ErrTimeRange) {
		err = nil
	}
	return first, last, err
}

func isBound(text string) bool {
	_, _, err := parseBound(text)
	return err == nil
}

// seesBound reports whether the input goes on with a number or a time.
func (s scanner) seesBound() bool {
	text, err := s.boundText(endsBracketedBound)
	return err == nil && isBound(text)
}

// bound reads one end of a range, and returns the first and last Number that it covers.
func (s *scanner) bound(ends func(rune) bool) (first, last number.Number, err error) {
	start := s.at
	text, err := s.boundText(ends)
	if err != nil {
		return first, last, errorAt(start, "expected a number or a date")
	}
	first, last, err = parseBound(text)
	if err != nil {
		return first, last, errorAt(start, "%.40q cannot end a range: %v", text, err)
	}
	return first, last, nil
}

// openRange reads >5, >=5, <5 or <=5.
func (p *parser) openRange() (*Node, error) {
	if p.sees("<>") {
		return nil, errorAt(p.at, "<> is not an operator; to exclude a value, write -n:5..5 or -name:value")
	}
	operator := p.oneOf(orderings)
	p.at += len(operator)
	p.skipSpace()
	first, last, err := p.bound(endsWord)

	// A date is a whole day, which the range takes or leaves as one.
	r := number.Range{Lo: number.Lowest(), Hi: number.Highest()}
	switch operator {
	case ">":
		r = number.Above(last)
	case "<":
		r = number.Below(first)
	case ">=":
		r.Lo = first
	case "<=":
		r.Hi = last
	}
	return OnRange(r), err
}

// bracketedRange reads [1 TO 9], in which a brace excludes its end and * is no end.
func (p *parser) bracketedRange() (*Node, error) {
	open := p.at
	p.at++
	loFirst, loLast, err := p.bracketedBound(number.Lowest())
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(p.take(unicode.IsSpace), "TO") {
		return nil, errorAt(open, "write a range as [1 TO 9]")
	}
	hiFirst, hiLast, err := p.bracketedBound(number.Highest())
	if err != nil {
		return nil, err
	}

	// Each bracket says whether its day, or its number, is in the range.
	r := number.Range{Lo: loFirst, Hi: hiLast}
	if p.input[open] == '{' {
		r.Lo, r.ExcludeLo = loLast, true
	}
	if p.accept("}") {
		r.Hi, r.ExcludeHi = hiFirst, true
	} else if !p.accept("]") {
		return nil, errorAt(open, "this range is never closed; write it as [1 TO 9]")
	}
	return OnRange(r), nil
}

// bracketedBound reads a bound and the spaces around it. A * gives none.
func (p *parser) bracketedBound(none number.Number) (first, last number.Number, err error) {
	p.skipSpace()
	defer p.skipSpace()
	if p.accept("*") {
		return none, none, nil
	}
	return p.bound(endsBracketedBound)
}

// dottedRange reads 1..9, in which one end may be * or missing. It returns nil
// for other text, such as ../a.
func (p *parser) dottedRange() (*Node, error) {
	word := p.shortSpan(endsWord)
	lo, hi, found := strings.Cut(word, "..")
	if !found || strings.Contains(word, "/") || strings.HasSuffix(word, "...") {
		return nil, nil
	}
	startsLikeNumber := func(end string) bool { return end != "" && isDigit(end[0]) || isBound(end) }
	if !isBound(lo) && !isBound(hi) && (!startsLikeNumber(lo) || !startsLikeNumber(hi)) {
		return nil, nil
	}
	if strings.HasPrefix(hi, ".") {
		return nil, errorAt(p.at+len(lo), "write a range with two dots, as in 1..9 or 0.1..0.9")
	}

	// An end that is given must be a good one.
	r := number.Range{Lo: number.Lowest(), Hi: number.Highest()}
	var err error
	if lo != "" && lo != "*" {
		end := scanner{p.input[:p.at+len(lo)], p.at}
		r.Lo, _, err = end.bound(endsWord)
		if err != nil {
			return nil, err
		}
	}
	p.at += len(lo) + len("..")
	if hi == "" || hi == "*" {
		p.at += len(hi)
	} else {
		_, r.Hi, err = p.bound(endsWord)
	}
	return OnRange(r), err
}

// negative reads the -5 of d:-5 or of d:(-5 OR 7). Beside another operand, as in
// title:(fox -1984), the minus is NOT.
func (p *parser) negative(where place) (*Node, error) {
	couldBeNot := p.sees("-")
	if !couldBeNot && !p.sees(minusSign) {
		return nil, nil
	}
	start, typed := p.at, p.shortSpan(endsWord)
	after := scanner{p.input, start + len(typed)}
	word := strings.Replace(typed, minusSign, "-", 1)
	standsAlone := where == attached || where == first && after.endsAnd()
	if !isNegative(word) || couldBeNot && !standsAlone {
		return nil, nil
	}
	p.at += len(typed)

	// It may be among the field's numbers, or in its text.
	written, err := p.compileRegexp(`(?:^|\W)[-−]`+regexp.QuoteMeta(word[1:])+`(?:\.0+)?(?:$|[^\d.,]|[.,](?:$|\D))`, start)
	n := Join(And, []*Node{OnText(Phrase, word), written})
	if value, _, bad := number.Parse(word); bad == nil {
		n = Join(Or, []*Node{OnRange(number.Range{Lo: value, Hi: value}), n})
	}
	return p.settled(n, start, "this negative number"), err
}

// isNegative reports whether a word that starts with a minus is a number, in
// some spelling such as -5, -12,50 or -3%.
func isNegative(word string) bool {
	digits := strings.TrimSuffix(strings.TrimPrefix(word, "-"), "%")
	if digits == "" || !isDigit(digits[len(digits)-1]) {
		return false
	}
	if strings.Contains(digits, ",") {
		return strings.Trim(digits, "0123456789.,") == ""
	}
	return isBound("-" + digits)
}
