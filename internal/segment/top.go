package segment

import (
	"context"
	"runtime/debug"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/column"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// A ranker finds the matches that come first in the order of a field's numbers.
// Each member is ranked by ordinal, and only its winners are given their IDs.
type ranker struct {
	field      string
	descending bool
	limit      int

	// Of the present member.
	member     *Member
	hasNumbers bool
	hasColumn  bool
	ranking    column.Ranking
	lacking    []uint64 // the first matches that have no number

	// Of the members before it, by ID.
	ranked   []column.Entry
	unranked []uint64

	ordinals []uint64
	numbers  []number.Number
	seen     [kernel.WindowWords]uint64
	fetcher  fetcher
}

// Top appends to dst the first limit matches of q, at least one, in the order of
// their numbers in a field. Ties go by ID, and those with no number come last.
func (h *Handle) Top(ctx context.Context, dst []uint64, q *query.Root, field string, descending bool, limit int) ([]uint64, error) {
	s, err := h.begin()
	if err != nil {
		return nil, err
	}
	defer h.end(s)
	if s.ranker == nil {
		s.ranker = new(ranker)
	}
	r := s.ranker
	r.field, r.descending, r.limit = field, descending, limit
	r.ranked, r.unranked = r.ranked[:0], r.unranked[:0]
	err = s.eachWindow(ctx, q, func(m *Member, base uint64, matches *bitslice.Set) error {
		return r.add(ctx, m, base, matches)
	})
	if err == nil {
		err = r.finishMember(ctx)
	}
	if err != nil {
		return nil, err
	}

	r.ranking.Sort(r.ranked)
	slices.Sort(r.unranked)
	ranked := r.ranked[:min(limit, len(r.ranked))]
	for _, e := range ranked {
		dst = append(dst, e.Record)
	}
	dst = append(dst, r.unranked[:min(limit-len(ranked), len(r.unranked))]...)
	if len(r.ranked)+len(r.unranked) > kernel.WindowBits {
		s.ranker = nil // too large to keep
	}
	s.finished = true
	return dst, nil
}

func (r *ranker) startMember(ctx context.Context, m *Member) error {
	r.member, r.lacking = m, r.lacking[:0]
	r.ranking.Reset(r.descending, r.limit)
	f := m.schema.Field(r.field)
	r.hasNumbers = f != nil && f.Numbers != 0
	r.hasColumn = r.hasNumbers && m.column(f) != nil
	if r.hasColumn {
		return r.ranking.Use(ctx, m.column(f))
	}
	return nil
}

// add ranks the matches of one window.
func (r *ranker) add(ctx context.Context, m *Member, base uint64, matches *bitslice.Set) (err error) {
	if m != r.member {
		if err := r.finishMember(ctx); err != nil {
			return err
		}
		if err := r.startMember(ctx, m); err != nil {
			return err
		}
	}
	before := len(r.ranking.Best)
	switch {
	case r.hasColumn:
		err = r.ranking.Add(int(base/kernel.WindowBits), matches)
	case r.hasNumbers:
		return r.addRecords(ctx, base, matches)
	}
	if err != nil || r.ranking.Full() || len(r.lacking) >= r.limit {
		return err
	}

	// A ranking with room left has turned no match away, so the others have no number.
	clear(r.seen[:])
	for _, e := range r.ranking.Best[before:] {
		position := uint16(e.Record)
		r.seen[position/64] |= 1 << (position % 64)
	}
	r.ordinals = matches.Append(r.ordinals[:0], base)
	for _, ordinal := range r.ordinals {
		if position := uint16(ordinal); r.seen[position/64]>>(position%64)&1 == 0 {
			r.addLacking(ordinal)
		}
	}
	return nil
}

func (r *ranker) addLacking(ordinal uint64) {
	if len(r.lacking) < r.limit {
		r.lacking = append(r.lacking, ordinal)
	}
}

// addRecords is add for a member that has the numbers only in its records.
func (r *ranker) addRecords(ctx context.Context, base uint64, matches *bitslice.Set) error {
	r.ordinals = matches.Append(r.ordinals[:0], base)
	return r.fetcher.each(ctx, r.member.Reader, r.ordinals, func(i int, encoded []byte) error {
		r.numbers = r.numbers[:0]
		var p record.Part
		for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
			if string(p.Name) == r.field {
				r.numbers = p.AppendNumbers(r.numbers)
			}
		}

		// A record goes by whichever of its numbers comes first.
		switch {
		case len(r.numbers) == 0:
			r.addLacking(r.ordinals[i])
		case r.descending:
			r.ranking.Offer(column.Entry{Value: slices.MaxFunc(r.numbers, number.Compare), Record: r.ordinals[i]})
		default:
			r.ranking.Offer(column.Entry{Value: slices.MinFunc(r.numbers, number.Compare), Record: r.ordinals[i]})
		}
		return nil
	})
}

// finishMember gives the winners of the present member their IDs, and adds them to the others.
func (r *ranker) finishMember(ctx context.Context) (err error) {
	m := r.member
	if m == nil {
		return nil
	}
	defer survive(debug.SetPanicOnFault(true), &err)

	// Stored IDs are quickest to read in order.
	best := r.ranking.Best
	if !m.ids.Consecutive() {
		slices.SortFunc(best, column.ByRecord)
	}
	ids := r.ordinals[:0]
	for _, e := range best {
		ids = append(ids, e.Record)
	}
	if !r.ranking.Full() {
		ids = append(ids, r.lacking...)
	}
	r.ordinals = ids
	if err := r.fetcher.toIDs(ctx, m.Reader, ids); err != nil {
		return err
	}

	r.ranked = slices.Grow(r.ranked, len(best))
	for i, e := range best {
		r.ranked = append(r.ranked, column.Entry{Value: e.Value, Record: ids[i]})
	}
	r.unranked = append(r.unranked, ids[len(best):]...)
	r.member = nil
	r.ranking.Reset(r.descending, r.limit)
	return m.file.Unchanged()
}
