package query

// The grammar, which docs/queries.md explains:
//
//	query    = and { "OR" and }
//	and      = unary { [ "AND" ] unary }
//	unary    = ( "NOT" | "-" | "!" | name ":" ) unary | "(" query ")" | leaf
//	leaf     = ( token | quoted ) [ "*" ] | "*" token "*" | "/" regexp "/" [ "i" ]
//	         | "=" ( word | quoted ) | function "(" { word | quoted } ")"
//	         | range | name operator value
//	range    = ( ">" | ">=" | "<" | "<=" ) bound | bound ".." bound
//	         | ( "[" | "{" ) bound "TO" bound ( "]" | "}" )
//
// This file reads the operators. The leaves are in field.go, range.go, call.go and
// word.go, and foreign.go refuses the operators of other languages.

import (
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// maxInput is room for any query within the limits, with every byte escaped.
const maxInput = 4*MaxBytes + 32*MaxSize

type parser struct {
	scanner
	source  Source // nil if the records are not known
	reading Reading

	depth, size int
	inField     bool
	lastClosing int // the offset of the input's last ), or -1
	lastSlash   int // and of its last /
	buffer      analyze.Buffer
}

// Parse reads a written query. Its error is a *SyntaxError or a fault.ErrLimit.
func Parse(input string) (*Node, error) {
	reading, err := ParseFor(input, nil)
	return reading.Root, err
}

// ParseFor is Parse for the records of source, whose fields it can tell from text.
func ParseFor(input string, source Source) (Reading, error) {
	if len(input) > maxInput {
		return Reading{}, tooLong()
	}
	p := parser{
		scanner: scanner{input: input}, source: source,
		lastClosing: strings.LastIndexByte(input, ')'), lastSlash: strings.LastIndexByte(input, '/'),
	}
	root, err := p.or()
	if err != nil {
		return Reading{}, err
	}
	if !p.done() { // only a ) stops the operators early
		return Reading{}, errorAt(p.at, "this ) closes nothing")
	}
	if err := root.Check(); err != nil {
		return Reading{}, err
	}
	p.reading.Root = root
	return p.reading, nil
}

func (p *parser) or() (*Node, error) {
	var operands []*Node
	for more := true; more; more = p.acceptKeyword(orWords) {
		n, err := p.and()
		if err != nil {
			return nil, err
		}
		operands = append(operands, n)
	}
	return p.join(Or, operands), nil
}

func (p *parser) and() (*Node, error) {
	var operands []*Node
	for where := first; ; where = later {
		p.skipSpace()
		if err := p.refuseKeyword(operands); err != nil {
			return nil, err
		}
		n, err := p.unary(where)
		if err != nil {
			return nil, err
		}
		operands = append(operands, n)
		if p.endsAnd() {
			return p.join(And, operands), nil
		}
		p.acceptKeyword(andWords)
	}
}

// join is Join. For a Source it does not flatten, so that each Clause stays one node.
func (p *parser) join(op Op, operands []*Node) *Node {
	if p.source == nil || len(operands) == 1 {
		return Join(op, operands)
	}
	return &Node{op: op, operands: operands}
}

// endsAnd passes over spaces, and reports whether no operand of an AND follows.
func (s *scanner) endsAnd() bool {
	s.skipSpace()
	return s.done() || s.sees(")") || s.keyword(orWords) != ""
}

// grow counts operators, terms or regexp steps, so that a huge query is refused early.
func (p *parser) grow(by int) error {
	p.size += by
	if p.size > MaxSize {
		return tooLarge()
	}
	return nil
}

// A place is where an operand stands. It settles what a leading sign means.
type place uint8

const (
	first    place = iota // it starts the query or a group, or follows OR or NOT
	later                 // it follows another operand of an AND
	attached              // it is attached to a -, ! or :
)

func (p *parser) unary(where place) (*Node, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxDepth {
		return nil, tooDeep()
	}
	if err := p.grow(1); err != nil {
		return nil, err
	}
	p.skipSpace()

	// A sign is an operator only if it starts no number and no operator of code.
	if n, err := p.numeric(where); n != nil || err != nil {
		return n, err
	}
	switch start := p.at; {
	case p.done():
		return nil, errorAt(start, "the query ends where something to search for should be")
	case p.sees(")"), p.keyword(orWords) != "", p.keyword(andWords) != "":
		return nil, errorAt(start, "expected something to search for before this")
	case where != attached && p.seesCodeOperator():
		return OnText(Contains, p.take(endsChunk)), nil
	case p.accept("("):
		return p.group(start)
	case p.accept("-"), p.accept("!"):
		n, err := p.attached()
		return Negate(n), err
	case p.acceptKeyword(notWords):
		n, err := p.unary(first)
		return Negate(n), err
	case p.acceptPlus():
		return p.unary(attached)
	case p.accept("="):
		term, err := p.value(endsWord)
		return OnTerms(All, 0, []string{term}), err
	case p.sees("/"):
		return p.regexpOrPath()
	case p.seesQuote():
		return p.phrase()
	}
	return p.word()
}

// group reads what follows the parenthesis at open.
func (p *parser) group(open int) (*Node, error) {
	n, err := p.or()
	if err != nil {
		return nil, err
	}
	if !p.accept(")") {
		return nil, errorAt(open, "this ( is never closed")
	}
	return n, p.refuseSuffix()
}

// attached reads the operand of the -, ! or : that was just read.
func (p *parser) attached() (*Node, error) {
	if p.atBreak() {
		return nil, errorAt(p.at-1, "something must follow %q directly; to search for it, put it in quotes", p.input[p.at-1])
	}
	return p.unary(attached)
}

// acceptPlus passes over the + with which Lucene requires an operand, since every
// operand is required here. Before a plain word, the + is just punctuation.
func (p *parser) acceptPlus() bool {
	if !p.accept("+") {
		return false
	}
	if p.seesQuote() || p.sees("(") || p.seesField() {
		return true
	}
	p.at--
	return false
}

// phrase reads what starts with a quoted string: a field, a prefix or a phrase.
func (p *parser) phrase() (*Node, error) {
	start := p.at
	text, err := p.quoted()
	if err != nil {
		return nil, err
	}
	if n, err := p.afterName(text, start); n != nil || err != nil {
		return n, err
	}

	// It names no field, so it is text.
	switch {
	case p.accept("*"):
		n, err := p.text(Prefix, text)
		return p.noteEmpty(n, start), err
	case p.inField && text == "":
		return p.settled(Negate(Anything()), start, "nothing: it is empty or missing"), nil
	}
	if err := p.refuseSuffix(); err != nil {
		return nil, err
	}
	n, err := p.text(Phrase, text)
	return p.noteEmpty(n, start), err
}

// word reads what starts with a bare word: a field, a function or the word itself.
func (p *parser) word() (*Node, error) {
	start := p.at
	if err := p.refuseMisplacedField(); err != nil {
		return nil, err
	}
	if name := p.name(); name != "" {
		p.at += len(name)
		if op, ok := p.seesCall(name); ok {
			return p.call(op)
		}
		if n, err := p.afterName(name, start); n != nil || err != nil {
			return n, err
		}
		p.at = start
	}
	return p.bareText()
}

// endsChunk ends what was typed without a space, inside any group.
func endsChunk(r rune) bool { return unicode.IsSpace(r) || r == ')' }
