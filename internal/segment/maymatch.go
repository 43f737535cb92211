package segment

import (
	"context"
	"runtime/debug"
	"unique"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Prober asks one query of many files. It works out once which keys the query
// needs, so that most files are turned away by their gates, with no search.
type Prober struct {
	shape shape // of the files that needs is for
	needs filter.Needs

	Query query.Root
	// Analyzer, unless it is nil, is the one that the files must have.
	Analyzer *analyze.Analyzer

	program  query.Program
	compiled string // the analyzer of program, or empty
}

// A shape stands for all that decides which keys a query needs in a file.
type shape = unique.Handle[string]

// openGate prepares r for Probers, if its organization has a gate.
func (r *Reader) openGate() {
	gate, ok := r.org.(org.Gate)
	if !ok {
		return
	}
	var e format.Encoder
	e.Text(r.meta.analyzer)
	e.Bool(r.schema.Substrings)
	for _, f := range r.schema.Fields {
		e.Text(f.Name)
		e.Bool(f.MaxTerms > 0)
		e.Bool(f.HasText)
		e.Int(int(f.Numbers))
	}
	r.gate, r.shape = gate, unique.Make(string(e))
}

// MayMatch reports whether h, which has one file, has a candidate.
func (p *Prober) MayMatch(ctx context.Context, h *Handle) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if turnedAway, err := p.tryGate(h); turnedAway || err != nil {
		return false, err
	}
	s, err := h.begin()
	if err != nil {
		return false, err
	}
	defer h.end(s)
	found, err := p.search(ctx, &s.cursor, &s.view.Members[0])
	s.finished = err == nil
	return found && err == nil, err
}

// tryGate reports whether the gate of the file shows that it lacks what the query needs.
func (p *Prober) tryGate(h *Handle) (turnedAway bool, err error) {
	if h == nil {
		return false, nil
	}
	v := h.view.Load()
	if v == nil {
		return false, nil
	}
	r := v.Members[0].Reader
	if r.shape != p.shape || r.gate == nil {
		return false, nil
	}

	// Only a View that unmaps its file needs to be held.
	if v.release != nil {
		const stripe = 0
		v.readers[stripe].Add(1)
		defer v.leave(stripe)
		if v.retired.Load() {
			return false, nil
		}
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	next := 0
	for _, end := range p.needs.Ends {
		for next < end && r.gate.Lacks(p.needs.Hashes[next]) {
			next++
		}
		if next == end {
			return true, r.file.Unchanged()
		}
		next = end
	}
	return false, nil
}

// prepare fits the program to the analyzer of r, and the needs to its shape. e is scratch space.
func (p *Prober) prepare(ctx context.Context, r *Reader, e *filter.Expr) error {
	if err := p.compile(r); err != nil {
		return err
	}
	if r.gate == nil || r.shape == p.shape {
		return nil
	}
	e.Reset()
	e.Coarse = true
	root, err := p.program.Lower(ctx, e, r.schema, nil)
	if err != nil {
		return err
	}
	p.shape, p.needs = r.shape, filter.Needs{Hashes: p.needs.Hashes[:0], Ends: p.needs.Ends[:0]}
	e.Needs(root, &p.needs)
	return nil
}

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

// search runs the query as far as its first candidate.
func (p *Prober) search(ctx context.Context, c *cursor, m *Member) (found bool, err error) {
	b := c.blockCursor()
	if err := p.prepare(ctx, m.Reader, &b.Expr); err != nil {
		return false, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	if m.blocks != nil {
		if err := b.screen(ctx, &p.program, m); err != nil {
			return false, err
		}
		return len(b.candidates) > 0, m.file.Unchanged()
	}
	if err := c.start(ctx, &p.program, m); err != nil {
		return false, err
	}
	for !found && c.Next() {
		found = c.Possible().Count() > 0
	}
	if err := c.Err(); err != nil {
		return false, err
	}
	return found, m.file.Unchanged()
}
