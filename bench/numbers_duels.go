package main

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/sigfile-go/sigfile"
)

const searchAndColumn = "Search and a column"

func (s *shop) duels(rng *rand.Rand) []duel {
	return slices.Concat(
		s.rangeDuels(rng, "A range that keeps 1%", "price", s.price, 4),
		s.rangeDuels(rng, "The same, of rising values", "added", s.added, 20),
		[]duel{
			s.rareDuel(rng, "A term of 100 records, and a range that keeps half", 1000),
			s.rareDuel(rng, "The same, asking one query again and again", 1),
			s.topDuel("The top 20 of a tenth", "price", s.price),
			s.topDuel("The top 20, of rising values", "added", s.added),
			s.facetDuel(),
			s.newestDuel(),
		})
}

func ownTerm(term string) sigfile.Query { return sigfile.In("", sigfile.All(term)) }

func between(field string, lo, hi int64) sigfile.Query {
	return sigfile.In(field, sigfile.Between(sigfile.Int(lo), sigfile.Int(hi)))
}

// rangeDuels sets a range against a loop, and against the bit-sliced index of
// roaring64, which compares whole slices where that of roaring takes a record at a time.
func (s *shop) rangeDuels(rng *rand.Rand, work, field string, column []int64, target float64) []duel {
	greatest := slices.Max(column)
	width := greatest / 100
	starts := make([]int64, 10)
	for i := range starts {
		starts[i] = rng.Int64N(greatest - width)
	}
	bsi := roaring64.NewBSI(greatest, 0)
	for id, v := range column {
		bsi.SetValue(uint64(id), v)
	}
	bsi.RunOptimize()

	// All three append the matching IDs in order.
	search := func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
		return s.file.Search(ctx, dst, between(field, starts[i], starts[i]+width))
	}
	loop := func(_ context.Context, dst []uint64, i int) ([]uint64, error) {
		return appendBetween(dst, column, starts[i], width), nil
	}
	sliced := func(_ context.Context, dst []uint64, i int) ([]uint64, error) {
		found := bsi.CompareValue(1, roaring64.RANGE, starts[i], starts[i]+width, nil)
		dst = slices.Grow(dst, int(found.GetCardinality()))[:found.GetCardinality()]
		found.ManyIterator().NextMany(dst)
		return dst, nil
	}
	return []duel{
		{work, "a loop over []int64", len(starts), search, loop, target},
		{work, "roaring's BSI", len(starts), search, sliced, target},
	}
}

// appendBetween is the loop that an expert would write, with one comparison a value.
//
//go:noinline
func appendBetween(dst []uint64, column []int64, lo, width int64) []uint64 {
	for id, v := range column {
		if uint64(v-lo) <= uint64(width) {
			dst = append(dst, uint64(id))
		}
	}
	return dst
}

// rareDuel asks 1,000 queries, of which some number are distinct. With few, all
// that either side reads stays in the processor's caches.
func (s *shop) rareDuel(rng *rand.Rand, work string, distinct int) duel {
	const width = shopPrices / 2
	sellers, starts := make([]string, 1000), make([]int64, 1000)
	for i := range sellers {
		sellers[i], starts[i] = seller(rng.IntN(len(s.price)/shopPerSeller+1)), rng.Int64N(width)
		sellers[i], starts[i] = sellers[i%distinct], starts[i%distinct]
	}
	return duel{
		work: work, rival: searchAndColumn, queries: len(sellers), target: 1.0 / 3,
		own: func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
			return s.file.Search(ctx, dst, sigfile.And(ownTerm(sellers[i]), between("price", starts[i], starts[i]+width)))
		},
		other: func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
			ids, err := s.file.Search(ctx, dst, ownTerm(sellers[i]))

			// Filter in place, with no branch to mispredict.
			n := 0
			for _, id := range ids {
				ids[n] = id
				if uint64(s.price[id]-starts[i]) <= width {
					n++
				}
			}
			return ids[:n], err
		},
	}
}

func (s *shop) topDuel(work, field string, column []int64) duel {
	var matches []uint64
	return duel{
		work: work, rival: searchAndColumn, queries: shopDepartments, target: 1.0 / 2,
		own: func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
			return s.file.Top(ctx, dst, ownTerm(department(i)), sigfile.Order{Field: field, Limit: pageSize})
		},
		other: func(ctx context.Context, best []uint64, i int) (_ []uint64, err error) {
			matches, err = s.file.Search(ctx, matches[:0], ownTerm(department(i)))
			return appendLeast(best, matches, column), err
		},
	}
}

// appendLeast puts in best, which is empty, the page of ids that have the least values.
func appendLeast(best, ids []uint64, column []int64) []uint64 {
	bar := int64(1<<63 - 1)
	for _, id := range ids {
		v := column[id]
		if v >= bar {
			continue
		}
		at := len(best)
		for at > 0 && column[best[at-1]] > v {
			at--
		}
		best = slices.Insert(best, at, id)
		if len(best) >= pageSize {
			best = best[:pageSize]
			bar = column[best[pageSize-1]]
		}
	}
	return best
}

func (s *shop) facetDuel() duel {
	var matches []uint64
	return duel{
		work: "Counts of 600 terms over a tenth", rival: searchAndColumn, queries: shopDepartments, target: 1.0 / 3,
		own: func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
			facets, err := s.file.Facets(ctx, ownTerm(department(i)), "brand", 0)
			return s.appendFacets(dst, facets), err
		},
		other: func(ctx context.Context, dst []uint64, i int) (_ []uint64, err error) {
			matches, err = s.file.Search(ctx, matches[:0], ownTerm(department(i)))

			// The column has a small number for each brand, so counting takes no map.
			var counts [shopBrands]int
			for _, id := range matches {
				counts[s.brand[id]]++
			}
			facets := make([]sigfile.Facet, 0, shopBrands)
			for brand, count := range counts {
				if count > 0 {
					facets = append(facets, sigfile.Facet{Term: s.brandNames[brand], Count: count})
				}
			}
			slices.SortFunc(facets, func(a, b sigfile.Facet) int {
				if a.Count != b.Count {
					return b.Count - a.Count
				}
				return cmp.Compare(a.Term, b.Term)
			})
			return s.appendFacets(dst, facets), err
		},
	}
}

func (s *shop) newestDuel() duel {
	var matches []uint64
	return duel{
		work: "The newest 20 of a tenth", rival: "Search", queries: shopDepartments, target: 10,
		own: func(ctx context.Context, dst []uint64, i int) ([]uint64, error) {
			// The loop stops early, and does not pay for the rest.
			for id, err := range s.file.Backward(ctx, ownTerm(department(i))) {
				dst = append(dst, id)
				if err != nil || len(dst) == pageSize {
					return dst, err
				}
			}
			return dst, nil
		},
		other: func(ctx context.Context, dst []uint64, i int) (_ []uint64, err error) {
			matches, err = s.file.Search(ctx, matches[:0], ownTerm(department(i)))
			dst = append(dst, matches[max(len(matches)-pageSize, 0):]...)
			slices.Reverse(dst)
			return dst, err
		},
	}
}
