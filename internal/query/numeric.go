package query

import (
	"slices"
	"strconv"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// numeric is what a Range, IDs or IDRange node asks for.
type numeric struct {
	bounds number.Range
	ids    []uint64 // of IDs, ascending and distinct; of IDRange, its two ends
}

// OnRange returns the query for a number in r.
func OnRange(r number.Range) *Node {
	both := &struct {
		Node
		asked numeric
	}{asked: numeric{bounds: r}}
	both.Node = Node{op: Range, numeric: &both.asked}
	return &both.Node
}

// OnIDs returns the query for one of ids. It copies them.
func OnIDs(ids []uint64) *Node {
	ids = slices.Clone(ids)
	slices.Sort(ids)
	return &Node{op: IDs, numeric: &numeric{ids: slices.Compact(ids)}}
}

// OnIDRange returns the query for an ID from lo to hi, both included.
func OnIDRange(lo, hi uint64) *Node {
	return &Node{op: IDRange, numeric: &numeric{ids: []uint64{lo, hi}}}
}

// appendNumeric writes a Range, IDs or IDRange node as a function.
func (n *Node) appendNumeric(dst []byte) []byte {
	switch n.op {
	case Range:
		return append(dst, "range("+n.numeric.bounds.String()+")"...)
	case IDs:
		dst = append(dst, "ids("...)
	default:
		dst = append(dst, "idrange("...)
	}
	for i, id := range n.numeric.ids {
		if i > 0 {
			dst = append(dst, ' ')
		}
		dst = strconv.AppendUint(dst, id, 10)
	}
	return append(dst, ')')
}

// NeedsID reports whether Match must be told the record's ID, with SetID.
func (p *Program) NeedsID() bool {
	p.needSteps()
	return slices.ContainsFunc(p.steps, func(s step) bool { return s.op == IDs || s.op == IDRange })
}

// SetID gives the ID of the record that Match is about to see.
func (p *Program) SetID(id uint64) { p.id = id }

func (p *Program) matchNumeric(s *step) bool {
	switch ids := s.numeric.ids; s.op {
	case IDs:
		_, found := slices.BinarySearch(ids, p.id)
		return found
	case IDRange:
		return ids[0] <= p.id && p.id <= ids[1]
	}
	for i := range p.parts {
		if !s.sees(&p.parts[i]) {
			continue
		}
		for n := range p.parts[i].EachNumber {
			if s.numeric.bounds.Contains(n) {
				return true
			}
		}
	}
	return false
}

func (p *Program) lowerNumeric(*step) filter.Ref { return filter.Maybe }
