package query

import (
	"bytes"
	"context"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A part is one of the record under test, with what is known of its text.
type part struct {
	record.Part
	examined, plain bool   // plain text is ASCII, under the standard analyzer
	form            []byte // nil until it is needed
}

// Match reports whether an encoded record satisfies the query. Of a malformed
// record it sees the parts before the damage. The error is that of ctx, which
// is consulted only during long work.
func (p *Program) Match(ctx context.Context, record []byte) (bool, error) {
	p.needSteps()
	p.watch = watch{ctx: ctx, pass: len(record), work: p.watch.work}
	p.parts, p.forms = p.parts[:0], p.forms[:0]
	for len(record) > 0 {
		var ok bool
		p.parts = append(p.parts, part{})
		last := len(p.parts) - 1
		if record, ok = p.parts[last].Next(record); !ok {
			p.parts = p.parts[:last]
		}
	}
	matched := p.match(0)
	clear(p.parts) // the record may lie in a mapping that is about to go
	p.watch.ctx = nil
	return matched, p.watch.err
}

func (p *Program) match(at int) bool {
	if p.watch.stopped() {
		return false
	}
	switch s := &p.steps[at]; s.op {
	case Not:
		return !p.match(at + 1)
	case And, Or:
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

func (p *Program) matchTerms(s *step) bool {
	closed := s.op == Within || s.op == Equals // the record may have no other terms
	found := 0
	p.counts++
	for i := range p.parts {
		if !s.sees(&p.parts[i]) {
			continue
		}
		for rest := p.parts[i].Terms; len(rest) > 0; {
			var term []byte
			if end := 1 + int(rest[0]); end <= 0x80 && end <= len(rest) {
				term, rest = rest[1:end], rest[end:]
			} else {
				term, rest, _ = record.Cut(rest)
			}
			var a *atom
			if s.marks&mark(view(term)) != 0 {
				a = s.find(view(term))
			}
			if a == nil {
				if closed {
					return false
				}
			} else if found += a.meet(p.counts); found >= s.need && !closed {
				return true
			}
		}
	}
	return found >= s.need
}

func (p *Program) matchRaw(s *step) bool {
	hasText := false
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Text) == 0 || !s.sees(t) {
			continue
		}
		hasText = true
		if s.op == Contains && bytes.Contains(t.Text, bytesOf(s.text)) || s.op == Regexp && p.watch.match(s.pattern, t.Text) {
			return true
		}
	}
	return !hasText && (s.asksNothing() || s.op == Regexp && s.pattern.matchesEmpty)
}

func (p *Program) matchWords(s *step) bool {
	// Many words are looked up in one pass, which leaves only runs to search for.
	counted := s.slots != nil
	if counted && p.countWords(s) < len(s.atoms) {
		return false
	}
	for _, needle := range s.needles {
		if counted && (s.proven || needle[0] == analyze.Gap) {
			continue
		}
		if p.watch.stopped() || !p.someFormContains(s, needle) {
			return false
		}
	}
	return true
}

// countWords returns how many of the step's word keys the record has.
func (p *Program) countWords(s *step) (found int) {
	p.counts++
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Text) == 0 || !s.sees(t) {
			continue
		}
		for _, word := range p.buffer.IndexWords(p.analyzer, t.Text) {
			if a := s.find(view(word)); a != nil {
				found += a.meet(p.counts)
			}
		}
	}
	return found
}

// maxDirect is the longest needle that is sought in the text itself, where the
// worst case grows with its length.
const maxDirect = 64

func (p *Program) someFormContains(s *step, needle []byte) bool {
	for i := range p.parts {
		if t := &p.parts[i]; len(t.Text) > 0 && s.sees(t) && p.formContains(t, needle) {
			return true
		}
	}
	return false
}

func (p *Program) formContains(t *part, needle []byte) bool {
	if !t.examined {
		t.examined, t.plain = true, p.analyzer.IsStandard() && analyze.IsASCII(t.Text)
	}
	if t.plain && len(needle) <= maxDirect {
		return needle[0] == analyze.Gap && analyze.ContainsASCII(t.Text, needle)
	}
	if t.form == nil {
		from := len(p.forms)
		p.forms = p.buffer.AppendForm(p.forms, p.analyzer, t.Text)
		t.form = p.forms[from:]
	}
	return bytes.Contains(t.form, needle)
}
