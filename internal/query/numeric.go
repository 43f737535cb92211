package query

import (
	"context"
	"slices"
	"strconv"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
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
func (p *Program) NeedsID() bool { return !p.deferred && p.hasIDs }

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

	// One number in sight is enough for a range.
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

// Columns gives the formulas of the leaves that one file answers from its numbers and IDs.
type Columns interface {
	// Range holds for the records with a number in r, in one of fields. Each of those has some number.
	Range(ctx context.Context, e *filter.Expr, fields []*keys.Field, r *number.Range) (filter.Ref, error)
	// IDs holds for the records with one of ids, which ascend.
	IDs(ctx context.Context, e *filter.Expr, ids []uint64) (filter.Ref, error)
	// IDRange holds for the records with an ID from lo to hi, both included.
	IDRange(ctx context.Context, e *filter.Expr, lo, hi uint64) (filter.Ref, error)
}

func (p *Program) lowerIDLeaf(s *step) filter.Ref {
	if p.columns == nil || p.failure != nil {
		return filter.Maybe
	}
	var r filter.Ref
	if ids := s.numeric.ids; s.op == IDs {
		r, p.failure = p.columns.IDs(p.watch.ctx, p.expr, ids)
	} else {
		r, p.failure = p.columns.IDRange(p.watch.ctx, p.expr, ids[0], ids[1])
	}
	return r
}

func (p *Program) lowerRange(s *step) filter.Ref {
	p.selectFields(s)
	if len(p.fields) == 0 {
		return filter.False
	}
	if p.columns == nil || p.failure != nil || p.exceedsLimit(len(p.fields), keysPerColumn) {
		return filter.Maybe
	}
	p.columnsAsked += len(p.fields)
	var r filter.Ref
	r, p.failure = p.columns.Range(p.watch.ctx, p.expr, p.fields, &s.numeric.bounds)
	return r
}

// keysPerColumn is about how many keys can be looked up in the time that it takes to ask one small column.
const keysPerColumn = 4

// asksAbout reports whether some record has, in f, what the leaf s looks at.
func (s *step) asksAbout(f *keys.Field) bool {
	switch {
	case s.op.onTerms():
		return f.MaxTerms > 0
	case s.op == Range:
		return f.Numbers != 0
	}
	return f.HasText
}
