package segment

import (
	"context"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A Prober asks one query of many files, and keeps what they have in common.
type Prober struct {
	Query query.Root
	// Analyzer, unless it is nil, is the one that the files must have.
	Analyzer *analyze.Analyzer

	program  query.Program
	compiled string // the analyzer of program, or empty
}

// MayMatch reports whether any record of h is a candidate.
func (p *Prober) MayMatch(ctx context.Context, h *Handle) (bool, error) {
	s, err := h.begin()
	if err != nil {
		return false, err
	}
	defer h.end(s)
	found, err := false, ctx.Err()
	for i := 0; i < len(s.view.Members) && !found && err == nil; i++ {
		found, err = p.hasCandidate(ctx, &s.cursor, &s.view.Members[i])
	}
	s.finished = err == nil
	return found && err == nil, err
}

// compile makes p.program fit the analyzer of r.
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

func (p *Prober) hasCandidate(ctx context.Context, c *cursor, m *Member) (found bool, err error) {
	if err := p.compile(m.Reader); err != nil {
		return false, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	if m.blocks != nil {
		b := c.blockCursor()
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
