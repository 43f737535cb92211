package segment

import (
	"cmp"
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// eachMatch passes the parts of one name of each match to yield.
func (h *Handle) eachMatch(ctx context.Context, q *query.Root, field string, yield func(id uint64, parts []record.Part)) error {
	return h.Read(func(v *View) error {
		var r Result
		if err := h.Search(ctx, &r, q, Exact); err != nil {
			return err
		}
		for _, id := range r.IDs {
			encoded, err := v.Get(ctx, id)
			if err != nil {
				return err
			}
			var parts []record.Part
			var p record.Part
			for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
				if string(p.Name) == field {
					parts = append(parts, p)
				}
			}
			yield(id, parts)
		}
		return nil
	})
}

// Top appends the first limit matches of q in the order of a field's numbers.
func (h *Handle) Top(ctx context.Context, dst []uint64, q *query.Root, field string, descending bool, limit int) ([]uint64, error) {
	type ranked struct {
		id    uint64
		value number.Number
	}
	order := number.Compare
	if descending {
		order = func(a, b number.Number) int { return number.Compare(b, a) }
	}
	var with []ranked
	var without []uint64
	err := h.eachMatch(ctx, q, field, func(id uint64, parts []record.Part) {
		var numbers []number.Number
		for i := range parts {
			numbers = slices.AppendSeq(numbers, parts[i].EachNumber)
		}
		if len(numbers) == 0 {
			without = append(without, id)
		} else {
			with = append(with, ranked{id, slices.MinFunc(numbers, order)})
		}
	})
	slices.SortFunc(with, func(a, b ranked) int { return cmp.Or(order(a.value, b.value), cmp.Compare(a.id, b.id)) })
	var all []uint64
	for _, r := range with {
		all = append(all, r.id)
	}
	all = append(all, without...)
	return append(dst, all[:min(limit, len(all))]...), err
}

// Facets counts the matches of q that have each term of a field.
func (h *Handle) Facets(ctx context.Context, q *query.Root, field string) (map[string]int, error) {
	counts := map[string]int{}
	return counts, h.eachMatch(ctx, q, field, func(_ uint64, parts []record.Part) {
		seen := map[string]bool{}
		for _, p := range parts {
			for term, rest, ok := record.Cut(p.Terms); ok; term, rest, ok = record.Cut(rest) {
				seen[string(term)] = true
			}
		}
		for term := range seen {
			counts[term]++
		}
	})
}
