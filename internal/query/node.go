// Package query holds the tree of a query, its written syntax, and the two
// things that are done with it: lowering it to a formula over keys, which finds
// the candidates, and matching it against a record, which is the truth.
//
// Lowering must lose no match. Whatever keys cannot prove is joined to
// filter.Maybe, so that it stays right under Not as well.
package query

import (
	"regexp"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// The limits of a query. A part that is used twice counts twice.
const (
	MaxDepth = 1000     // levels of nesting
	MaxSize  = 1 << 18  // operators, terms, words and regexp steps
	MaxBytes = 16 << 20 // of terms, texts, patterns, field names and IDs, at 8 bytes each
)

// An Op is the kind of a Node.
type Op uint8

// The kinds of node: on terms, on text, on numbers, and on other nodes.
const (
	All Op = iota
	Any
	AtLeast
	Within
	Equals

	Words
	Phrase
	Prefix
	Contains
	Regexp

	Range
	IDs
	IDRange

	And
	Or
	Not
	In
)

// onTerms reports whether op is a test of the set of terms.
func (op Op) onTerms() bool { return op <= Equals }

// A Node is an immutable query. Nil is an invalid one, which Check reports.
type Node struct {
	op       Op
	least    int    // of AtLeast
	text     string // the text or pattern, or the field of In
	terms    []string
	operands []*Node
	claimed  *atomic.Int32 // of the array of operands, if it has room: see claim
	pattern  *pattern
	numeric  *numeric
}

// OnTerms returns a query on the set of terms; least is for AtLeast. It copies terms.
func OnTerms(op Op, least int, terms []string) *Node {
	// A few terms share the node's allocation.
	var n *Node
	switch {
	case len(terms) <= 3:
		both := new(struct {
			Node
			room [3]string
		})
		n, both.terms = &both.Node, both.room[:len(terms)]
	case len(terms) <= 6:
		both := new(struct {
			Node
			room [6]string
		})
		n, both.terms = &both.Node, both.room[:len(terms)]
	default:
		n = &Node{terms: make([]string, len(terms))}
	}
	n.op, n.least = op, least
	copy(n.terms, terms)
	return n
}

// OnText returns a Words, Phrase, Prefix or Contains query.
func OnText(op Op, text string) *Node { return &Node{op: op, text: text} }

// OnPattern returns a Regexp query.
func OnPattern(re *regexp.Regexp) *Node {
	if re == nil {
		return &Node{op: Regexp}
	}
	return &Node{op: Regexp, text: re.String(), pattern: newPattern(re)}
}

// Negate returns the Not of n.
func Negate(n *Node) *Node { return &Node{op: Not, operands: []*Node{n}} }

// Scope returns n, confined to a field.
func Scope(field string, n *Node) *Node { return &Node{op: In, text: field, operands: []*Node{n}} }

// Check reports whether n is valid and within the limits. Its work is bounded
// by the limits, however much n shares.
func (n *Node) Check() error {
	var used usage
	return used.add(n, 1)
}

type usage struct{ size, bytes int64 }

func (u *usage) add(n *Node, depth int) error {
	switch {
	case n == nil:
		return fault.Errorf(fault.ErrQuery, "the zero Query is not a query; All() matches every record")
	case n.op == Regexp && n.pattern == nil:
		return fault.Errorf(fault.ErrQuery, "Regexp was given a nil regexp")
	case n.op == Range && n.numeric.bounds.Err() != nil:
		return fault.Errorf(fault.ErrQuery, "the end of a range: %v", n.numeric.bounds.Err())
	case depth > MaxDepth:
		return tooDeep()
	}

	// Count what n holds itself, and then its operands.
	if n.op == Regexp {
		u.size += int64(n.pattern.size)
	}
	u.size += 1 + int64(len(n.terms))
	if u.size > MaxSize {
		return tooLarge()
	}
	u.bytes += int64(len(n.text))
	if n.op == IDs {
		u.bytes += 8 * int64(len(n.numeric.ids))
	}
	for _, term := range n.terms {
		u.bytes += int64(len(term))
	}
	if u.bytes > MaxBytes {
		return tooLong()
	}
	for _, operand := range n.operands {
		if err := u.add(operand, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func tooDeep() error {
	return fault.Errorf(fault.ErrLimit, "the query is nested more than %d deep", MaxDepth)
}

func tooLarge() error {
	return fault.Errorf(fault.ErrLimit, "the query has more than %d operators, terms, words and regexp steps", MaxSize)
}

func tooLong() error {
	return fault.Errorf(fault.ErrLimit, "the query has more than %d MiB of text and IDs", MaxBytes>>20)
}
