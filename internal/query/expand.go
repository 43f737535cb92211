package query

// A prefix or a substring tells of fragments of words. If a file has a
// vocabulary, a fragment is expanded: replaced by the words that have it.

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
)

// An expansion is the state of LowerWith.
type expansion struct {
	words      *vocabulary.Reader // nil outside LowerWith
	candidates int
	search     vocabulary.Search
}

// HasFragments reports whether a vocabulary may improve on the formula that Lower gave.
func (p *Program) HasFragments() bool { return !p.deferred && len(p.fragments) > 0 }

// LowerWith is Lower for a file with a vocabulary. It expands each fragment for
// which that is quicker than checking so many candidates. The texts of the keys
// last until the next LowerWith.
func (p *Program) LowerWith(ctx context.Context, e *filter.Expr, s *keys.Schema, columns Columns, words *vocabulary.Reader, candidates int) (filter.Ref, error) {
	x := &p.expansion
	x.words, x.candidates = words, candidates
	x.search.Reset()
	defer func() { x.words = nil }() // reading a mapped file can panic
	return p.Lower(ctx, e, s, columns)
}

// addFragment keeps f for the step, whose fragments come last so far, with the longest first.
func (p *Program) addFragment(s *step, f analyze.Fragment) {
	if p.analyzer.InStopWord(&f) {
		return
	}
	from := len(p.fragments) - len(s.fragments)
	p.fragments = append(p.fragments, f)
	s.fragments = p.fragments[from:]
	if last := len(s.fragments) - 1; len(f.Text) > len(s.fragments[0].Text) {
		s.fragments[0], s.fragments[last] = f, s.fragments[0]
	}
}

// lowerFragments returns the records that have all the step's fragments which
// are worth expanding, and reports whether there was one.
func (p *Program) lowerFragments(s *step) (having filter.Ref, expanded bool) {
	// Unless an expansion is the answer, candidates remain to be checked after it.
	allowance := p.expansion.candidates
	if !s.fragmentProves {
		allowance /= 2
	}
	having = filter.True
	for i := range s.fragments {
		if r, ok := p.expand(s, &s.fragments[i], allowance); ok {
			having, expanded = p.expr.And(having, r), true
			allowance /= 16 // far fewer candidates are left
		}
	}
	return having, expanded
}

// expand returns the records that have a word with the fragment, in the fields that s sees.
func (p *Program) expand(s *step, f *analyze.Fragment, allowance int) (r filter.Ref, ok bool) {
	x, field := &p.expansion, vocabulary.AnyField
	if x.words == nil || len(p.fields) == 0 || p.watch.err != nil {
		return filter.True, false
	}
	if s.scope != nil {
		field = p.fields[0].Space(keys.Word).Field()
	}

	// The formula must stay within its bound, and a query of many fragments within its deadline.
	ok, p.watch.err = x.words.Find(p.watch.ctx, &x.search, f, field, min(allowance, maxLowered-p.expr.Size()))
	if p.watch.err == nil {
		p.watch.err = p.watch.ctx.Err()
	}
	if !ok {
		return filter.True, false
	}
	base := len(p.refs)
	for _, word := range x.search.Words {
		key := p.schema.Fields[word.Field].Key(keys.Word, word.Text, keys.Hash(word.Text))
		if word.Stem {
			p.push(p.expr.And(p.expr.Has(key), filter.Maybe))
		} else {
			p.push(p.expr.HasWordWith(key, view(f.Text)))
		}
	}
	return p.expr.Or(p.pop(base)...), true
}
