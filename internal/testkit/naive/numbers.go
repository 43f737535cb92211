package naive

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"github.com/sigfile-go/sigfile"
)

// Compare orders numbers by their exact values.
func Compare(a, b sigfile.Number) int {
	x, xWhole := a.Int()
	y, yWhole := b.Int()
	if xWhole && yWhole {
		return cmp.Compare(x, y)
	}
	if math.Abs(a.Float()) < 1e15 {
		return cmp.Compare(a.Float(), b.Float())
	}
	exact := func(n sigfile.Number) *big.Float {
		if v, whole := n.Int(); whole {
			return new(big.Float).SetInt64(v)
		}
		return big.NewFloat(n.Float())
	}
	return exact(a).Cmp(exact(b))
}

func (v view) numbers() (numbers []sigfile.Number) {
	for _, f := range v.record.Fields {
		if v.field == nil || *v.field == f.Name {
			numbers = append(numbers, f.Numbers...)
		}
	}
	return numbers
}

func onNumbers(q sigfile.Query, test func(sigfile.Number) bool) Query {
	return Query{q, func(v view) bool { return slices.ContainsFunc(v.numbers(), test) }}
}

// Between models sigfile.Between.
func Between(lo, hi sigfile.Number) Query {
	return onNumbers(sigfile.Between(lo, hi), func(n sigfile.Number) bool { return Compare(lo, n) <= 0 && Compare(n, hi) <= 0 })
}

// Less models sigfile.Less.
func Less(bound sigfile.Number) Query {
	return onNumbers(sigfile.Less(bound), func(n sigfile.Number) bool { return Compare(n, bound) < 0 })
}

// Greater models sigfile.Greater.
func Greater(bound sigfile.Number) Query {
	return onNumbers(sigfile.Greater(bound), func(n sigfile.Number) bool { return Compare(n, bound) > 0 })
}

// IDs models sigfile.IDs.
func IDs(ids ...uint64) Query {
	return Query{sigfile.IDs(ids...), func(v view) bool { return slices.Contains(ids, v.record.ID) }}
}

// IDRange models sigfile.IDRange.
func IDRange(lo, hi uint64) Query {
	return Query{sigfile.IDRange(lo, hi), func(v view) bool { return lo <= v.record.ID && v.record.ID <= hi }}
}

// Top models that of a File, given the matches.
func Top(matches []sigfile.Record, by sigfile.Order) (ids []uint64) {
	order := Compare
	if by.Descending {
		order = func(a, b sigfile.Number) int { return Compare(b, a) }
	}
	type row struct {
		id      uint64
		lacking int
		number  sigfile.Number
	}

	// A record goes by whichever of its numbers comes first, and one with none goes last.
	rows := make([]row, len(matches))
	for i := range matches {
		rows[i] = row{id: matches[i].ID, lacking: 1}
		if numbers := (view{&matches[i], &by.Field}).numbers(); len(numbers) > 0 {
			rows[i] = row{id: matches[i].ID, number: slices.MinFunc(numbers, order)}
		}
	}
	slices.SortFunc(rows, func(a, b row) int {
		return cmp.Or(a.lacking-b.lacking, order(a.number, b.number), cmp.Compare(a.id, b.id))
	})
	for i, r := range rows {
		if i >= by.Offset && (by.Limit == 0 || i-by.Offset < by.Limit) {
			ids = append(ids, r.id)
		}
	}
	return ids
}

// Facets models that of a File, given the matches.
func Facets(matches []sigfile.Record, field string, limit int) (facets []sigfile.Facet) {
	counts := map[string]int{}
	for i := range matches {
		terms, _ := view{&matches[i], &field}.contents()
		for _, term := range terms {
			counts[term]++
		}
	}
	for term, count := range counts {
		facets = append(facets, sigfile.Facet{Term: term, Count: count})
	}
	slices.SortFunc(facets, func(a, b sigfile.Facet) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Term, b.Term)) })
	if limit > 0 {
		return facets[:min(limit, len(facets))]
	}
	return facets
}

// CheckPage returns an error unless Top and Facets of r agree with the model,
// given the records that match q. Facets takes the field and the limit of by.
func CheckPage(ctx context.Context, r Reader, q sigfile.Query, matches []sigfile.Record, by sigfile.Order) error {
	ids, err := r.Top(ctx, nil, q, by)
	if err != nil {
		return fmt.Errorf("the Top of %.300s by %+v: %w", q, by, err)
	}
	if want := Top(matches, by); !slices.Equal(ids, want) {
		return fmt.Errorf("the Top of %.300s by %+v gave %.300s, not %.300s", q, by, fmt.Sprint(ids), fmt.Sprint(want))
	}
	facets, err := r.Facets(ctx, q, by.Field, by.Limit)
	if err != nil {
		return fmt.Errorf("the Facets of %.300s in %q: %w", q, by.Field, err)
	}
	if want := Facets(matches, by.Field, by.Limit); !slices.Equal(facets, want) {
		return fmt.Errorf("the Facets of %.300s in %q gave %.300s, not %.300s", q, by.Field, fmt.Sprint(facets), fmt.Sprint(want))
	}
	return nil
}

// Select returns the records that should match q.
func (q Query) Select(records []sigfile.Record) (matches []sigfile.Record) {
	for _, r := range records {
		if q.Matches(r) {
			matches = append(matches, r)
		}
	}
	return matches
}

// WithNumbers makes g draw numbers, ranges and queries on IDs too. It returns g.
func (g *Generator) WithNumbers() *Generator {
	g.numeric = true
	return g
}

// Extremes returns the numbers at and around the ends of int64, float64 and time.
func Extremes() (numbers []sigfile.Number) {
	for _, v := range []int64{0, 1, 1 << 53, 1<<53 + 1, 1<<53 + 2, math.MaxInt64 - 1, math.MaxInt64} {
		numbers = append(numbers, sigfile.Int(v), sigfile.Int(-v), sigfile.Time(time.Unix(0, v)))
	}
	for _, v := range []float64{0, math.SmallestNonzeroFloat64, 0.1, 0.5, 1<<52 - 0.5, 1 << 53, 1 << 63, 1<<63 + 2048, math.MaxFloat64, math.Inf(1)} {
		numbers = append(numbers, sigfile.Float(v), sigfile.Float(-v))
	}
	return append(numbers, sigfile.Int(math.MinInt64), sigfile.Time(time.Unix(0, math.MinInt64)))
}

var extremes = Extremes()

// number draws one for a field. Each has its own sort, so that every coding is met.
func (g *Generator) number(field string) sigfile.Number {
	small := int64(g.random.IntN(40) - 10)
	switch field {
	case "":
		return sigfile.Int(small)
	case "a":
		return sigfile.Float(float64(small) / 4)
	case "ab":
		return sigfile.Time(time.Unix(1_700_000_000+3600*small, 0))
	}
	if g.random.IntN(4) == 0 {
		return sigfile.Float(float64(small) / 3)
	}
	return extremes[g.random.IntN(len(extremes))]
}

func (g *Generator) addNumbers(r *sigfile.Record) {
	g.ids = append(g.ids, r.ID)
	for _, name := range fieldNames[:2] {
		if g.random.IntN(4) > 0 {
			r.Fields = append(r.Fields, sigfile.Field{Name: name})
		}
	}
	for i := range r.Fields {
		f := &r.Fields[i]
		for range g.count(3) {
			f.Numbers = append(f.Numbers, g.number(f.Name))
		}
	}
}

// id draws one that is at or beside a record's.
func (g *Generator) id() uint64 {
	if len(g.ids) == 0 {
		return 0
	}
	return g.ids[g.random.IntN(len(g.ids))] + []uint64{0, 0, 0, 1, math.MaxUint64}[g.random.IntN(5)]
}

func (g *Generator) numericLeaf() Query {
	field := g.pick(fieldNames)
	a, b := g.number(field), g.number(g.pick([]string{field, field, "first name"}))
	var q Query
	switch g.random.IntN(7) {
	case 0:
		ids := make([]uint64, g.count(9))
		for i := range ids {
			ids[i] = g.id()
		}
		return IDs(ids...)
	case 1:
		return IDRange(g.id(), g.id())
	case 2:
		q = Less(b)
	case 3:
		q = Greater(b)
	case 4:
		q = Between(a, a)
	default:
		q = Between(a, b)
	}

	// Some ranges see every field.
	if g.random.IntN(4) == 0 {
		return q
	}
	return In(field, q)
}

// Order draws an order.
func (g *Generator) Order() sigfile.Order {
	return sigfile.Order{
		Field: g.pick(append([]string{"missing"}, fieldNames...)), Descending: g.random.IntN(2) == 0,
		Offset: g.count(3), Limit: g.count(8),
	}
}
