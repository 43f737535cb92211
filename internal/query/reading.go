package query

// This file is for the command. It knows the records that a query will run on, so
// it parses with a Source, and then rewrites the tree to suit each column.

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// Export returns n as a sigfile.Query. The root package sets it, as this one
// cannot name that type.
var Export func(n *Node) any

// A Source tells the parser about the records.
type Source interface {
	// HasFields reports whether any record has a named field.
	HasFields() bool
	// HasField reports whether name, as it was typed, is that of a field.
	HasField(name string) bool
	// Holds reports whether some record matches n.
	Holds(n *Node) bool
}

// A Reading is a parsed query, with what its tree does not show.
type Reading struct {
	Root *Node
	// Clauses has the nodes that stand for one typed piece but are not its
	// plain translation. It is nil without a Source.
	Clauses map[*Node]Clause
	// Strangers are names that were compared as fields are, but name none. They
	// were read as text, which no record holds.
	Strangers []string
	// Empty is the first phrase, prefix or substring with no text. It matches every record,
	// and is what a script writes for a variable that is not set.
	Empty string
}

// A Clause is a typed piece of a query.
type Clause struct {
	Typed   string
	Meaning string // in plain words; "" if the node shows it
	// Settled is set if the node is right whatever its field holds.
	Settled bool
	// AsText, for name=value, finds the same in a line of text.
	AsText *Node
}

// remember notes that n stands for the input from start to here.
func (p *parser) remember(n *Node, start int, c Clause) *Node {
	if p.source == nil {
		return n
	}
	if p.reading.Clauses == nil {
		p.reading.Clauses = map[*Node]Clause{}
	}
	c.Typed = p.input[start:p.at]
	p.reading.Clauses[n] = c
	return n
}

func (p *parser) settled(n *Node, start int, meaning string) *Node {
	return p.remember(n, start, Clause{Meaning: meaning, Settled: true})
}

// noteEmpty sets Reading.Empty if n, which was typed from start to here, seeks no text.
func (p *parser) noteEmpty(n *Node, start int) *Node {
	if n != nil && n.text == "" && p.reading.Empty == "" {
		p.reading.Empty = p.input[start:p.at]
	}
	return n
}

// maxLiteral is the longest text, in bytes, that is made into a regexp.
const maxLiteral = 4096

// AsTyped returns the query for text with all its spaces and signs, in any case.
func AsTyped(text string) *Node {
	exact := OnText(Contains, text)
	if len(text) <= maxLiteral && utf8.ValidString(text) {
		exact = OnPattern(regexp.MustCompile("(?i)" + regexp.QuoteMeta(text)))
	}
	if !hasWords(new(analyze.Buffer), text) {
		return exact
	}
	return Join(And, []*Node{OnText(Prefix, text), exact}) // the prefix has keys
}

// holdsAsTyped reports whether some record is known to hold the text.
func (p *parser) holdsAsTyped(text string) bool {
	return p.source != nil && p.source.Holds(AsTyped(strings.TrimSuffix(text, "*")))
}

// Terms returns the terms of n, which must not be changed.
func (n *Node) Terms() []string { return n.terms }

// Bounds returns what a Range asks for.
func (n *Node) Bounds() number.Range { return n.numeric.bounds }
