package main

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// sorted returns the matches in the order of --sort: numbers, then texts, then
// empty cells. --reverse turns the first two round. Ties go by ID.
func (s *search) sorted(ctx context.Context, r reader, q sigfile.Query) ([]uint64, error) {
	columns, err := columnsOf(ctx, r)
	if err != nil {
		return nil, err
	}
	name, err := columns.Name(s.sortBy)
	if err != nil {
		return nil, err
	}

	// The library sorts numbers without reading the records.
	if columns.OnlyNumbers(name) {
		order := sigfile.Order{Field: name, Descending: s.reverse}
		if s.limit < math.MaxInt {
			order.Limit = s.limit
		}
		return r.Top(ctx, nil, q, order)
	}
	keys, err := s.sortKeys(ctx, r, q, name)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(keys, s.compareKeys)
	ids := make([]uint64, len(keys))
	for i, key := range keys {
		ids[i] = key.id
	}
	return ids, nil
}

// A sortKey is the cell by which a record is sorted.
type sortKey struct {
	id     uint64
	kind   int
	number sigfile.Number
	text   string // in lower case
}

// The kinds of sortKey, in their order.
const (
	numberKey = iota
	textKey
	emptyKey
)

// sortKeys reads the matches. One with several cells goes by that which comes first.
func (s *search) sortKeys(ctx context.Context, r reader, q sigfile.Query, name string) (keys []sortKey, err error) {
	var advice string // about the first cell that could be read two ways
	err = eachMatch(ctx, r, q, func(record sigfile.Record) {
		best := sortKey{kind: emptyKey}
		for _, f := range cellsOf(record, name) {
			for _, key := range keysOfCell(f) {
				if key.kind == textKey && advice == "" {
					advice = cell.Advice(f.Text)
				}
				if s.compareKeys(key, best) < 0 {
					best = key
				}
			}
		}
		best.id = record.ID
		keys = append(keys, best)
	})
	if advice != "" {
		s.status.note("--sort took some cells as text: " + advice)
	}
	return keys, err
}

// keysOfCell reads a number from the text too, for rows that were indexed without it.
func keysOfCell(f sigfile.Field) (keys []sortKey) {
	for _, n := range f.Numbers {
		keys = append(keys, sortKey{kind: numberKey, number: n})
	}
	if len(keys) > 0 {
		return keys
	}
	for _, value := range valuesOfCell(f) {
		if readings := cell.Read(nil, value); len(readings) == 1 {
			keys = append(keys, sortKey{kind: numberKey, number: readings[0].Number})
		} else {
			keys = append(keys, sortKey{kind: textKey, text: strings.Clone(strings.ToLower(value))})
		}
	}
	return keys
}

func (s *search) compareKeys(a, b sortKey) int {
	order := cmp.Or(compareNumbers(a.number, b.number), strings.Compare(a.text, b.text))
	if s.reverse {
		order = -order
	}
	return cmp.Or(cmp.Compare(a.kind, b.kind), order)
}

func compareNumbers(a, b sigfile.Number) int {
	x, wholeA := a.Int()
	y, wholeB := b.Int()
	if wholeA && wholeB {
		return cmp.Compare(x, y)
	}
	return cmp.Compare(a.Float(), b.Float())
}

func eachMatch(ctx context.Context, r reader, q sigfile.Query, use func(sigfile.Record)) error {
	for id, err := range r.Matches(ctx, q) {
		if err != nil {
			return err
		}
		record, err := r.Get(ctx, id)
		if err != nil {
			return err
		}
		use(record)
	}
	return nil
}

// cellsOf returns what a record has in one column, as the user gave it.
func cellsOf(record sigfile.Record, name string) []sigfile.Field {
	if name == "" {
		return []sigfile.Field{{Text: record.Text, Terms: record.Terms}}
	}
	fields := record.Fields
	if !layout.IsOrigin(sigfile.Field{Name: name}) {
		fields = layout.Unpack(record).Fields
	}
	return slices.DeleteFunc(slices.Clone(fields), func(f sigfile.Field) bool { return f.Name != name })
}

// valuesOfCell returns the terms of a cell, or else its text, or else its numbers.
func valuesOfCell(f sigfile.Field) (values []string) {
	switch {
	case len(f.Terms) > 0:
		return f.Terms
	case f.Text != "":
		return []string{f.Text}
	}
	for _, n := range f.Numbers {
		values = append(values, n.String())
	}
	return values
}
