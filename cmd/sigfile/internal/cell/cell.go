// Package cell reads the value of a cell that is wholly a number or a date, in
// the forms that programs and spreadsheets write. Some forms have two readings,
// such as 1.200 and 03/04/2024. This package gives both, and never guesses.
package cell

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
)

// A Style is a set of ways to write numbers and dates.
type Style uint8

// The styles.
const (
	Point      Style = 1 << iota // 1,200.5
	Comma                        // 1.200,5
	DayFirst                     // 31/12/2024
	MonthFirst                   // 12/31/2024
)

// A Reading is a value that a cell may have.
type Reading struct {
	Number sigfile.Number
	Style  Style // that this reading takes; 0 if any style gives it
}

// maxLength is beyond that of any number or date in use.
const maxLength = 64

// Read appends the readings of text to dst: none, one or two.
func Read(dst []Reading, text string) []Reading {
	if len(text) > maxLength {
		return dst
	}
	// Most cells are words, or plain whole numbers.
	digits, isASCII := survey(text)
	if digits > 0 && digits == len(text) {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return append(dst, Reading{Number: sigfile.Int(n)})
		}
	}
	if !isASCII {
		text = strings.Map(narrow, text)
		digits, _ = survey(text)
	}
	if digits == 0 {
		return dst
	}
	text = strings.TrimSpace(text)

	// Whole numbers and ISO dates are the same everywhere.
	if !strings.ContainsAny(text, ".,") || strings.Contains(text, ":") {
		if n, ok := parse(text); ok {
			return append(dst, Reading{Number: n})
		}
	}
	before := len(dst)
	dst = readDecimal(dst, text)
	if len(dst) == before {
		dst = readDate(dst, text)
	}
	if found := dst[before:]; len(found) == 2 && found[0].Number == found[1].Number {
		found[0].Style = 0
		return dst[:before+1]
	}
	return dst
}

// survey counts the ASCII digits of text, and tells whether all of it is ASCII.
func survey(text string) (digits int, isASCII bool) {
	var anyBits byte
	for _, c := range []byte(text) {
		anyBits |= c
		if isDigit(rune(c)) {
			digits++
		}
	}
	return digits, anyBits < utf8.RuneSelf
}

// Literal returns the value of a number of JSON, whose grammar leaves no doubt.
func Literal(text string) []sigfile.Number {
	if n, ok := parse(text); ok {
		return []sigfile.Number{n}
	}
	return nil
}

// parse reads the library's own spelling. It refuses a whole number that is too
// long to be exact: that is a key, which must not come to equal its neighbours.
func parse(text string) (n sigfile.Number, ok bool) {
	digits := strings.TrimLeft(text, "+-")
	if digits == "" || !isDigit(rune(digits[0])) && digits[0] != '.' || n.UnmarshalText([]byte(text)) != nil {
		return n, false
	}
	_, exact := n.Int()
	return n, exact || !allDigits(digits)
}

// Flags names the flags that choose between two readings.
func Flags(either Style) string {
	if either&(Point|Comma) != 0 {
		return "--decimal point or --decimal comma"
	}
	return "--dates dmy or --dates mdy"
}

// Advice says why a stored cell has no number, and what to do about it. It
// returns "" if the cell is simply not a number or a date.
func Advice(text string) string {
	switch readings := Read(nil, text); len(readings) {
	case 0:
		if shortYear.MatchString(text) {
			return fmt.Sprintf("%q leaves the century open; save the file with years of four digits", text)
		}
		return ""
	case 1:
		return fmt.Sprintf("%q was indexed without its value; index it again", text)
	default:
		return fmt.Sprintf("%q can be read two ways; index it again with %s", text, Flags(readings[0].Style))
	}
}

// narrow gives the ASCII for a full-width character, and for the typographic minus.
func narrow(c rune) rune {
	switch {
	case c == '−':
		return '-'
	case c >= '！' && c <= '～':
		return c - '！' + '!'
	}
	return c
}

func isDigit(c rune) bool { return c >= '0' && c <= '9' }

// allDigits is true of the empty string too.
func allDigits(s string) bool { return strings.TrimLeftFunc(s, isDigit) == "" }
