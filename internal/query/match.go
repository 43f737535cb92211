package query

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/record"
)

// A part is one of the record under test, with what is known of its text.
type part struct {
	record.Part
	examined, ascii bool
	form            []byte // nil until it is needed
}

// Match reports whether an encoded record satisfies the query. Of a malformed
// record it sees the parts before the damage. The error is that of ctx, which
// is consulted only during long work.
func (p *Program) Match(ctx context.Context, record []byte) (bool, error) {
	p.needSteps()

	// A short record needs no look at ctx.
	if len(p.steps) == 1 && len(record) <= checkEvery {
		if matched, sure := p.glance(record); sure {
			return matched, nil
		}
	}

	// Decode the parts once for all steps.
	p.watch = watch{ctx: ctx, pass: len(record), work: p.watch.work}
	p.parts, p.forms = p.parts[:0], p.forms[:0]
	for len(record) > 0 {
		var ok bool
		p.parts = append(p.parts, part{})
		last := len(p.parts) - 1
		record, ok = p.parts[last].Next(record)
		if !ok {
			p.parts = p.parts[:last]
		}
	}
	matched := p.match(0)
	clear(p.parts) // the record may lie in a mapping that is about to go
	p.watch.ctx = nil
	return matched, p.watch.err
}

// glance settles most records for a query of one step, with none of the state
// that Match keeps for the steps of a larger one.
func (p *Program) glance(record []byte) (matched, sure bool) {
	s := &p.steps[0]
	if s.seekable {
		return p.glanceAtTerms(s, record)
	}
	return s.glanceAtText(record)
}

func (p *Program) match(at int) bool {
	if p.watch.stopped() {
		return false
	}
	switch s := &p.steps[at]; s.op {
	case Not:
		return !p.match(at + 1)
	case And, Or:
		if s.op == Or && s.end-at > longOr {
			return p.matchLongOr(at)
		}
		// The first operand that holds settles an Or, and the first that fails an And.
		decisive := s.op == Or
		for i := at + 1; i < s.end; i = p.steps[i].end {
			if p.match(i) == decisive {
				return decisive
			}
		}
		return !decisive
	case Range, IDs, IDRange:
		return p.matchNumeric(s)
	case Words, Phrase, Prefix:
		return p.matchWords(s)
	case Contains, Regexp:
		return p.matchRaw(s)
	default:
		return p.matchTerms(s)
	}
}

func (s *step) sees(t *part) bool { return s.scope == nil || s.scope.text == string(t.Name) }
