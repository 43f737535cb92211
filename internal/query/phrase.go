package query

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// lowerPhrase lowers a phrase of whole words for the texts of f. Two common words
// that follow each other have a key, which stands for both and for their order.
func (p *Program) lowerPhrase(s *step, f *keys.Field) filter.Ref {
	common, space := p.schema.Common, f.Space(keys.Word)
	if common == nil {
		return p.expr.Phrase(p.keysOf(f, keys.Word, s.atoms)...)
	}
	isCommon := func(i int) bool { return i >= 0 && i < len(s.atoms) && common.Rank(space, s.atoms[i].text) >= 0 }

	ks, form := p.keys[:0], s.needles[0].Form[1:]
	for i, word := range s.atoms {
		switch {
		case !isCommon(i), !isCommon(i-1) && !isCommon(i+1):
			ks = append(ks, f.Key(keys.Word, word.text, word.hash))
		case isCommon(i + 1):
			pair := view(form[:len(word.text)+1+len(s.atoms[i+1].text)])
			ks = append(ks, f.Key(keys.Word, pair, keys.Hash(pair)))
		}
		form = form[len(word.text)+1:]
	}
	p.keys = ks

	switch {
	case !slices.ContainsFunc(ks, func(k keys.Key) bool { return k.IsPair() }):
		return p.expr.Phrase(ks...)
	case len(s.atoms) == 2:
		return p.expr.Has(ks...)
	}
	return p.expr.And(p.expr.Has(ks...), filter.Maybe)
}
