package segment

import (
	"context"
	"runtime/debug"
	"sync/atomic"
	"unique"

	"github.com/sigfile-go/sigfile/internal/bits/xortable"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Prober asks one query of many files. It works out once which keys the query
// needs. A file of few blocks that lacks them is then turned away with no search.
type Prober struct {
	shape shape // of the files that needs is for
	needs filter.Needs
	// A few needs lie here, beside what leads to them.
	hashes [4]uint64
	ends   [4]int

	Query query.Root
	// Analyzer, unless it is nil, is the one that the files must have.
	Analyzer *analyze.Analyzer

	program  query.Program
	compiled string // the analyzer of program, or empty
}

// A shape stands for all that decides which keys a query needs in a file.
type shape = unique.Handle[string]

func (r *Reader) shape() shape {
	var e format.Encoder
	e.Text(r.meta.analyzer)
	e.Bool(r.schema.Substrings)
	for _, f := range r.schema.Fields {
		e.Text(f.Name)
		e.Bool(f.MaxTerms > 0)
		e.Bool(f.HasText)
		e.Int(int(f.Numbers))
	}
	return unique.Make(string(e))
}

// A quickTable is all that a Prober needs of a file. It lies in the Handle, since
// the time to ask many files is mostly that of the cache lines on the way.
type quickTable struct {
	ready  atomic.Bool // the rest is set, and will not change
	mapped bool
	shape  shape
	xortable.Table
	claimed atomic.Bool // by whoever sets the rest
}

// set fills q from the file of v, if that has a table in memory and nobody else has.
func (q *quickTable) set(v *View) error {
	r := v.Members[0].Reader
	tabled, ok := r.org.(org.Tabled)
	if !ok || !r.file.InMemory() || q.claimed.Load() {
		return nil
	}
	table, err := tabled.Table()
	if err == nil && !q.claimed.Swap(true) {
		q.Table, q.shape, q.mapped = table, r.shape(), v.release != nil
		q.ready.Store(true)
	}
	return err
}

// MayMatch reports whether h, which has one file, has a candidate.
func (p *Prober) MayMatch(ctx context.Context, h *Handle) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if h != nil && h.quick.ready.Load() && h.quick.shape == p.shape {
		answer := unknown
		if v := h.view.Load(); v != nil && h.quick.mapped {
			answer = p.askMapped(v, &h.quick.Table)
		} else if v != nil {
			answer = p.ask(&h.quick.Table)
		}
		if answer != unknown {
			return answer == possible, nil
		}
	}
	return p.search(ctx, h)
}

// A verdict is what the table of a file says of a query.
type verdict uint8

const (
	unknown verdict = iota // it takes a search
	impossible
	possible
)

// ask tests the needs. After a memory fault it returns unknown, and the search meets the fault again.
func (p *Prober) ask(t *xortable.Table) verdict {
	var fault error
	defer survive(debug.SetPanicOnFault(true), &fault)
	next := 0
	for _, end := range p.needs.Ends {
		for next < end && t.Lacks(p.needs.Hashes[next]) {
			next++
		}
		if next == end {
			return impossible
		}
		next = end
	}
	// Several groups might each be met by another block.
	if p.needs.Enough && (t.Sets == 1 || len(p.needs.Ends) == 1) {
		return possible
	}
	return unknown
}

// askMapped is ask for a file that v unmaps, and that another program may change.
func (p *Prober) askMapped(v *View, t *xortable.Table) verdict {
	const stripe = 0
	v.readers[stripe].Add(1)
	defer v.leave(stripe)
	if v.retired.Load() {
		return unknown
	}
	answer := p.ask(t)
	if Guard(v.Members[0].file.Unchanged) != nil {
		return unknown
	}
	return answer
}

// search runs the query as far as its first candidate.
func (p *Prober) search(ctx context.Context, h *Handle) (found bool, err error) {
	s, err := h.begin()
	if err != nil {
		return false, err
	}
	defer h.end(s)
	m := &s.view.Members[0]
	if err := p.compile(m.Reader); err != nil {
		return false, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)

	// Prepare both sides of the quicker way: the file, and the query.
	if err := h.quick.set(s.view); err != nil {
		return false, err
	}
	if h.quick.ready.Load() && h.quick.shape != p.shape {
		if err := p.findNeeds(ctx, m.Reader, h.quick.shape, &s.cursor.blockCursor().Expr); err != nil {
			return false, err
		}
	}
	found, err = s.cursor.hasCandidate(ctx, &p.program, m)
	if err == nil {
		err = m.file.Unchanged()
	}
	s.finished = err == nil
	return found && err == nil, err
}

// findNeeds sets those of the files with the shape of r. e is scratch space.
func (p *Prober) findNeeds(ctx context.Context, r *Reader, of shape, e *filter.Expr) error {
	e.Reset()
	e.Coarse = true
	root, err := p.program.Lower(ctx, e, r.schema, nil)
	if err != nil {
		return err
	}
	if p.needs.Hashes == nil {
		p.needs = filter.Needs{Hashes: p.hashes[:], Ends: p.ends[:]}
	}
	p.shape = of
	e.Needs(root, &p.needs)
	return nil
}

// compile fits the program to the analyzer of r.
func (p *Prober) compile(r *Reader) error {
	spec := r.meta.analyzer
	if spec == p.compiled {
		return nil
	}
	if p.Analyzer != nil {
		if _, err := p.Analyzer.For(spec); err != nil {
			return err
		}
	}
	p.compiled = ""
	if err := p.program.Compile(&p.Query, r.analyzer); err != nil {
		return err
	}
	p.compiled = spec
	return nil
}

func (c *cursor) hasCandidate(ctx context.Context, program *query.Program, m *Member) (found bool, err error) {
	f := &c.Filter
	if m.blocks != nil {
		b := c.blockCursor()
		f, err = &b.Filter, b.start(ctx, program, m)
	} else {
		err = c.start(ctx, program, m)
	}
	if err != nil {
		return false, err
	}
	for !found && f.Next() {
		found = f.Possible().Count() > 0
	}
	return found, f.Err()
}
