// Package number is the numbers that a record can hold: integers, floats and
// times, in one order. It also reads and writes them as text and as bytes.
package number

import (
	"cmp"
	"errors"
	"math"
	"time"
)

// A Kind says how a Number is held. Its values are part of the file format.
type Kind uint8

// The kinds.
const (
	Integer Kind = iota
	Real         // a float64 that no int64 equals
	Instant      // nanoseconds since 1970 began in UTC, which compare as an Integer does
	badTime      // a time that has no such count
)

// A Number is an int64, a float64 or a time. The zero value is the integer 0.
type Number struct {
	bits uint64
	kind Kind
}

// The errors of a Number that is not valid.
var (
	ErrNaN       = errors.New("NaN is not a number")
	ErrTimeRange = errors.New("a time must lie between 1677-09-22 and 2262-04-10")
)

var (
	firstTime = time.Unix(0, math.MinInt64)
	lastTime  = time.Unix(0, math.MaxInt64)
)

// Int returns v as a Number.
func Int(v int64) Number { return Number{bits: uint64(v)} }

// Float returns v as a Number: an Integer if one equals it, so that a value has one form.
func Float(v float64) Number {
	if v >= -1<<63 && v < 1<<63 && v == math.Trunc(v) {
		return Int(int64(v))
	}
	return Number{math.Float64bits(v), Real}
}

// Time returns t as a Number.
func Time(t time.Time) Number {
	if t.Before(firstTime) || t.After(lastTime) {
		return Number{kind: badTime}
	}
	return Number{uint64(t.UnixNano()), Instant}
}

// Lowest returns the least Number, negative infinity.
func Lowest() Number { return Number{0xfff << 52, Real} }

// Highest returns the greatest Number, infinity.
func Highest() Number { return Number{0x7ff << 52, Real} }

// Kind returns the kind of n.
func (n Number) Kind() Kind { return n.kind }

// Err says why n cannot be stored or compared, or is nil.
func (n Number) Err() error {
	switch {
	case n.kind == badTime:
		return ErrTimeRange
	case n.kind == Real && math.IsNaN(n.Float()):
		return ErrNaN
	}
	return nil
}

// Int returns the value of an Integer or an Instant.
func (n Number) Int() int64 { return int64(n.bits) }

// Float returns the nearest float64.
func (n Number) Float() float64 {
	if n.kind == Real {
		return math.Float64frombits(n.bits)
	}
	return float64(n.Int())
}

// Time returns the time of an Instant, in UTC.
func (n Number) Time() time.Time { return time.Unix(0, n.Int()).UTC() }

// Compare orders two valid Numbers by their exact values.
func Compare(a, b Number) int {
	if a.kind != Real && b.kind != Real {
		return cmp.Compare(a.Int(), b.Int())
	}
	// Rounding an integer cannot carry it past a Real. It can only make it
	// equal to 2^63, which is above every integer.
	switch x, y := a.Float(), b.Float(); {
	case x < y, x == y && a.kind != Real:
		return -1
	case x > y, b.kind != Real:
		return 1
	}
	return 0
}

// Less reports whether a is below b.
func Less(a, b Number) bool {
	if a.kind != Real && b.kind != Real {
		return a.Int() < b.Int()
	}
	return Compare(a, b) < 0
}

// Kinds is a set of kinds.
type Kinds uint8

// AllKinds has every kind.
const AllKinds Kinds = 1<<Integer | 1<<Real | 1<<Instant

// With returns the set with k added.
func (s Kinds) With(k Kind) Kinds { return s | 1<<k }

// HasTimes reports whether s has Instant.
func (s Kinds) HasTimes() bool { return s&(1<<Instant) != 0 }

// HasPlain reports whether s has a kind other than Instant.
func (s Kinds) HasPlain() bool { return s&^(1<<Instant) != 0 }
