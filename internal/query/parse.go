package query

// The grammar, which docs/queries.md explains:
//
//	query    = and { "OR" and }
//	and      = unary { [ "AND" ] unary }
//	unary    = ( "NOT" | "-" | "!" | ( name | quoted ) ":" ) unary | "(" query ")" | leaf
//	leaf     = ( word | quoted ) [ "*" ] | "*" word "*" | "/" regexp "/" [ "i" ]
//	         | "=" ( word | quoted ) | function "(" { word | quoted } ")"

import (
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// functions names each kind of leaf.
var functions = [...]string{
	All: "all", Any: "any", AtLeast: "atleast", Within: "within", Equals: "equals",
	Words: "words", Phrase: "phrase", Prefix: "prefix", Contains: "contains", Regexp: "regexp",
}

// maxInput is room for any query within the limits, with every byte escaped.
const maxInput = 4*MaxBytes + 32*MaxSize

type parser struct {
	scanner
	depth, size int
	buffer      analyze.Buffer
}

// Parse reads a written query. Its error is a *SyntaxError or a fault.ErrLimit.
func Parse(input string) (*Node, error) {
	if len(input) > maxInput {
		return nil, tooLong()
	}
	p := parser{scanner: scanner{input: input}}
	n, err := p.or()
	if err != nil {
		return nil, err
	}
	if !p.done() {
		return nil, errorAt(p.at, "this ) closes nothing")
	}
	if err := n.Check(); err != nil {
		return nil, err
	}
	return n, nil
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
	return Join(Or, operands), nil
}

func (p *parser) and() (*Node, error) {
	var operands []*Node
	for {
		n, err := p.unary()
		if err != nil {
			return nil, err
		}
		operands = append(operands, n)
		if p.skipSpace(); p.done() || p.sees(")") || p.keyword(orWords) != "" {
			return Join(And, operands), nil
		}
		p.acceptKeyword(andWords)
	}
}

// grow counts operators, terms or regexp steps, so that a huge query is refused early.
func (p *parser) grow(by int) error {
	if p.size += by; p.size > MaxSize {
		return tooLarge()
	}
	return nil
}

func (p *parser) unary() (*Node, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > MaxDepth {
		return nil, tooDeep()
	}
	if err := p.grow(1); err != nil {
		return nil, err
	}
	p.skipSpace()
	switch start := p.at; {
	case p.done():
		return nil, errorAt(start, "the query ends where something to search for should be")
	case p.sees(")"), p.keyword(orWords) != "", p.keyword(andWords) != "":
		return nil, errorAt(start, "expected something to search for before this")
	case p.accept("("):
		n, err := p.or()
		if err == nil && !p.accept(")") {
			return nil, errorAt(start, "this ( is never closed")
		}
		return n, err
	case p.accept("-"), p.accept("!"):
		n, err := p.attached()
		return Negate(n), err
	case p.acceptKeyword(notWords):
		n, err := p.unary()
		return Negate(n), err
	case p.accept("="):
		term, err := p.value(endsWord)
		return OnTerms(All, 0, []string{term}), err
	case p.sees("/"):
		return p.regexp()
	case p.seesQuote():
		return p.phrase()
	}
	return p.word()
}

// attached reads the operand of the -, ! or : that was just read.
func (p *parser) attached() (*Node, error) {
	if p.atBreak() {
		return nil, errorAt(p.at-1, "something must follow %q directly; to search for it, put it in quotes", p.input[p.at-1])
	}
	return p.unary()
}

func (p *parser) field(name string) (*Node, error) {
	if p.sees("*") && p.span(endsWord) == "*" { // the field has a term or some text
		anything, err := p.compileRegexp("(?s).", p.at)
		p.at++
		return Scope(name, Join(Or, []*Node{Negate(OnTerms(Equals, 0, nil)), anything})), err
	}
	n, err := p.attached()
	return Scope(name, n), err
}

func (p *parser) phrase() (*Node, error) {
	text, err := p.quoted()
	switch {
	case err != nil:
		return nil, err
	case p.accept(":"):
		return p.field(text)
	case p.accept("*"):
		return p.text(Prefix, text)
	}
	return p.text(Phrase, text)
}

// text returns a query on text. Text with no words in it is sought as it is,
// for it would otherwise match every record.
func (p *parser) text(op Op, text string) (*Node, error) {
	if len(text) > MaxBytes {
		return nil, tooLong()
	}
	if !hasWords(&p.buffer, text) {
		op = Contains
	}
	return OnText(op, text), nil
}

func hasWords(b *analyze.Buffer, text string) bool {
	return slices.ContainsFunc(bytesOf(text), analyze.IsWordByte) || len(b.AppendForm(nil, analyze.Default(), bytesOf(text))) > 1
}

// word reads what starts with a bare word: a field, a function or the word itself.
func (p *parser) word() (*Node, error) {
	start := p.at
	name := p.take(endsName)
	// The colons of a URL or of a::b name no field.
	if startsName(name) && !p.sees("://") && !p.sees("::") && p.accept(":") {
		return p.field(name)
	}
	if op := slices.IndexFunc(functions[:], func(f string) bool { return strings.EqualFold(f, name) }); op >= 0 && p.sees("(") {
		return p.call(Op(op))
	}
	p.at = start
	word := p.take(endsWord)
	switch star, last := strings.IndexByte(word, '*'), len(word)-1; {
	case star < 0:
		return p.text(Words, word)
	case star == last:
		return p.text(Prefix, word[:last])
	case star == 0 && strings.IndexByte(word[1:], '*') == last-1:
		return OnText(Contains, word[1:last]), nil
	default:
		return nil, errorAt(start+star, "* goes after a prefix or around a substring; for other patterns use /regexp/")
	}
}

func (p *parser) call(op Op) (*Node, error) {
	open := p.at
	p.at++
	var arguments []string
	for {
		p.take(func(r rune) bool { return r != ',' && !unicode.IsSpace(r) })
		if p.accept(")") {
			return p.apply(op, arguments, open)
		}
		if p.done() {
			return nil, errorAt(open, "this ( is never closed")
		}
		argument, err := p.value(endsArgument)
		if err == nil && op <= Equals && (op != AtLeast || len(arguments) > 0) {
			err = p.grow(1)
		}
		if err != nil {
			return nil, err
		}
		if arguments = append(arguments, argument); op > Equals && len(arguments) > 1 {
			return p.apply(op, arguments, open)
		}
	}
}

// apply returns the query of a function whose parenthesis opened at open.
func (p *parser) apply(op Op, arguments []string, open int) (*Node, error) {
	switch {
	case op == AtLeast:
		if len(arguments) > 0 {
			if least, err := strconv.Atoi(arguments[0]); err == nil {
				return OnTerms(op, least, arguments[1:]), nil
			}
		}
		return nil, errorAt(open+1, "atleast takes a number first, as in atleast(2 a b c)")
	case op <= Equals:
		return OnTerms(op, 0, arguments), nil
	case len(arguments) != 1:
		return nil, errorAt(open+1, "%s takes one text; put it in quotes", functions[op])
	case op == Regexp:
		return p.compileRegexp(arguments[0], open+1)
	}
	return OnText(op, arguments[0]), nil
}

func (p *parser) regexp() (*Node, error) {
	start := p.at
	source, err := p.slashed()
	if err != nil {
		return nil, err
	}
	switch flags := p.take(endsWord); flags {
	case "":
		return p.compileRegexp(source, start)
	case "i":
		return p.compileRegexp("(?i)"+source, start)
	default:
		return nil, errorAt(p.at-len(flags), "only the flag i may follow a regexp; to search for a path, put it in quotes")
	}
}

func (p *parser) compileRegexp(source string, offset int) (*Node, error) {
	// A few bytes can compile to megabytes, so the size is counted first.
	if err := p.grow(len(source)); err != nil {
		return nil, err
	}
	if tree, err := syntax.Parse(source, syntax.Perl); err == nil {
		if err := p.grow(max(sizeOf(tree)-len(source), 0)); err != nil {
			return nil, err
		}
	}
	re, err := regexp.Compile(source)
	if bad, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, errorAt(offset, "bad regexp: %s: %.40q", bad.Code, bad.Expr)
	} else if err != nil {
		return nil, errorAt(offset, "bad regexp: %v", err)
	}
	return OnPattern(re), nil
}
