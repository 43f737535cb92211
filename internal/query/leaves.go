package query

// Op returns the kind of n.
func (n *Node) Op() Op { return n.op }

// Text returns the text or pattern of a leaf, or the field of In.
func (n *Node) Text() string { return n.text }

// Operands returns those of And, Or, Not and In. The caller must not change them.
func (n *Node) Operands() []*Node { return n.operands }

// A Place is where a leaf stands in a query.
type Place struct {
	Field   string // of the innermost In, if Scoped is set
	Scoped  bool
	Negated bool // it is under an odd number of Nots
}

// MapLeaves returns n with each leaf replaced by what replace returns for it.
func (n *Node) MapLeaves(replace func(leaf *Node, at Place) *Node) *Node {
	return n.mapLeaves(replace, Place{})
}

func (n *Node) mapLeaves(replace func(*Node, Place) *Node, at Place) *Node {
	switch {
	case len(n.operands) == 0:
		return replace(n, at)
	case n.op == In:
		at.Field, at.Scoped = n.text, true
	case n.op == Not:
		at.Negated = !at.Negated
	}
	mapped := &Node{op: n.op, text: n.text}
	for _, operand := range n.operands {
		mapped.operands = append(mapped.operands, operand.mapLeaves(replace, at))
	}
	return mapped
}
