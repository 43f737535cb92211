package column

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/record/number"
)

// A coding maps the numbers of a block to codes: int64s that are in the same
// order. Its values are part of the file format. From 1 to maxDecimals, the
// code is the number with its decimal point moved so many places to the right.
type coding uint8

const (
	integers    coding = 0  // the code is the number
	maxDecimals coding = 9  // prices and measurements have few decimals, and would take 50 slices as floats
	floats      coding = 10 // the code is the bits of a float64, with those of negative ones reversed
	// tabled is for a block that has both floats and integers that no float
	// equals. The code is a place in a sorted table that the block holds.
	tabled coding = 11
)

var powersOfTen = [maxDecimals + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9}

// maxCode returns the greatest code.
func (c coding) maxCode() int64 {
	switch c {
	case integers:
		return math.MaxInt64
	case floats:
		return int64(math.Float64bits(math.Inf(1)))
	}
	return 1 << 53
}

// minCode returns the least code.
func (c coding) minCode() int64 { return ^c.maxCode() }

// reverseNegative turns the bits of a float into its code, and back.
func reverseNegative(bits int64) int64 { return bits ^ bits>>63&math.MaxInt64 }

// value returns the number of a code. It is not for tabled.
func (c coding) value(code int64) number.Number {
	switch c {
	case integers:
		return number.Int(code)
	case floats:
		return number.Float(math.Float64frombits(uint64(reverseNegative(code))))
	}
	return number.Float(float64(code) / powersOfTen[c])
}

// nearest returns the code of n, or if it has none a code that is close.
func (c coding) nearest(n number.Number) int64 {
	switch {
	case c == floats:
		return reverseNegative(int64(math.Float64bits(n.Float())))
	case c == integers && n.Kind() != number.Real:
		return n.Int()
	}
	scaled := math.Round(n.Float() * powersOfTen[c])
	switch {
	case scaled >= float64(c.maxCode()):
		return c.maxCode()
	case scaled <= float64(c.minCode()):
		return c.minCode()
	}
	return int64(scaled)
}

// holds reports whether n has a code.
func (c coding) holds(n number.Number) bool {
	return number.Compare(c.value(c.nearest(n)), n) == 0
}

// chooseCoding returns the first coding in which all of entries have a code.
func chooseCoding(entries []Entry) coding {
	c := integers
	// What one coding holds, the next may not: so go round until all agree.
	for i, agreed := 0, 0; agreed < len(entries) && c != tabled; {
		if c.holds(entries[i].Value) {
			agreed++
			i++
		} else {
			agreed = 0
			c++
		}
		if i == len(entries) {
			i = 0
		}
	}
	return c
}

// codesOf returns the least and the greatest code whose numbers lie in r. If
// there is none, lo is above hi.
func (c coding) codesOf(r *number.Range) (lo, hi int64) {
	lo, found := c.firstCode(c.nearest(r.Lo), func(n number.Number) bool { return !r.StartsAfter(n) })
	if !found {
		return math.MaxInt64, math.MinInt64
	}
	beyond, found := c.firstCode(c.nearest(r.Hi), r.EndsBefore)
	switch {
	case !found:
		return lo, c.maxCode()
	case beyond <= lo:
		return math.MaxInt64, math.MinInt64
	}
	return lo, beyond - 1
}

// firstCode returns the least code whose number passes a test, which all greater
// numbers pass too. guess is nearly always within one of it, but need not be.
func (c coding) firstCode(guess int64, passes func(number.Number) bool) (code int64, found bool) {
	from, to := c.minCode(), c.maxCode()
	if !passes(c.value(guess)) {
		if guess == to {
			return 0, false
		}
		from = guess + 1
		if passes(c.value(from)) {
			return from, true
		}
	} else {
		if guess == from || !passes(c.value(guess-1)) {
			return guess, true
		}
		to = guess - 1
	}

	// Several codes have one number here, so bisect.
	for from < to {
		middle := from + int64(uint64(to-from)/2)
		if passes(c.value(middle)) {
			to = middle
		} else {
			from = middle + 1
		}
	}
	return from, passes(c.value(from))
}
