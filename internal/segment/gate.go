package segment

import (
	"github.com/sigfile-go/sigfile/internal/org"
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
	if v == nil {
		return false
	}
	// Each member must lack one of the terms.
members:
	for i := range v.Members {
		r := v.Members[i].Reader
		if gate := r.gateCopy.Words(); gate != nil {
			for _, term := range q.Required() {
				if gate.Lacks(keys.Hash(term) ^ r.termSalt) {
					continue members
				}
			}
		}
		return false
	}
	return len(v.Members) > 0
}

// makeRoomForGate lets the organization copy its gate, if one field has all the terms.
func (r *Reader) makeRoomForGate() {
	if f := r.schema.Sole(keys.Term); f != nil {
		r.gateCopy, r.termSalt = new(org.GateCopy), f.Key(keys.Term, "", 0).Hash
	}
}
