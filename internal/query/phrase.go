package query

import (
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// lowerPhrase lowers a phrase of whole words for the texts of f. Two common words
// that follow each other have a key, which stands for both and for their order.
func (p *Program) lowerPhrase(s *step, f *keys.Field) filter.Ref {
	// isCommon is asked once about each word, and about the end.
	isCommon := func(i int) bool {
		return i < len(s.atoms) && p.schema.Common.Rank(f.Space(keys.Word), s.atoms[i].text) >= 0
	}

	// A word is asked for by itself only if it is in no pair.
	ks, form := p.keys[:0], s.needles[0].Form[1:]
	hasPair, inLastPair, common := false, false, isCommon(0)
	for i, word := range s.atoms {
		nextCommon := isCommon(i + 1)
		startsPair := common && nextCommon
		if startsPair {
			pair := view(form[:len(word.text)+1+len(s.atoms[i+1].text)])
			ks = append(ks, f.Key(keys.Word, pair, keys.Hash(pair)))
			hasPair = true
		} else if !inLastPair {
			ks = append(ks, f.Key(keys.Word, word.text, word.hash))
		}
		inLastPair, common = startsPair, nextCommon
		form = form[len(word.text)+1:]
	}
	p.keys = ks

	switch {
	case !hasPair:
		return p.expr.Phrase(ks...)
	case len(s.atoms) == 2:
		return p.expr.Has(ks...)
	}
	return p.expr.And(p.expr.Has(ks...), filter.Maybe)
}
