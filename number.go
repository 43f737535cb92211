package sigfile

import (
	"fmt"
	"time"

	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// A Number is an integer, a float or a time, in [Field].Numbers or at the end of
// a range. Numbers compare by their exact values: Int(42) equals Float(42), -0
// equals 0, and Int(1<<53+1) is above Float(1<<53). The zero Number is 0.
// To Go's ==, a time differs from the integer that it compares as.
//
// A record or a query that holds NaN, or a time out of range, is refused.
type Number struct{ value number.Number }

// Int returns v as a Number.
func Int(v int64) Number { return Number{number.Int(v)} }

// Float returns v as a Number. It may be infinite.
func Float(v float64) Number { return Number{number.Float(v)} }

// Time returns the instant t, whatever its zone, as a Number. It compares as
// Int(t.UnixNano()) does, and so must lie between 1677-09-22 and 2262-04-10.
func Time(t time.Time) Number { return Number{number.Time(t)} }

// Int returns the value of n, if it is a whole number that an int64 can hold.
// That of a time is its UnixNano.
func (n Number) Int() (v int64, ok bool) {
	if n.value.Kind() == number.Real || n.value.Err() != nil {
		return 0, false
	}
	return n.value.Int(), true
}

// Float returns the float64 that is nearest to n.
func (n Number) Float() float64 { return n.value.Float() }

// Time returns n in UTC, if it is a time.
func (n Number) Time() (t time.Time, ok bool) {
	if n.value.Kind() != number.Instant {
		return time.Time{}, false
	}
	return n.value.Time(), true
}

// String writes n as a query does: in decimal, or a time as in RFC 3339.
func (n Number) String() string { return n.value.String() }

// MarshalText returns what String does.
func (n Number) MarshalText() ([]byte, error) {
	if err := n.value.Err(); err != nil {
		return nil, fmt.Errorf("sigfile: %w", err)
	}
	return []byte(n.String()), nil
}

// UnmarshalText reads a decimal number, or an ISO 8601 date or timestamp. A date
// is its first instant. What has no zone is in UTC.
func (n *Number) UnmarshalText(text []byte) error {
	first, _, err := number.Parse(string(text))
	if err != nil {
		return fmt.Errorf("sigfile: reading %.60q: %w", text, err)
	}
	n.value = first
	return nil
}

// MarshalBinary is MarshalText, for encoding/gob.
func (n Number) MarshalBinary() ([]byte, error) { return n.MarshalText() }

// UnmarshalBinary is UnmarshalText, for encoding/gob.
func (n *Number) UnmarshalBinary(data []byte) error { return n.UnmarshalText(data) }

// Between matches the records with a number from lo to hi, both included. An
// infinite Float is an open end. Name the field with [In], as for [Less] and
// [Greater]; otherwise the numbers of every field count. Unless the file has
// blocks, a range is answered exactly with no look at a record.
func Between(lo, hi Number) Query { return rangeQuery(number.Range{Lo: lo.value, Hi: hi.value}) }

// Less matches the records with a number below n.
func Less(n Number) Query { return rangeQuery(number.Below(n.value)) }

// Greater matches the records with a number above n.
func Greater(n Number) Query { return rangeQuery(number.Above(n.value)) }

func rangeQuery(r number.Range) Query { return Query{query.OnRange(r).Root()} }

// IDs matches the records that have one of ids, which may be in any order.
// [In] has no effect on it, and a [Matcher] tests Record.ID.
func IDs(ids ...uint64) Query { return Query{query.OnIDs(ids).Root()} }

// IDRange matches the records with an ID from lo to hi, both included.
func IDRange(lo, hi uint64) Query { return Query{query.OnIDRange(lo, hi).Root()} }
