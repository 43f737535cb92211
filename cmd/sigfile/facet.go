package main

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
)

type facetReport struct {
	Field string `json:"field"`
	Value string `json:"value"`
	Count int    `json:"count"`
}

// printFacets prints the commonest values of each column of --facet among the
// matches, and returns how many those are.
func (s *search) printFacets(ctx context.Context, r reader, q sigfile.Query) (found int, err error) {
	columns, err := columnsOf(ctx, r)
	if err != nil {
		return 0, err
	}
	var reports []facetReport
	for _, typed := range s.facets {
		name, err := columns.Name(typed)
		if err != nil {
			return 0, err
		}

		// The library counts terms; whole cells are counted from the records.
		var facets []sigfile.Facet
		if columns.OnlyTerms(name) {
			facets, err = r.Facets(ctx, q, name, 0)
		} else {
			facets, err = countCells(ctx, r, q, name)
		}
		if err != nil {
			return 0, err
		}
		for _, f := range facets[:min(len(facets), s.limit)] {
			reports = append(reports, facetReport{name, f.Term, f.Count})
		}
	}
	if err := s.writeFacets(reports); err != nil {
		return 0, err
	}
	return r.Count(ctx, q)
}

// countCells is Facets for any column.
func countCells(ctx context.Context, r reader, q sigfile.Query, name string) (facets []sigfile.Facet, err error) {
	counts := map[string]int{}
	err = eachMatch(ctx, r, q, func(record sigfile.Record) {
		var values []string
		for _, f := range cellsOf(record, name) {
			values = append(values, valuesOfCell(f)...)
		}
		slices.Sort(values)
		for _, value := range slices.Compact(values) {
			counts[strings.Clone(value)]++ // a part of the record would keep all of it
		}
	})
	for value, count := range counts {
		facets = append(facets, sigfile.Facet{Term: value, Count: count})
	}
	slices.SortFunc(facets, func(a, b sigfile.Facet) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), strings.Compare(a.Term, b.Term))
	})
	return facets, err
}

func (s *search) writeFacets(reports []facetReport) (err error) {
	style := render.Style{Terminal: s.isTerminal(s.stdout)}
	if s.csv && len(reports) > 0 {
		err = style.PrintCSV(s.out, []string{"field", "value", "count"})
	}

	// A line of text names its column only if there are several.
	for _, f := range reports {
		count := strconv.Itoa(f.Count)
		switch {
		case err != nil:
			return err
		case s.json:
			err = render.JSON(s.out, f)
		case s.csv:
			err = style.PrintCSV(s.out, []string{f.Field, f.Value, count})
		case len(s.facets) > 1:
			err = style.PrintCells(s.out, count, f.Field+":"+f.Value)
		default:
			err = style.PrintCells(s.out, count, f.Value)
		}
	}
	return err
}
