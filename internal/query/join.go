package query

import (
	"slices"
	"sync/atomic"
)

// Join returns the And or the Or of operands. It keeps the slice. Operands of the
// same kind are flattened into it, so that q = Or(q, x) in a loop does not nest.
func Join(op Op, operands []*Node) *Node {
	switch {
	case len(operands) == 1:
		return operands[0]
	case len(operands) == 0 && op == And:
		return &Node{op: All}
	case len(operands) == 0:
		return &Node{op: Any}
	}

	// Find how many operands the flat node has, and the longest of its kind among them.
	total, longest := 0, -1
	for i, n := range operands {
		total += len(flat(op, operands[i:i+1]))
		if n.is(op) && (longest < 0 || len(n.operands) > len(operands[longest].operands)) {
			longest = i
		}
		if total > MaxSize {
			longest = -1 // Check will refuse it, so copying would be wasted
			break
		}
	}
	if longest < 0 {
		return &Node{op: op, operands: slices.Clip(operands)}
	}

	// A long operand is extended, though that puts it first. Others keep their order.
	joined := &Node{op: op}
	if len(operands[longest].operands) < longJoin {
		joined.operands, longest = make([]*Node, 0, total), -1
	} else {
		joined.operands, joined.claimed = operands[longest].claim(total)
	}
	for i := range operands {
		if i != longest {
			joined.operands = append(joined.operands, flat(op, operands[i:i+1])...)
		}
	}
	return joined
}

// longJoin is the number of operands from which copying them for each new one would be slow.
const longJoin = 64

func (n *Node) is(op Op) bool { return n != nil && n.op == op }

// flat returns what one operand adds to a node of kind op.
func flat(op Op, one []*Node) []*Node {
	if one[0].is(op) {
		return one[0].operands
	}
	return one
}

// claim returns the operands of n, with room to append up to total. Nodes may share
// one array, each seeing a longer part. The counter says how much of it is spoken
// for, so only the first to extend the longest node does so in place.
func (n *Node) claim(total int) ([]*Node, *atomic.Int32) {
	if n.claimed != nil && total <= cap(n.operands) && n.claimed.CompareAndSwap(int32(len(n.operands)), int32(total)) {
		return n.operands, n.claimed
	}
	claimed := new(atomic.Int32)
	claimed.Store(int32(total))
	return append(make([]*Node, 0, 2*total), n.operands...), claimed
}
