package cell

import (
	"net/netip"
	"strings"
	"unicode"
	"unicode/utf8"
)

// neutralMarks stand between groups of digits in either style.
const neutralMarks = " '’\u00A0\u202F\u2009"

// readDecimal appends the readings of a number that may have a decimal mark and groups of digits.
func readDecimal(dst []Reading, text string) []Reading {
	text = withLeadingSign(withoutCurrency(text))
	if strings.Trim(text, "0123456789.,eE+-"+neutralMarks) != "" || isAddress(text) {
		return dst
	}
	if n, ok := parse(plainDecimal(text, ".", ",")); ok {
		dst = append(dst, Reading{n, Point})
	}
	if n, ok := parse(plainDecimal(text, ",", ".")); ok {
		dst = append(dst, Reading{n, Comma})
	}
	return dst
}

// withoutCurrency takes the symbol off an amount such as -$5.00, ($5.00) or 5,00 €.
func withoutCurrency(text string) string {
	const fractions = "¢￠₥" // 50¢ is not more than $2
	isSymbol := func(c rune) bool {
		return c == '$' || c >= utf8.RuneSelf && unicode.Is(unicode.Sc, c) && !strings.ContainsRune(fractions, c)
	}
	at := strings.IndexFunc(text, isSymbol)
	if at < 0 {
		return text
	}
	_, size := utf8.DecodeRuneInString(text[at:])
	before, after := strings.TrimSpace(text[:at]), strings.TrimSpace(text[at+size:])
	if strings.Trim(before, "(+-") != "" && strings.Trim(after, ")") != "" {
		return text // the symbol is at neither end
	}
	return before + after
}

// withLeadingSign spells the negatives of accountants, (3.25) and 3.25-, as
// -3.25. With no mark inside, those are more often a footnote or an open range.
func withLeadingSign(text string) string {
	if !strings.ContainsAny(text, ".,") {
		return text
	}
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		return "-" + text[1:len(text)-1]
	}
	// On a price tag, the dash of 5.- stands for no cents.
	if amount, negative := strings.CutSuffix(text, "-"); negative && !strings.HasSuffix(amount, ".") {
		return "-" + amount
	}
	return text
}

// isAddress keeps 192.168.100.200 from being 192 thousand million.
func isAddress(text string) bool {
	if strings.Count(text, ".") != 3 {
		return false
	}
	_, err := netip.ParseAddr(text)
	return err == nil
}

// plainDecimal spells text with a point and no groups, or returns "" if it does not fit those marks.
func plainDecimal(text, decimalMark, groupMark string) string {
	unsigned := strings.TrimLeft(text, "+-")
	sign := text[:len(text)-len(unsigned)]
	whole, fraction, hasFraction := strings.Cut(unsigned, decimalMark)
	if at := strings.IndexAny(whole, groupMark+neutralMarks); at >= 0 {
		mark := string([]rune(whole[at:])[0])
		groups := strings.Split(whole, mark)
		if !validGroups(groups, mark) {
			return ""
		}
		whole = strings.Join(groups, "")
	}
	// Whatever else is wrong, parse refuses.
	switch {
	case !hasFraction && !strings.ContainsAny(whole, "+-"):
		return sign + whole
	case !allDigits(whole), fraction == "" && decimalMark == ",":
		return ""
	}
	return sign + whole + "." + fraction
}

// validGroups accepts 1,234,567, and with commas also India's 12,34,567.
func validGroups(groups []string, mark string) bool {
	first, last := groups[0], groups[len(groups)-1]
	if first == "" || first[0] == '0' || len(last) != 3 || !allDigits(strings.Join(groups, "")) {
		return false
	}
	width := 3
	if mark == "," && len(groups[1]) == 2 {
		width = 2
	}
	for _, group := range groups[1 : len(groups)-1] {
		if len(group) != width {
			return false
		}
	}
	return len(first) <= width
}
