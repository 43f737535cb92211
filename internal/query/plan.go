package query

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A plan is an immutable condition on the trigrams of a text: one trigram, or
// all or either of its operands. The zero plan asks nothing.
type plan struct {
	gram     string
	hash     uint64
	either   bool
	operands []*plan
	size     int // its trigrams, repeats included
}

// A plan that would pass these bounds is weakened, which loses no match.
const (
	maxPlanSize  = 1 << 14
	maxConjuncts = maxGrams
)

// parts returns p as operands of a plan of the given kind.
func (p *plan) parts(either bool) []*plan {
	if p.gram == "" && p.either == either {
		return p.operands
	}
	return []*plan{p}
}

func (p *plan) equal(q *plan) bool {
	return p == q || p.gram == q.gram && p.size == q.size && p.either == q.either &&
		slices.EqualFunc(p.operands, q.operands, (*plan).equal)
}

// simplest returns p, or its only operand.
func (p *plan) simplest() *plan {
	if len(p.operands) == 1 {
		return p.operands[0]
	}
	return p
}

func allOf(plans ...*plan) *plan {
	all := new(plan)
	for _, p := range plans {
		for _, part := range p.parts(false) {
			if len(all.operands) < maxConjuncts && all.size+part.size <= maxPlanSize && !slices.ContainsFunc(all.operands, part.equal) {
				all.operands, all.size = append(all.operands, part), all.size+part.size
			}
		}
	}
	return all.simplest()
}

// eitherOf takes the conjuncts that all of plans share out in front, so that
// they are looked up once.
func eitherOf(plans ...*plan) *plan {
	shared := slices.Clone(plans[0].parts(false))
	for _, p := range plans[1:] {
		shared = slices.DeleteFunc(shared, func(s *plan) bool { return !slices.ContainsFunc(p.parts(false), s.equal) })
	}
	either := &plan{either: true}
	for _, p := range plans {
		rest := allOf(slices.DeleteFunc(slices.Clone(p.parts(false)), func(part *plan) bool {
			return slices.ContainsFunc(shared, part.equal)
		})...)
		either.size += rest.size
		if rest.size == 0 || either.size > maxPlanSize {
			return allOf(shared...)
		}
		either.operands = append(either.operands, rest.parts(true)...)
	}
	return allOf(append(shared, either.simplest())...)
}

// containsOne returns the plan of a folded text that contains one of texts.
func containsOne(texts []string) *plan {
	choices := make([]*plan, len(texts))
	for i, text := range texts {
		var grams []*plan
		for ; len(text) >= analyze.GramSize; text = text[1:] {
			gram := text[:analyze.GramSize]
			grams = append(grams, &plan{gram: gram, hash: keys.Hash(gram), size: 1})
		}
		choices[i] = allOf(grams...)
		if len(grams) == 0 {
			return choices[i]
		}
	}
	return eitherOf(choices...)
}

// String writes all as "a b" and either as "(a|b)".
func (p *plan) String() string {
	if p.gram != "" {
		quoted := strconv.Quote(p.gram)
		return quoted[1 : len(quoted)-1]
	}
	parts := make([]string, len(p.operands))
	for i, operand := range p.operands {
		parts[i] = operand.String()
	}
	if p.either {
		return "(" + strings.Join(parts, "|") + ")"
	}
	return strings.Join(parts, " ")
}
