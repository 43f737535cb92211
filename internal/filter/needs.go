package filter

import "github.com/sigfile-go/sigfile/internal/record/keys"

// maxNeeds is about the most keys that are worth testing before a query is run.
const maxNeeds = 64

// Needs are keys that a file must have for a formula to hold anywhere in it: one
// or more of each group.
type Needs struct {
	Hashes []uint64
	Ends   []int // of each group, in Hashes
	// Enough is true if a record that has them all is sure to be a candidate.
	Enough bool
}

// Needs sets n to those of r.
func (e *Expr) Needs(r Ref, n *Needs) {
	n.Hashes, n.Ends = n.Hashes[:0], n.Ends[:0]
	e.addNeeds(r, n)
	root := &e.nodes[r]
	n.Enough = root.op == opProbe && len(n.Hashes) == len(e.probes[root.arg].Keys)
}

func (e *Expr) addNeeds(r Ref, n *Needs) {
	switch node := &e.nodes[r]; {
	case len(n.Hashes) >= maxNeeds:
	case node.op == opAnd:
		for _, operand := range e.operandsOf(r) {
			e.addNeeds(operand, n)
		}
	case node.op == opProbe:
		for _, k := range e.probes[node.arg].Keys {
			if k.Space.Kind() != keys.Size && len(n.Hashes) < maxNeeds {
				n.Hashes = append(n.Hashes, k.Hash)
				n.Ends = append(n.Ends, len(n.Hashes))
			}
		}
	case e.addGroup(r, n):
		n.Ends = append(n.Ends, len(n.Hashes))
	}
}

// addGroup adds hashes of which r needs one. If it knows of none, it adds
// nothing and reports false.
func (e *Expr) addGroup(r Ref, n *Needs) bool {
	before := len(n.Hashes)
	switch node := &e.nodes[r]; node.op {
	case opProbe:
		ks := e.probes[node.arg].Keys
		if len(ks) == 0 || ks[0].Space.Kind() == keys.Size || before >= maxNeeds {
			return false
		}
		n.Hashes = append(n.Hashes, ks[0].Hash)
		return true
	case opAnd:
		for _, operand := range e.operandsOf(r) {
			if e.addGroup(operand, n) {
				return true
			}
		}
	case opOr:
		for _, operand := range e.operandsOf(r) {
			if !e.addGroup(operand, n) {
				n.Hashes = n.Hashes[:before]
				return false
			}
		}
		return true
	}
	return r == False
}
