package cell

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sigfile-go/sigfile"
)

// A date is three parts, perhaps with a time after it. Its year has four
// digits, since two leave the century open, and look like a version.
var (
	datePattern  = regexp.MustCompile(`^(\d{1,4}|[A-Za-z]{3,9})(\. |[-/. ])(\d\d?|[A-Za-z]{3,9})(?:[.,] |[-/. ])(\d{1,4})(?:(?:,? |:)(\d.*))?$`)
	shortYear    = regexp.MustCompile(`^(?:\d\d?/\d\d?/|\d\d?-[A-Z][a-z]{2}-)\d\d(?: \d\d?:\d\d.*)?$`)
	clockPattern = regexp.MustCompile(`^(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)[ \x{202F}]?([AaPp][Mm])?(.*)$`)
)

// readDate appends the readings of a date that is not in the form of ISO 8601.
func readDate(dst []Reading, text string) []Reading {
	if !hasYear(text) {
		return dst
	}
	if n, ok := readStamp(text); ok {
		return append(dst, Reading{Number: n})
	}
	parts := datePattern.FindStringSubmatch(text)
	if parts == nil {
		return dst
	}
	first, separator, second, third, clock := parts[1], parts[2], parts[3], parts[4], parts[5]
	add := func(style Style, year, month, day string) {
		if n, ok := instant(year, month, day, clock); ok {
			dst = append(dst, Reading{n, style})
		}
	}
	// Only a date of digits alone that ends in its year can be read two ways.
	switch {
	case !allDigits(first):
		add(0, third, first, second)
	case separator == " " && allDigits(second):
	case len(first) == 4:
		add(0, first, second, third)
	case !allDigits(second), separator[0] == '.': // no country puts the month first and writes points
		add(0, third, second, first)
	default:
		add(DayFirst, third, second, first)
		add(MonthFirst, third, first, second)
	}
	return dst
}

// stampLayouts are those of mail, HTTP, C, date, Git, a spreadsheet's long date, Go,
// and ISO 8601's basic form. No zone but UTC goes by its name alone, as the others are ambiguous.
var stampLayouts = []string{
	"Mon, 2 Jan 2006 15:04:05 -0700", "Mon, 2 Jan 2006 15:04:05 GMT", "Mon, 2 Jan 2006 15:04:05 UTC",
	time.ANSIC, "Mon Jan _2 15:04:05 UTC 2006", "Mon Jan _2 15:04:05 -0700 2006", "Mon Jan _2 15:04:05 2006 -0700",
	"Monday, January 2, 2006", "Monday, 2 January 2006",
	"2006-01-02 15:04:05 -0700 MST", "20060102T150405Z0700",
}

// likeStamp spares other text the layouts.
var likeStamp = regexp.MustCompile(`^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|\d{4}-\d\d-\d\d |\d{8}T)`)

func readStamp(text string) (sigfile.Number, bool) {
	if !likeStamp.MatchString(text) {
		return sigfile.Number{}, false
	}
	for _, layout := range stampLayouts {
		if t, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return parse(t.Format(time.RFC3339Nano))
		}
	}
	return sigfile.Number{}, false
}

// hasYear is a quick test that spares most text the pattern: a date has four
// digits in a row, and one more for its day.
func hasYear(text string) bool {
	digits, inRow, longest := 0, 0, 0
	for _, c := range text {
		if !isDigit(c) {
			inRow = 0
			continue
		}
		digits++
		inRow++
		longest = max(longest, inRow)
	}
	return longest >= 4 && digits > 4
}

func instant(year, month, day, clock string) (sigfile.Number, bool) {
	dayNumber, err := strconv.Atoi(day)
	if err != nil || len(year) != 4 || len(day) > 2 {
		return sigfile.Number{}, false
	}
	iso := fmt.Sprintf("%s-%02d-%02d", year, monthNumber(month), dayNumber)
	if clock != "" {
		iso += "T" + isoClock(clock)
	}
	return parse(iso)
}

// monthNumber reads digits or the start of an English name. It returns 0 for anything else.
func monthNumber(month string) int {
	if n, err := strconv.Atoi(month); err == nil {
		return n
	}
	for m := time.January; m <= time.December; m++ {
		if name := m.String(); len(month) <= len(name) && strings.EqualFold(month, name[:len(month)]) {
			return int(m)
		}
	}
	return 0
}

// isoClock spells 1:05 PM as 13:05, and keeps any zone. It returns "" for what is no time.
func isoClock(clock string) string {
	parts := clockPattern.FindStringSubmatch(clock)
	if parts == nil {
		return ""
	}
	hour, _ := strconv.Atoi(parts[1]) // the pattern has only digits there
	minutes, half, zone := parts[2], strings.ToUpper(parts[3]), parts[4]
	switch {
	case half != "" && hour > 12:
		return ""
	case half == "AM":
		hour %= 12
	case half == "PM":
		hour = hour%12 + 12
	}
	return fmt.Sprintf("%02d%s%s", hour, minutes, zone)
}
