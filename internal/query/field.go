package query

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/sigfile-go/sigfile/internal/record/number"
)

// name returns the name that the input goes on with, if any. One that the Source
// knows may have any signs, as 2021 and price/kg do.
func (p *parser) name() string {
	if p.source != nil && !startsClock(p.rest()) {
		name := p.shortSpan(func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(":=<>!", r) })
		if name != "" && p.source.HasField(name) {
			return name
		}
	}
	return bareName(p.rest())
}

func (p *parser) knowsField(name string) bool { return p.source != nil && p.source.HasField(name) }

// seesColon reports whether the name that was just read is followed by the colon
// of a field, and not by that of a URL, of a::b or of C:\Users.
func (s *scanner) seesColon(name string) bool {
	return s.sees(":") && !s.sees("://") && !s.sees("::") && (len(name) != 1 || !s.sees(`:\`))
}

// seesField reports whether the input goes on with a field and what it is asked.
func (p *parser) seesField() bool {
	name := p.name()
	after := scanner{p.input, p.at + len(name)}
	if p.source != nil {
		return name != "" && p.knowsField(name) && (after.seesColon(name) || after.oneOf(comparisons) != "")
	}
	return name != "" && after.seesColon(name) && after.accept(":") && !after.atBreak()
}

// afterName reads what follows a name that began at start. If that makes no
// clause about a field, it returns nil and has not moved.
func (p *parser) afterName(name string, start int) (*Node, error) {
	quoted := p.input[start:p.at] != name
	if p.seesColon(name) || quoted && p.sees(":") {
		return p.afterColon(name, start, quoted)
	}
	if p.inField {
		return nil, nil
	}
	if err := p.refuseSQL(name); err != nil {
		return nil, err
	}
	return p.comparison(name, start)
}

func (p *parser) afterColon(name string, start int, quoted bool) (*Node, error) {
	if advice := foreignFields[name]; advice != "" && !quoted && !p.knowsField(name) {
		return nil, errorAt(start, "%s", advice)
	}
	p.at++

	// With no such field, ERROR: and localhost:8080 are text.
	if !p.knowsField(name) && (p.atBreak() || p.source != nil && p.holdsAsTyped(p.tokenAt(start).text)) {
		p.at = start
		return p.bareText()
	}
	if p.atBreak() {
		return nil, errorAt(p.at-1, "something must follow the colon directly, as in %.40sfox; to search for the text, put it in quotes", p.input[start:p.at])
	}

	outer := p.inField
	p.inField = true
	n, err := p.fieldOperand()
	p.inField = outer
	return Scope(name, n), err
}

func (p *parser) fieldOperand() (*Node, error) {
	if start := p.at; p.shortSpan(endsWord) == "*" {
		p.at++
		return p.settled(Anything(), start, "anything: it is not empty"), nil
	}
	return p.unary(attached)
}

// Anything returns the query for a field that has a term, some text or a number.
func Anything() *Node {
	return Join(Or, []*Node{Negate(OnTerms(Equals, 0, nil)), anyText(), AnyNumber()})
}

var anyText = sync.OnceValue(func() *Node { return OnPattern(regexp.MustCompile("(?s).")) })

// AnyNumber returns the query for a field that has a number.
func AnyNumber() *Node { return OnRange(number.Range{Lo: number.Lowest(), Hi: number.Highest()}) }

// The operators that may stand between a name and a value. The longer come first.
var (
	orderings   = []string{"<=", ">=", "<", ">"}
	comparisons = slices.Concat([]string{"<>", "=~", "!~", "=>", "=<", "!==", "===", "!=", "==", "="}, orderings)
)

// A comparison is text of the form "name operator value", which may be about a
// field or may have been pasted from code.
type comparison struct {
	name, operator string
	spaced         bool   // a space stands beside the operator
	typed          string // all of it
	start          int    // the offsets of the name,
	operatorAt     int    // of the operator
	valueAt        int    // and of the value
}

func (c comparison) orders() bool { return slices.Contains(orderings, c.operator) }

// peekComparison looks at what follows a name that began at start.
func (p *parser) peekComparison(name string, start int) (c comparison, ok bool) {
	s := p.scanner
	s.skipSpace()
	c = comparison{name: name, operator: s.oneOf(comparisons), start: start, operatorAt: s.at}
	if c.operator == "" {
		return c, false
	}
	s.at += len(c.operator)
	s.skipSpace()
	c.valueAt = s.at
	spaceBefore, spaceAfter := c.operatorAt > p.at, c.valueAt > c.operatorAt+len(c.operator)
	if s.atBreak() || spaceBefore && !spaceAfter && !c.orders() { // "a =b" is a word and a term
		return c, false
	}
	c.spaced = spaceBefore || spaceAfter
	c.typed = p.input[start : c.valueAt+len(p.tokenAt(c.valueAt).text)]
	return c, true
}

// comparison reads n>5 or level=error. It returns nil if they are text.
func (p *parser) comparison(name string, start int) (*Node, error) {
	c, ok := p.peekComparison(name, start)
	if !ok {
		return nil, nil
	}
	if p.knowsField(name) {
		return p.compareField(c)
	}
	value := scanner{p.input, c.valueAt}
	ordersNumbers := c.orders() && value.seesBound() && !strings.HasSuffix(name, "-") // not a->5
	denies := !c.spaced && (c.operator == "!=" || c.operator == "<>")

	// Where the fields are known, the rest is text, but perhaps a misspelt name.
	if p.source != nil {
		if (p.source.HasFields() || ordersNumbers || denies) && !p.holdsAsTyped(c.typed) {
			p.reading.Strangers = append(p.reading.Strangers, name)
		}
		return nil, nil
	}

	// Where they are not, only n>5 is plain enough.
	switch {
	case ordersNumbers && !c.spaced:
		return p.compareField(c)
	case ordersNumbers:
		return nil, errorAt(c.operatorAt, "to compare, write %.40s:%s5 with no spaces; to search for the text, put it in quotes", name, c.operator)
	case denies:
		return nil, errorAt(c.operatorAt, "to exclude a value, write -%.40s:value; to search for the text, put it in quotes", name)
	}
	return nil, nil
}

func (p *parser) compareField(c comparison) (*Node, error) {
	if advice := foreignComparisons[c.operator]; advice != "" {
		return nil, errorAt(c.operatorAt, "%s is not an operator; write "+advice, c.operator, c.name)
	}
	if c.spaced && p.holdsAsTyped(c.typed) {
		return nil, errorAt(c.operatorAt, "this could compare %.40q, or be text that a record holds; leave out the spaces, or put it in quotes", c.name)
	}
	if c.orders() {
		p.at = c.operatorAt
		n, err := p.openRange()
		return Scope(c.name, n), err
	}

	// An equality is name:=value, or its negation.
	p.at = c.valueAt
	value, err := p.comparedValue(c.name)
	if err != nil {
		return nil, err
	}
	n := Scope(c.name, OnTerms(All, 0, []string{value}))
	p.remember(n, c.start, Clause{AsText: OnText(Phrase, c.name+"="+value)})
	if c.operator == "!=" {
		n = Negate(n)
	}
	return n, nil
}

// comparedValue reads the value of an equality, which may be in SQL's single quotes.
func (p *parser) comparedValue(name string) (string, error) {
	if p.seesQuote() {
		return p.quoted()
	}
	if value, ok := p.singleQuoted(); ok {
		p.at += len(value) + len("''")
		return strings.ReplaceAll(value, "''", "'"), nil
	}
	t := p.tokenAt(p.at)
	if t.text == "" || t.stars > 0 {
		return "", errorAt(p.at, "= takes a whole value; for a prefix write %.40s:fo*, and put any other value in quotes", name)
	}
	p.at += len(t.text)
	return t.text, nil
}
