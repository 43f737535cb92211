// Package filter combines bit slices to find the candidates of a query.
//
// A query is lowered to an Expr: a formula of three-valued logic whose leaves
// are probes, which an organization answers, and Maybe, which only the record
// can. Reading each Maybe in the query's favour gives the possible matches;
// reading it against the query gives the certain ones. Not swaps the two
// readings, which is what keeps the negation of a lossy match correct.
package filter

import (
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Ref names a formula in an Expr. It may be used more than once.
type Ref int32

// The formulas that every Expr has.
const (
	False Ref = iota // no record
	True             // every record
	Maybe            // the record must be looked at
)

type op uint8

const (
	opConst  op = iota
	opProbe     // arg is the probe
	opSlices    // the records in all of some slices; arg is the first of them
	opWhere     // arg is the predicate
	opNot
	opAnd
	opOr
	opTally // of the first arg operands, at least as many hold as the number whose bits are the others
)

type node struct {
	op       op
	arg      int32
	slices   int32 // how many, of opSlices
	from, to int32 // the operands, in Expr.operands
	size     int64 // about how many records the formula has, once it is bound
}

// Sizes that no slice has. They put the operands of a conjunction in order:
// slices, then predicates, then compound formulas, and last those of every record.
const (
	predicateSize = 1 << 31
	compoundSize  = 1<<32 - 1
	wholeSize     = 1 << 32
)

// An Expr is an arena of formulas. It folds constants as they are built, and
// allocates nothing once it has grown. Call Reset before the first use. No
// method keeps the slices that it is given.
type Expr struct {
	// Coarse says that each ordinal stands for a block of records. A formula is
	// then possible where some record may match, and certain where all do.
	Coarse bool

	nodes    []node
	operands []Ref
	keys     []keys.Key
	probes   []Probe
	stack    []Ref

	predicates []Predicate
}

// Reset forgets all formulas.
func (e *Expr) Reset() {
	const constants = Maybe + 1
	if len(e.nodes) == 0 {
		e.nodes = []node{False: {}, True: {size: wholeSize}, Maybe: {size: wholeSize}}
	}
	e.nodes = e.nodes[:constants]
	e.operands = e.operands[:0]
	e.keys = e.keys[:0]
	e.probes = e.probes[:0]
	e.stack = e.stack[:0]
	if len(e.predicates) > 0 {
		clear(e.predicates)
		e.predicates = e.predicates[:0]
	}
}

// Size returns the number of formulas and keys built so far.
func (e *Expr) Size() int { return len(e.nodes) + len(e.keys) }

// add appends a node. It sets the fields in place, since copying a struct that
// was just written stalls the processor.
func (e *Expr) add(n node) Ref {
	e.nodes = append(e.nodes, node{})
	added := &e.nodes[len(e.nodes)-1]
	added.op, added.arg, added.slices = n.op, n.arg, n.slices
	added.from, added.to, added.size = n.from, n.to, n.size
	return Ref(len(e.nodes) - 1)
}

func (e *Expr) operandsOf(r Ref) []Ref {
	n := &e.nodes[r]
	return e.operands[n.from:n.to]
}

// Not holds where r does not.
func (e *Expr) Not(r Ref) Ref {
	switch {
	case r == False:
		return True
	case r == True:
		return False
	case r == Maybe:
		return Maybe
	case e.nodes[r].op == opNot:
		return e.operandsOf(r)[0]
	}
	from := len(e.operands)
	e.operands = append(e.operands, r)
	return e.add(node{op: opNot, from: int32(from), to: int32(from + 1), size: wholeSize})
}

// And holds where all of rs do. It joins their plain probes into one, so that
// an organization can evaluate the conjunction in part.
func (e *Expr) And(rs ...Ref) Ref {
	from, ok := e.gather(opAnd, rs, True, False)
	if !ok {
		return False
	}
	e.joinProbes(from)
	return e.finish(opAnd, from, True)
}

// Or holds where any of rs does.
func (e *Expr) Or(rs ...Ref) Ref {
	from, ok := e.gather(opOr, rs, False, True)
	if !ok {
		return True
	}
	return e.finish(opOr, from, False)
}

// maxFlatten bounds the operands that are lifted out of a nested formula of
// the same kind, so that deep nesting does not cost quadratic space.
const maxFlatten = 64

// gather appends rs to the operands. It reports false if one decides the result.
func (e *Expr) gather(o op, rs []Ref, neutral, decisive Ref) (from int, ok bool) {
	from = len(e.operands)
	for _, r := range rs {
		switch n := &e.nodes[r]; {
		case r == decisive:
			e.operands = e.operands[:from]
			return 0, false
		case n.op == o && n.to-n.from <= maxFlatten:
			e.operands = append(e.operands, e.operands[n.from:n.to]...)
		case r != neutral:
			e.operands = append(e.operands, r)
		}
	}
	return from, true
}

func (e *Expr) finish(o op, from int, neutral Ref) Ref {
	operands := e.operands[from:]
	switch len(operands) {
	case 0:
		return neutral
	case 1:
		e.operands = e.operands[:from]
		return operands[0]
	}
	return e.add(node{op: o, from: int32(from), to: int32(len(e.operands)), size: e.arrange(o, operands)})
}

// AtLeast holds where k or more of rs do.
func (e *Expr) AtLeast(k int, rs ...Ref) Ref {
	switch {
	case k <= 0:
		return True
	case k > len(rs):
		return False
	case k == 1:
		return e.Or(rs...)
	case k == len(rs):
		return e.And(rs...)
	}
	from := len(e.operands)
	e.operands = append(e.operands, rs...)
	for bit := range bits.Len(uint(k)) {
		e.operands = append(e.operands, False+Ref(k>>bit&1))
	}
	return e.tally(from, len(rs))
}

// Within holds for the records that have no term in f but those given. Each of
// terms must be Has of one Term key of f, and no two of the same.
func (e *Expr) Within(f *keys.Field, terms ...Ref) Ref {
	if f.MaxTerms == 0 {
		return True
	}
	if e.Coarse {
		return Maybe // a block does not tell which terms go together
	}
	from := len(e.operands)
	e.operands = append(e.operands, terms...)
	for bit := range f.SizeBits() {
		e.operands = append(e.operands, e.Has(f.SizeKey(bit)))
	}
	return e.tally(from, len(terms))
}

func (e *Expr) tally(from, counted int) Ref {
	return e.add(node{op: opTally, arg: int32(counted), from: int32(from), to: int32(len(e.operands)), size: compoundSize})
}

// arrange puts operands in the order in which to evaluate them, smallest
// first, and returns the size of the whole.
func (e *Expr) arrange(o op, operands []Ref) (size int64) {
	if o == opOr {
		for _, r := range operands {
			size += e.nodes[r].size
		}
		return min(size, compoundSize)
	}
	sortBySize(e.nodes, operands)
	return e.nodes[operands[0]].size
}
