package number

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// The errors of Parse, besides ErrTimeRange.
var (
	ErrSyntax   = errors.New("it is not a number, a date such as 2024-03-05, or a time such as 2024-03-05T10:20:30Z")
	ErrTooLarge = errors.New("it is too large for a 64-bit float")
)

// String writes n so that Parse gives it back.
func (n Number) String() string {
	switch {
	case n.kind == Integer:
		return strconv.FormatInt(n.Int(), 10)
	case n.kind == Instant:
		return n.Time().Format(time.RFC3339Nano)
	case n.kind == badTime:
		return "(a time out of range)"
	case n == Highest():
		return "inf"
	case n == Lowest():
		return "-inf"
	}
	if size := math.Abs(n.Float()); size >= 1e-6 && size < 1<<53 {
		return strconv.FormatFloat(n.Float(), 'f', -1, 64)
	}
	return strconv.FormatFloat(n.Float(), 'g', -1, 64)
}

// Parse reads all of text, and returns the first and the last Number that it
// covers. They differ only for a date or a month, which is all its time in UTC.
//
//	42  -7  +1.5  .5  4.2e1  inf  -inf
//	2024-03  2024-03-05
//	2024-03-05T10:20  2024-03-05 10:20:30.5  2024-03-05T10:20:30+03:00
//
// A time with no zone is in UTC. With ErrTimeRange the Numbers are floats that
// compare rightly with every valid time, so they can still bound a range.
func Parse(text string) (first, last Number, err error) {
	if len(text) >= len("2006-01") && text[4] == '-' && countDigits(text) == 4 {
		return parseTime(text)
	}
	n, err := parseDecimal(text)
	return n, n, err
}

// countDigits returns the number of digits that text starts with.
func countDigits(text string) (n int) {
	for n < len(text) && text[n] >= '0' && text[n] <= '9' {
		n++
	}
	return n
}

func parseDecimal(text string) (Number, error) {
	switch text {
	case "inf", "+inf":
		return Highest(), nil
	case "-inf":
		return Lowest(), nil
	}
	// The strconv package also reads hexadecimal, underscores and "nan".
	if text == "" || strings.Trim(text, "0123456789+-.eE") != "" {
		return Number{}, ErrSyntax
	}
	if whole, fraction, _ := strings.Cut(text, "."); strings.Trim(fraction, "0") == "" {
		if v, err := strconv.ParseInt(whole, 10, 64); err == nil {
			return Int(v), nil
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return Number{}, ErrTooLarge
	case err != nil:
		return Number{}, ErrSyntax
	}
	return Float(v), nil
}

func parseTime(text string) (first, last Number, err error) {
	var start, end time.Time

	// The length tells a month and a day from a timestamp.
	switch len(text) {
	case len("2006-01"):
		start, err = time.Parse("2006-01", text)
		end = start.AddDate(0, 1, 0).Add(-time.Nanosecond)
	case len(time.DateOnly):
		start, err = time.Parse(time.DateOnly, text)
		end = start.AddDate(0, 0, 1).Add(-time.Nanosecond)
	default:
		start, err = parseTimestamp(text)
		end = start
	}
	if err != nil {
		return Number{}, Number{}, ErrSyntax
	}
	if Time(start).Err() != nil || Time(end).Err() != nil {
		return boundOf(start), boundOf(end), ErrTimeRange
	}
	return Time(start), Time(end), nil
}

// boundOf returns t, or if that is not valid a float that lies beyond every time on the same side.
func boundOf(t time.Time) Number {
	switch {
	case t.Before(firstTime):
		return Float(-1e19)
	case t.After(lastTime):
		return Float(1e19)
	}
	return Time(t)
}

// parseTimestamp brings the common forms of ISO 8601 to that of RFC 3339, and reads it.
func parseTimestamp(text string) (time.Time, error) {
	const dateEnd, minuteEnd = len(time.DateOnly), len("2006-01-02T15:04")
	if len(text) < minuteEnd || strings.IndexByte("Tt ", text[dateEnd]) < 0 {
		return time.Time{}, ErrSyntax
	}
	if text[dateEnd] == 'T' && text[len(text)-1] == 'Z' && strings.HasPrefix(text[minuteEnd:], ":") {
		return time.Parse(time.RFC3339, text)
	}

	// Supply the seconds, and the zone or its colon.
	rest := text[minuteEnd:]
	zone := strings.TrimLeft(rest, "0123456789:.,")
	seconds := rest[:len(rest)-len(zone)]
	if seconds == "" {
		seconds = ":00"
	}
	zone = strings.TrimPrefix(zone, " ")
	switch {
	case zone == "", zone == "z", zone == "UTC":
		zone = "Z"
	case len(zone) == len("+03"):
		zone += ":00"
	case len(zone) == len("+0300"):
		zone = zone[:3] + ":" + zone[3:]
	}
	return time.Parse(time.RFC3339, text[:dateEnd]+"T"+text[dateEnd+1:minuteEnd]+seconds+zone)
}
