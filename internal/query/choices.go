package query

import (
	"cmp"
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
	filed              map[uint64][]int32 // by the hash of an atom
	unfiled            []int32
	hasTerms, hasWords bool // among the atoms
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
			p.chosen = append(p.chosen, c.filed[keys.Hash(view(term))]...)
		}
		if c.hasWords && len(t.Text) > 0 {
			for _, word := range p.buffer.IndexWords(p.analyzer, t.Text) {
				p.chosen = append(p.chosen, c.filed[keys.Hash(view(word))]...)
			}
		}
	}
}

// fileOperands files each operand under the atom that the fewest others need too.
func (p *Program) fileOperands(at int) *choices {
	end, uses := p.steps[at].end, map[uint64]int{}
	var needs []need
	for i := at + 1; i < end; i = p.steps[i].end {
		needs = p.appendNeeds(needs[:0], i)
		for _, n := range needs {
			uses[n.hash]++
		}
	}

	// With the uses counted, file them. One that needs no atom is always tested.
	c := &choices{filed: make(map[uint64][]int32, len(uses))}
	for i := at + 1; i < end; i = p.steps[i].end {
		needs = p.appendNeeds(needs[:0], i)
		if len(needs) == 0 {
			c.unfiled = append(c.unfiled, int32(i))
			continue
		}
		rarest := slices.MinFunc(needs, func(a, b need) int { return cmp.Compare(uses[a.hash], uses[b.hash]) })
		c.filed[rarest.hash] = append(c.filed[rarest.hash], int32(i))
		c.hasTerms = c.hasTerms || rarest.kind == keys.Term
		c.hasWords = c.hasWords || rarest.kind == keys.Word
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
