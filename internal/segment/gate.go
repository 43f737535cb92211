package segment

import (
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// turnsAway reports whether the gates show that no record has all the terms of q.
// It runs before the query has a session or a hold on the View. That makes the
// benchmark's absent term several times as quick as the gate within the file does.
func (h *Handle) turnsAway(q *query.Root) bool {
	if h == nil {
		return false
	}
	v := h.view.Load()
	if v == nil || len(v.Members) == 0 {
		return false
	}
	for i := range v.Members {
		if !v.Members[i].lacksOneOf(q.Required()) {
			return false
		}
	}
	return true
}

func (r *Reader) lacksOneOf(terms []string) bool {
	f := r.schema.Sole(keys.Term)
	if f == nil || r.gateCopy == nil || !r.gateCopy.IsSet() {
		return false
	}
	for _, term := range terms {
		if r.gateCopy.Lacks(f.Key(keys.Term, term, keys.Hash(term)).Hash) {
			return true
		}
	}
	return false
}
