package query

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record"
)

func (p *Program) matchTerms(s *step) bool {
	if sole := p.soleTerms(s); sole != nil {
		if matched, sure := p.seekTerms(s, sole); sure {
			return matched
		}
	}

	// Look each of the record's terms up among the atoms.
	closed := s.op == Within || s.op == Equals // the record may have no other terms
	found := 0
	p.counts++
	for i := range p.parts {
		if !s.sees(&p.parts[i]) {
			continue
		}
		for rest := p.parts[i].Terms; len(rest) > 0; {
			var term []byte
			term, rest = cutTerm(rest)
			var a *atom
			if s.marks&mark(view(term)) != 0 {
				a = s.find(view(term))
			}
			if a != nil {
				found += a.meet(p.counts)
			}
			if closed && a == nil {
				return false
			}
			if !closed && found >= s.need {
				return true
			}
		}
	}
	return found >= s.need
}

// maxShort is the longest term whose length takes one byte.
const maxShort = 0x7F

// cutTerm splits the first term off encoded terms. Damage ends them.
func cutTerm(terms []byte) (term, rest []byte) {
	if end := 1 + int(terms[0]); end <= 1+maxShort && end <= len(terms) {
		return terms[1:end], terms[end:]
	}
	term, rest, _ = record.Cut(terms)
	return term, rest
}

// soleTerms returns the one part in which s sees terms, or nil if there are several or none.
func (p *Program) soleTerms(s *step) (sole *record.Part) {
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Terms) == 0 || !s.sees(t) {
			continue
		}
		if sole != nil {
			return nil
		}
		sole = &t.Part
	}
	return sole
}

// glanceAtTerms settles a record of one part for a query that is one step of terms.
func (p *Program) glanceAtTerms(s *step, encoded []byte) (matched, sure bool) {
	var t record.Part
	if rest, ok := t.Next(encoded); !ok || len(rest) > 0 || s.scope != nil && s.scope.text != string(t.Name) {
		return false, false
	}
	return p.seekTerms(s, &t)
}

// seekTerms searches the terms of a part for those of s, if they are few and short.
func (p *Program) seekTerms(s *step, t *record.Part) (matched, sure bool) {
	if !s.seekable {
		return false, false
	}
	if s.sought == nil { // most queries never look at a record
		from := len(p.sought)
		p.sought = slices.Grow(p.sought, len(s.atoms))[:from+len(s.atoms)]
		s.sought = p.sought[from:]
		for i := range s.atoms {
			s.sought[i].Set(s.atoms[i].text)
		}
	}
	return kernel.HasStrings(t.Terms, t.NumTerms, s.sought, s.need)
}
