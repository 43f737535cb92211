package origin

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A FacetStore is a Store that can list the terms of a field.
type FacetStore interface {
	Store
	Facets(context.Context, sigfile.Query, string, int) ([]sigfile.Facet, error)
}

// Widen returns root with each condition on a file or a line made to hold for
// the records of runs, which do not store those fields themselves.
func Widen(ctx context.Context, s FacetStore, root *query.Node) (*query.Node, error) {
	runs := sync.OnceValues(func() ([]layout.Run, error) { return Runs(ctx, s) })
	var failure error
	widened := root.MapLeaves(func(leaf *query.Node, at query.Place) *query.Node {
		isOnIDs := leaf.Op() == query.IDs || leaf.Op() == query.IDRange
		if failure != nil || isOnIDs || !layout.IsOrigin(sigfile.Field{Name: at.Field}) {
			return leaf
		}
		c := condition{ctx: ctx, leaf: leaf, field: at.Field}
		c.runs, c.err = runs()
		leaf = c.widen(s)
		failure = c.err
		return leaf
	})
	return widened, failure
}

// A condition is a leaf in FileField or LineField.
type condition struct {
	ctx     context.Context
	leaf    *query.Node
	field   string
	runs    []layout.Run
	matcher *sigfile.Matcher
	err     error
}

func (c *condition) widen(s FacetStore) *query.Node {
	if c.err == nil {
		q, _ := query.Export(c.leaf).(sigfile.Query)
		c.matcher, c.err = sigfile.NewMatcher(q, nil)
	}
	// A record outside the runs has its own origin, or none.
	outside := c.leaf
	if !c.isOnTerms() {
		outside = c.storedTerms(s)
	}
	if len(c.runs) == 0 || c.err != nil {
		return outside
	}
	var all, matching spans
	lines := c.matchingLines()
	for _, run := range c.runs {
		all.add(run.First, run.Last)
		if c.field == layout.LineField {
			matching.addLines(run, lines)
		} else if c.holds(run.File) {
			matching.add(run.First, run.Last)
		}
	}
	outside = query.Join(query.And, []*query.Node{query.Negate(all.query()), outside})
	return query.Join(query.Or, []*query.Node{matching.query(), outside})
}

func (c *condition) isOnTerms() bool {
	return slices.Contains([]query.Op{query.All, query.Any, query.AtLeast, query.Within, query.Equals}, c.leaf.Op())
}

// holds tries the leaf on a value, which counts as a term, as text and as a number.
func (c *condition) holds(value string) bool {
	if c.err != nil {
		return false
	}
	f := sigfile.Field{Name: c.field, Terms: []string{value}, Text: value}
	if line, err := strconv.ParseInt(value, 10, 64); err == nil {
		f.Numbers = []sigfile.Number{sigfile.Int(line)}
	}
	var matched bool
	matched, c.err = c.matcher.Match(c.ctx, sigfile.Record{Fields: []sigfile.Field{f}})
	return matched
}

// storedTerms returns the query for those terms of the field that the leaf holds for.
func (c *condition) storedTerms(s FacetStore) *query.Node {
	facets, err := s.Facets(c.ctx, sigfile.All(), c.field, 0)
	c.err = cmp.Or(c.err, err)
	var terms []string
	for _, f := range facets {
		if c.holds(f.Term) {
			terms = append(terms, f.Term)
		}
	}
	return query.OnTerms(query.Any, 0, terms)
}

// matchingLines returns the numbers of the lines that a condition on LineField holds for.
func (c *condition) matchingLines() (lines spans) {
	if c.field != layout.LineField {
		return nil
	}
	try := func(line uint64) {
		if c.holds(strconv.FormatUint(line, 10)) {
			lines.add(line, line)
		}
	}
	// A query for terms that it names can hold for no others.
	if c.isOnTerms() && !c.holds("0") {
		var named []uint64
		for _, term := range c.leaf.Terms() {
			line, _ := strconv.ParseUint(term, 10, 63) // what is no number becomes 0, which is no line
			named = append(named, line)
		}
		slices.Sort(named)
		for _, line := range slices.Compact(named) {
			try(line)
		}
		return lines
	}
	var last int
	for _, run := range c.runs {
		last = max(last, run.Line(run.Last))
	}
	for line := 1; line <= last && c.err == nil; line++ {
		try(uint64(line))
	}
	return lines
}

// spans are ranges of numbers, in order and apart.
type spans []span

type span struct{ first, last uint64 }

func (s *spans) add(first, last uint64) {
	if n := len(*s); n > 0 && (*s)[n-1].last+1 == first {
		(*s)[n-1].last = last
		return
	}
	*s = append(*s, span{first, last})
}

// addLines adds the IDs of those records of a run that are on the given lines.
func (s *spans) addLines(run layout.Run, lines spans) {
	firstLine, lastLine := uint64(run.FirstLine), uint64(run.Line(run.Last))
	from, _ := slices.BinarySearchFunc(lines, firstLine, func(s span, line uint64) int { return cmp.Compare(s.last, line) })
	for _, l := range lines[from:] {
		if l.first > lastLine {
			break
		}
		s.add(run.First+max(l.first, firstLine)-firstLine, run.First+min(l.last, lastLine)-firstLine)
	}
}

// query returns the query for these numbers as IDs.
func (s spans) query() *query.Node {
	var ranges []*query.Node
	var singles []uint64
	for _, each := range s {
		if each.first == each.last {
			singles = append(singles, each.first)
		} else {
			ranges = append(ranges, query.OnIDRange(each.first, each.last))
		}
	}
	if len(singles) > 0 {
		ranges = append(ranges, query.OnIDs(singles))
	}
	return query.Join(query.Or, ranges)
}
