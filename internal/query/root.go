package query

// rootRoom is the most terms that a Root holds without a Node.
const rootRoom = 6

// A Root is a query as its maker holds it. The commonest queries lie in the
// Root itself, because allocating a Node would be a good part of their time.
// The zero value is invalid, like a nil Node.
type Root struct {
	node *Node

	op   Op
	held uint8 // strings in room, if there is no node
	room [rootRoom]string
}

// Root returns n as a Root.
func (n *Node) Root() Root { return Root{node: n} }

// SetTerms makes a zero r what OnTerms would return, for any op but AtLeast.
func (r *Root) SetTerms(op Op, terms []string) {
	if len(terms) > 0 && len(terms) <= rootRoom {
		var longest int
		for i, term := range terms {
			r.room[i], longest = term, max(longest, len(term))
		}
		if longest <= MaxBytes/rootRoom { // so that it needs no Check
			r.op, r.held = op, uint8(len(terms))
			return
		}
	}
	*r = Root{node: OnTerms(op, 0, terms)}
}

// SetText makes a zero r what OnText would return.
func (r *Root) SetText(op Op, text string) { r.op, r.held, r.room[0] = op, 1, text }

// Required returns the terms of r if it is All of a few, and otherwise none.
func (r *Root) Required() []string {
	if r.op != All {
		return nil
	}
	return r.terms()
}

// terms returns the terms that r holds in its room.
func (r *Root) terms() []string { return r.room[:r.held] }

// Node returns the query as a tree.
func (r *Root) Node() *Node {
	switch {
	case r.held == 0:
		return r.node
	case r.op <= Equals:
		return OnTerms(r.op, 0, r.terms())
	}
	return OnText(r.op, r.room[0])
}

// borrow is like Node, but the tree lies in r and in spare.
func (r *Root) borrow(spare *Node) *Node {
	switch {
	case r.held == 0:
		return r.node
	case r.op <= Equals:
		*spare = Node{op: r.op, terms: r.terms()}
	default:
		*spare = Node{op: r.op, text: r.room[0]}
	}
	return spare
}
