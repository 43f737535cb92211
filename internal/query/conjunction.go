package query

import "github.com/sigfile-go/sigfile/internal/record/keys"

// Conjunction returns the keys that a record has all of just if it matches, for
// a file with schema s. It returns none if the query is not of that kind, which
// then needs Lower. The keys last until the next call of either.
func (p *Program) Conjunction(s *keys.Schema) []keys.Key {
	ks := p.keys[:0]
	if p.deferred {
		f := s.Sole(keys.Term)
		if f == nil {
			return nil
		}
		for _, term := range p.root.room[:p.root.held] {
			ks = append(ks, f.Key(keys.Term, term, keys.Hash(term)))
		}
		p.keys = ks
		return ks
	}
	for i := range p.steps {
		step, kind := &p.steps[i], keys.Term
		switch {
		case step.op == And:
			continue
		case step.op == Words && step.proven:
			kind = keys.Word
		case step.op != All:
			return nil
		}
		f := s.Sole(kind)
		if step.scope != nil {
			f = s.Field(step.scope.text)
		}
		if f == nil {
			return nil
		}
		for j := range step.atoms {
			ks = append(ks, f.Key(kind, step.atoms[j].text, step.atoms[j].hash))
		}
		p.keys = ks
	}
	return ks
}
