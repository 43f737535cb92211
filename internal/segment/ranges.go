package segment

import (
	"context"
	"fmt"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/column"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// columnLeaves is the query.Columns of a file, over the ordinals of its records.
type columnLeaves struct {
	file    *Reader
	ranges  column.Ranges
	sets    []*stretches
	used    int // of sets
	extents []format.Extent
	tests   []rangeTest // for Explain
	// unions are cut from united, so that a query does not allocate.
	unions []column.Union
	united []*column.Range
}

// A rangeTest is a range, as it is sought in one field.
type rangeTest struct {
	*column.Range
	field  *keys.Field
	bounds *number.Range
}

// reset ends the use of the formulas so far, and turns to r.
func (l *columnLeaves) reset(r *Reader) {
	l.file, l.used = r, 0
	l.tests, l.unions, l.united = l.tests[:0], l.unions[:0], l.united[:0]
	l.ranges.Reset()
}

// Range implements query.Columns.
func (l *columnLeaves) Range(ctx context.Context, e *filter.Expr, fields []*keys.Field, r *number.Range) (filter.Ref, error) {
	first, rest := len(l.tests), filter.False
	for _, f := range fields {
		c := l.file.column(f)
		if c == nil {
			rest = filter.Maybe
			continue
		}
		test, err := l.ranges.New(ctx, c, r)
		if err != nil {
			return filter.False, err
		}
		if test != nil {
			l.tests = append(l.tests, rangeTest{test, f, r})
		}
	}

	// Several columns are asked as one.
	made := l.tests[first:]
	switch len(made) {
	case 0:
		return rest, nil
	case 1:
		return e.Or(e.Where(made[0].Range), rest), nil
	}
	from := len(l.united)
	for _, test := range made {
		l.united = append(l.united, test.Range)
	}
	l.unions = append(l.unions, l.united[from:])
	return e.Or(e.Where(&l.unions[len(l.unions)-1]), rest), nil
}

func (l *columnLeaves) newSet() *stretches {
	if l.used == len(l.sets) {
		l.sets = append(l.sets, new(stretches))
	}
	s := l.sets[l.used]
	l.used++
	s.bounds, s.records = s.bounds[:0], l.file.count
	return s
}

// IDRange implements query.Columns.
func (l *columnLeaves) IDRange(ctx context.Context, e *filter.Expr, lo, hi uint64) (_ filter.Ref, err error) {
	r := l.file
	if lo > hi || lo > r.lastID || hi < r.firstID {
		return filter.False, nil
	}

	// IDs rise with ordinals, so a range of them is one stretch.
	from, to := uint64(0), uint64(r.count)
	if lo > r.firstID {
		from, _, err = r.seek(ctx, lo, 0, to)
		if err != nil {
			return filter.False, err
		}
	}
	if hi < r.lastID {
		to, _, err = r.seek(ctx, hi+1, from, to)
		if err != nil {
			return filter.False, err
		}
	}
	s := l.newSet()
	s.bounds = append(s.bounds, from, to)
	return s.formula(e), nil
}

// IDs implements query.Columns.
func (l *columnLeaves) IDs(ctx context.Context, e *filter.Expr, ids []uint64) (filter.Ref, error) {
	r, s := l.file, l.newSet()
	if !r.file.InMemory() && !r.ids.Computed() {
		err := l.bisectAll(ctx, s, ids)
		return s.formula(e), err
	}
	err := r.FindAll(ctx, ids, func(_ uint64, ordinal int) {
		s.bounds = append(s.bounds, uint64(ordinal), uint64(ordinal)+1)
	})
	return s.formula(e), err
}

// bisectAll adds the records with ids to s. It takes each step of the search for
// all of them at once, so that their number adds no round trips.
func (l *columnLeaves) bisectAll(ctx context.Context, s *stretches, ids []uint64) error {
	r := l.file
	ids = slices.DeleteFunc(slices.Clone(ids), func(id uint64) bool { return id < r.firstID || id > r.lastID })
	// The last record whose ID is not above ids[i] is among the size from places[i].
	places, found := make([]uint64, len(ids)), make([]uint64, len(ids))
	look := func(offset uint64) error {
		for i, place := range places {
			found[i] = place + offset
		}
		return r.ids.Map(ctx, r.file, found, &l.extents)
	}
	for size := uint64(r.count); size > 1; size -= size / 2 {
		if err := look(size / 2); err != nil {
			return err
		}
		for i, id := range ids {
			if found[i] <= id {
				places[i] += size / 2
			}
		}
	}

	if err := look(0); err != nil {
		return err
	}
	for i, id := range ids {
		if found[i] == id {
			s.bounds = append(s.bounds, places[i], places[i]+1)
		}
	}
	return nil
}

// steps returns a step of a plan for each test that was made.
func (l *columnLeaves) steps() (steps []Step) {
	for _, t := range l.tests {
		s := t.Survey()
		e := org.Estimate{Candidates: min(s.Numbers, float64(l.file.count)), Exact: true, Read: s.Slices}
		e.Method = fmt.Sprintf("%d of %d blocks of numbers", s.Read, s.Blocks)
		if s.Read > 0 {
			e.Time = l.file.costs.Slice(s.Bytes)
		}
		steps = append(steps, Step{fmt.Sprintf("range %v in %.40q", t.bounds, t.field.Name), e})
	}
	for _, s := range l.sets[:l.used] {
		steps = append(steps, Step{"IDs", org.Estimate{Candidates: float64(s.count()), Exact: true, Method: "the column of IDs"}})
	}
	return steps
}
