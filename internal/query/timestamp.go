package query

import (
	"regexp"
	"strings"
	"time"
)

// fits reports whether text has the shape of layout, in which 0 stands for any digit.
func fits(text, layout string) bool {
	if len(text) != len(layout) {
		return false
	}
	for i := range len(text) {
		if layout[i] == '0' && !isDigit(text[i]) || layout[i] != '0' && layout[i] != text[i] {
			return false
		}
	}
	return true
}

func endsIn(text, layout string) bool { return fits(text[max(len(text)-len(layout), 0):], layout) }

// startsClock reports whether text starts with hours and minutes.
func startsClock(text string) bool { return fits(text[:min(len(text), len("00:00"))], "00:00") }

// endsInDate reports whether word ends in 2024-03-05, or is 03-05 or 20240305.
func endsInDate(word string) bool {
	if fits(word, "00000000") {
		day, err := time.Parse("20060102", word)
		return err == nil && day.Year() >= 1900 && day.Year() < 2100
	}
	return endsIn(word, "0000-00-00") || fits(word, "00-00")
}

// endsInClock reports whether word ends in a time of day that has no zone.
func endsInClock(word string) bool {
	whole := strings.TrimRight(word, "0123456789")
	if whole != word && (strings.HasSuffix(whole, ".") || strings.HasSuffix(whole, ",")) {
		return endsIn(whole[:len(whole)-1], "00:00:00")
	}
	return endsIn(word, "00:00") || endsIn(strings.ToUpper(word), "00000000T000000")
}

// inTimestamp returns the further ways in which a word that is a date or a time
// lies in a timestamp such as 2024-03-05T10:20:30Z, whose words are 2024, 03, 05t10,
// 20 and 30z.
func (p *parser) inTimestamp(word string) (others []*Node, err error) {
	word = strings.TrimRight(strings.TrimLeft(word, "['"), ".,;]'")
	if date := strings.TrimSuffix(word, "T"); endsInDate(date) {
		return []*Node{OnText(Prefix, date+"T")}, nil
	}
	clock := strings.TrimPrefix(word, "T")
	if endsInClock(word) {
		others = append(others, OnText(Phrase, word+"Z"))
	}
	if !startsClock(clock) || strings.Trim(clock, "0123456789:.,+-Zz") != "" {
		return others, nil
	}

	// The hour is part of a longer word, so the keys are those of what follows it.
	afterHour := clock[len("00:"):]
	keyed := OnText(Phrase, afterHour)
	if endsInClock(word) {
		keyed = Join(Or, []*Node{keyed, OnText(Phrase, afterHour+"Z")})
	}
	stamped, err := p.compileRegexp(`(?i)\dT`+regexp.QuoteMeta(clock)+`(?:\D|$)`, p.at)
	return append(others, Join(And, []*Node{keyed, stamped})), err
}
