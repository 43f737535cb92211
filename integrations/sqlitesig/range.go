package sqlitesig

// A number is indexed as the float nearest to it, and a bound is rounded in the
// same way. Rounding keeps the order but may make two numbers equal, so the
// files are always asked for a range that includes its ends.

import (
	"math"
	"strconv"

	"github.com/sigfile-go/sigfile"
)

// Between is "column BETWEEN lo AND hi", for any values that the driver can bind.
// The filter helps with a bound that is an integer or a float.
func Between(column string, lo, hi any) Condition {
	return Condition{operator: between, column: column, operands: [2]any{lo, hi}}
}

// Less is "column < value". See [Between].
func Less(column string, value any) Condition {
	return Condition{operator: less, column: column, operands: [2]any{value}}
}

// Greater is "column > value". See [Between].
func Greater(column string, value any) Condition {
	return Condition{operator: greater, column: column, operands: [2]any{value}}
}

func (o operator) isRange() bool { return o == between || o == less || o == greater }

func numberField(i int) string { return "n" + strconv.Itoa(i) }

// anyRange is the term of a text or a blob. Affinity and collation decide how
// those compare with a number, so they are candidates for every range.
const anyRange = "?"

func (c cell) isNumber() bool { return c.class == "integer" || c.class == "real" }

func numberFields(cells []cell) (fields []sigfile.Field) {
	for i, c := range cells {
		field := sigfile.Field{Name: numberField(i)}
		switch {
		case c.class == "null":
			continue
		case c.isNumber():
			field.Numbers = []sigfile.Number{sigfile.Float(c.number.Float64)}
		default:
			field.Terms = []string{anyRange}
		}
		fields = append(fields, field)
	}
	return fields
}

// rangeQuery finds the values that may lie within the bounds of a condition. It
// reports false if no bound is a number.
func rangeQuery(o operator, bounds []cell) (query sigfile.Query, prunes bool) {
	lo, hi := math.Inf(-1), math.Inf(1)
	if first := bounds[0]; o != less && first.isNumber() {
		lo = first.number.Float64
		prunes = true
	}
	if last := bounds[len(bounds)-1]; o != greater && last.isNumber() {
		hi = last.number.Float64
		prunes = true
	}
	if lo > hi {
		return sigfile.All(anyRange), true
	}
	return sigfile.Or(sigfile.Between(sigfile.Float(lo), sigfile.Float(hi)), sigfile.All(anyRange)), prunes
}
