package segment

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Facet is a term, and the number of matches that have it.
type Facet struct {
	Term  string
	Count int
}

// A counter counts matches by their terms in one field. It takes the terms from
// the member's termTable where it can, and otherwise from the records.
type counter struct {
	field  string
	facets []Facet
	// places finds a term in facets. It is made only when a term may come twice.
	places   map[string]int
	lastSeen []int // for each facet, the last of the records that were read to have it
	read     int   // records so far

	// Of the present member.
	member *Member
	table  termReader
	counts []int32 // by the table's codes

	ordinals []uint64
	fetcher  fetcher
}

// Facets counts the matches of q that have each term of a field. It returns the
// limit most frequent, or with 0 all. Ties are in the order of the terms.
func (h *Handle) Facets(ctx context.Context, q *query.Root, field string, limit int) ([]Facet, error) {
	s, err := h.begin()
	if err != nil {
		return nil, err
	}
	defer h.end(s)

	// The session lends its room for ordinals.
	c := counter{field: field, ordinals: s.merged}
	err = s.eachWindow(ctx, q, func(m *Member, base uint64, matches *bitslice.Set) error {
		return c.add(ctx, m, base, matches)
	})
	if err != nil {
		return nil, err
	}
	c.finishMember()
	s.merged, s.finished = c.ordinals, true
	facets := firstFacets(c.facets, limit)
	slices.SortFunc(facets, compareFacets)
	return facets, nil
}

func compareFacets(a, b Facet) int {
	if a.Count != b.Count {
		return cmp.Compare(b.Count, a.Count)
	}
	return strings.Compare(a.Term, b.Term)
}

// firstFacets returns, in place and in no order, the limit that come first. A limit of 0 is none.
func firstFacets(facets []Facet, limit int) []Facet {
	if limit == 0 || limit >= len(facets) {
		return facets
	}
	after := func(a, b Facet) bool { return compareFacets(a, b) > 0 }
	first := facets[:limit]
	heap.Init(first, after)
	for _, f := range facets[limit:] {
		if after(first[0], f) {
			first[0] = f
			heap.Advance(first, true, after)
		}
	}
	return first
}

// add counts the matches of one window.
func (c *counter) add(ctx context.Context, m *Member, base uint64, matches *bitslice.Set) error {
	f := m.schema.Field(c.field)
	if f == nil || f.MaxTerms == 0 {
		return nil
	}
	if m != c.member {
		c.finishMember()
		c.member = m
	}
	w := int(base / kernel.WindowBits)
	c.ordinals = matches.Append(c.ordinals[:0], base)
	if !c.wantsTable(f, w) {
		return c.addRecords(ctx)
	}

	// The table counts what it can, and leaves the records that have a rare term.
	if c.table.termTable == nil {
		if err := c.table.open(ctx, m.Reader, f); err != nil {
			return err
		}
		c.counts = make([]int32, len(c.table.terms))
	}
	window, err := c.table.window(ctx, w)
	if err != nil {
		return err
	}
	c.ordinals = window.count(c.counts, c.ordinals)
	return c.addRecords(ctx)
}

// recordsPerLook is how many records are entered in a table in the time that it takes to look at one.
const recordsPerLook = 64

// wantsTable reports whether to count the matches of window w with a table. A
// few are not worth making one, if their records are at hand. Nor is any number,
// if it could not be kept.
func (c *counter) wantsTable(f *keys.Field, w int) bool {
	m := c.member
	if m.terms == nil {
		return false
	}
	records := min(m.count-w*kernel.WindowBits, kernel.WindowBits)
	areMany := len(c.ordinals) >= records/recordsPerLook
	return !m.hasRecords || areMany && m.terms.mayKeep() || m.terms.holds(f, w)
}

// addRecords counts the terms of the records at c.ordinals.
func (c *counter) addRecords(ctx context.Context) error {
	return c.fetcher.each(ctx, c.member.Reader, c.ordinals, func(_ int, encoded []byte) error {
		c.read++
		var p record.Part
		for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
			if string(p.Name) != c.field {
				continue
			}
			for term, terms, ok := record.Cut(p.Terms); ok; term, terms, ok = record.Cut(terms) {
				i, known := c.places[string(term)]
				if !known {
					i = c.place(string(term))
				}

				// A record counts once, however often it repeats a term.
				if c.lastSeen[i] != c.read {
					c.lastSeen[i] = c.read
					c.facets[i].Count++
				}
			}
		}
		return nil
	})
}

// place returns where term is in facets, and adds it if it is not.
func (c *counter) place(term string) int {
	if c.places == nil {
		c.places = make(map[string]int, len(c.facets))
		c.lastSeen = make([]int, len(c.facets))
		for i, f := range c.facets {
			c.places[f.Term] = i
		}
	}
	i, known := c.places[term]
	if !known {
		i = len(c.facets)
		c.places[term] = i
		c.facets = append(c.facets, Facet{Term: term})
		c.lastSeen = append(c.lastSeen, 0)
	}
	return i
}

// finishMember moves the counts of the member's table to facets.
func (c *counter) finishMember() {
	first := len(c.facets) == 0
	for code, count := range c.counts {
		switch {
		case count == 0 || code == noTerm:
		case first:
			c.facets = append(c.facets, Facet{c.table.terms[code], int(count)})
		default:
			i := c.place(c.table.terms[code])
			c.facets[i].Count += int(count)
		}
	}
	c.table, c.counts = termReader{}, nil
}
