package query

import (
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record"
)

func (p *Program) matchTerms(s *step) bool {
	closed := s.op == Within || s.op == Equals // the record may have no other terms
	if !closed && len(s.atoms) <= few {
		if matched, sure := s.seekTerms(p.soleTerms(s)); sure {
			return matched
		}
	}

	// Look each of the record's terms up among the atoms.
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

// soleTerms returns the encoded terms that s sees, if they all lie in one part.
func (p *Program) soleTerms(s *step) (terms []byte) {
	for i := range p.parts {
		t := &p.parts[i]
		if len(t.Terms) == 0 || !s.sees(t) {
			continue
		}
		if terms != nil {
			return nil
		}
		terms = t.Terms
	}
	return terms
}

// minSought is the fewest bytes of terms in which searching beats walking.
const minSought = 48

// seekTerms searches encoded terms for the bytes of each of a few atoms. Bytes
// that are not there settle a false drop at once. Those that are there may lie
// inside another term, which a walk over the lengths alone rules out.
func (s *step) seekTerms(terms []byte) (matched, sure bool) {
	if len(terms) < minSought {
		return false, false
	}
	var places [few]int // in ascending order
	found, missing := 0, 0
	for i := 0; i < len(s.atoms) && found < s.need; i++ {
		term := s.atoms[i].text
		if len(term) > maxShort {
			return false, false
		}
		at := indexTerm(terms, term)
		if at < 0 {
			missing++
			if len(s.atoms)-missing < s.need {
				return false, true
			}
			continue
		}
		j := found
		for ; j > 0 && places[j-1] > at; j-- {
			places[j] = places[j-1]
		}
		places[j] = at
		found++
	}
	return true, found >= s.need && startTerms(terms, places[:found])
}

// indexTerm returns the first place of the encoding of a short term in terms, or -1.
func indexTerm(terms []byte, term string) int {
	length := byte(len(term))
	triple := kernel.TripleOf(length, term)
	at := triple.Find(terms, 0)
	for at >= 0 && (terms[at] != length || string(terms[at+1:at+1+len(term)]) != term) {
		at = triple.Find(terms, at+1)
	}
	return at
}

// startTerms reports whether a term starts at each of places, with only short ones before it.
func startTerms(terms []byte, places []int) bool {
	at, lengths := 0, byte(0)
	for _, place := range places {
		for at < place {
			lengths |= terms[at]
			at += 1 + int(terms[at])
		}
		if at != place {
			return false
		}
	}
	return lengths <= maxShort
}
