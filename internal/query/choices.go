package query

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// To test a record against each operand of a long Or would make a search
// quadratic, since the candidates grow with the operands. So each operand is
// filed under a term or word that it needs, and a record is tested only against
// the operands that are filed under its own.

// longOr is the number of steps from which that pays.
const longOr = 64

// choices are the operands of one Or.
type choices struct {
	piles              map[uint64]pile // by the hash of an atom
	below              []int32         // for each step of the Or, the operand below it in its pile
	at                 int32           // the step of the Or
	unfiled            []int32
	hasTerms, hasWords bool // among the atoms
}

// A pile is the operands that are filed under one atom. Step 0 is no operand.
type pile struct{ top, height int32 }

// appendPile appends the operands that are filed under a term or word.
func (c *choices) appendPile(operands []int32, text []byte) []int32 {
	for operand := c.piles[keys.Hash(view(text))].top; operand != 0; operand = c.below[operand-c.at] {
		operands = append(operands, operand)
	}
	return operands
}

// A need is an atom that a record must have.
type need struct {
	hash uint64
	kind keys.Kind
}

// matchLongOr is match for an Or of many steps.
func (p *Program) matchLongOr(at int) bool {
	s := &p.steps[at]
	if s.choices == nil {
		s.choices = p.fileOperands(at)
	}
	base := len(p.chosen)
	p.choose(s.choices)
	slices.Sort(p.chosen[base:])
	p.chosen = p.chosen[:base+len(slices.Compact(p.chosen[base:]))]

	// An operand may be a long Or itself, which adds to chosen and takes it away again.
	matches := func(operand int32) bool { return p.match(int(operand)) }
	matched := slices.ContainsFunc(p.chosen[base:], matches) || slices.ContainsFunc(s.choices.unfiled, matches)
	p.chosen = p.chosen[:base]
	return matched
}

// choose adds to p.chosen the operands that are filed under the record's terms and words.
func (p *Program) choose(c *choices) {
	for i := range p.parts {
		t := &p.parts[i]
		for rest := t.Terms; c.hasTerms && len(rest) > 0; {
			var term []byte
			term, rest, _ = record.Cut(rest)
			p.chosen = c.appendPile(p.chosen, term)
		}
		if c.hasWords && len(t.Text) > 0 {
			for _, word := range p.buffer.IndexWords(p.analyzer, t.Text) {
				p.chosen = c.appendPile(p.chosen, word)
			}
		}
	}
}

// fileOperands files each operand on the lowest of the piles that it could go on.
func (p *Program) fileOperands(at int) *choices {
	end := p.steps[at].end
	c := &choices{at: int32(at), piles: make(map[uint64]pile, (end-at)/4), below: make([]int32, end-at)}
	var needs []need
	for i := at + 1; i < end; i = p.steps[i].end {
		needs = p.appendNeeds(needs[:0], i)
		if len(needs) == 0 {
			c.unfiled = append(c.unfiled, int32(i))
			continue
		}

		// So a term that all operands need does not gather them all.
		best, lowest := needs[0], c.piles[needs[0].hash]
		for j := 1; j < len(needs) && lowest.height > 0; j++ {
			if other := c.piles[needs[j].hash]; other.height < lowest.height {
				best, lowest = needs[j], other
			}
		}
		c.below[i-at] = lowest.top
		c.piles[best.hash] = pile{int32(i), lowest.height + 1}
		c.hasTerms = c.hasTerms || best.kind == keys.Term
		c.hasWords = c.hasWords || best.kind == keys.Word
	}
	return c
}

// appendNeeds appends atoms that every match of a step has.
func (p *Program) appendNeeds(needs []need, at int) []need {
	s, kind := &p.steps[at], keys.Word
	switch {
	case s.op == And:
		for i := at + 1; i < s.end; i = p.steps[i].end {
			needs = p.appendNeeds(needs, i)
		}
		return needs
	case s.op.onTerms() && s.need == len(s.atoms):
		kind = keys.Term
	case s.op != Words && s.op != Phrase && s.op != Prefix:
		return needs
	}
	for i := range s.atoms {
		needs = append(needs, need{s.atoms[i].hash, kind})
	}
	return needs
}
