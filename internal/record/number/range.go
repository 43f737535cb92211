package number

import "cmp"

// A Range is the numbers from Lo to Hi. It is empty if Lo is above Hi.
type Range struct {
	Lo, Hi               Number
	ExcludeLo, ExcludeHi bool
}

// Below returns the numbers that are less than n.
func Below(n Number) Range { return Range{Lo: Lowest(), Hi: n, ExcludeHi: true} }

// Above returns the numbers that are greater than n.
func Above(n Number) Range { return Range{Lo: n, Hi: Highest(), ExcludeLo: true} }

// Err says why an end of r is not valid, or is nil.
func (r *Range) Err() error { return cmp.Or(r.Lo.Err(), r.Hi.Err()) }

// StartsAfter reports whether n is too low for r.
func (r *Range) StartsAfter(n Number) bool {
	if r.ExcludeLo {
		return !Less(r.Lo, n)
	}
	return Less(n, r.Lo)
}

// EndsBefore reports whether n is too high for r.
func (r *Range) EndsBefore(n Number) bool {
	if r.ExcludeHi {
		return !Less(n, r.Hi)
	}
	return Less(r.Hi, n)
}

// Contains reports whether n lies in r.
func (r *Range) Contains(n Number) bool { return !r.StartsAfter(n) && !r.EndsBefore(n) }

// String writes r as a query does: ">5", "<=5", "[1 TO 9]", or with a brace
// beside an end that is excluded.
func (r Range) String() string {
	fromLowest := r.Lo == Lowest() && !r.ExcludeLo
	toHighest := r.Hi == Highest() && !r.ExcludeHi
	switch {
	case fromLowest && r.ExcludeHi:
		return "<" + r.Hi.String()
	case toHighest && r.ExcludeLo:
		return ">" + r.Lo.String()
	case fromLowest:
		return "<=" + r.Hi.String()
	case toHighest:
		return ">=" + r.Lo.String()
	}

	// Both ends matter.
	opening, closing := "[", "]"
	if r.ExcludeLo {
		opening = "{"
	}
	if r.ExcludeHi {
		closing = "}"
	}
	return opening + r.Lo.String() + " TO " + r.Hi.String() + closing
}
