package analyze

import (
	"slices"
	"strings"
)

// This file has what version 2 of the standard analyzer adds to version 1.

const (
	tatweel  = '\u0640' // stretches an Arabic word, and means nothing
	dotAbove = '\u0307'
	above    = 230 // the combining class of the marks above a letter
)

// IsIgnored reports whether the standard analyzer passes over r. Those are the
// characters that NFKC_Casefold removes (Default_Ignorable_Code_Point in Unicode
// 15.0), and tatweel.
func IsIgnored(r rune) bool {
	switch {
	case r < 0x115F:
		return r == 0x00AD || r == 0x034F || r == 0x061C || r == tatweel
	case r < 0x2070:
		return r <= 0x1160 || r == 0x17B4 || r == 0x17B5 || 0x180B <= r && r <= 0x180F ||
			0x200B <= r && r <= 0x200F || 0x202A <= r && r <= 0x202E || 0x2060 <= r
	case r < 0xFE00:
		return r == 0x3164
	}
	return r <= 0xFE0F || r == 0xFEFF || r == 0xFFA0 || 0xFFF0 <= r && r <= 0xFFF8 ||
		0x1BCA0 <= r && r <= 0x1BCA3 || 0x1D173 <= r && r <= 0x1D17A || 0xE0000 <= r && r <= 0xE0FFF
}

// withoutDotOfI removes the dot that İ leaves on its i when it is folded. The
// marks of segment are in canonical order.
func withoutDotOfI(segment []char) []char {
	onI := false // the starter is i, and nothing is above it yet
	for at, c := range segment {
		switch class := c.p.combining(); {
		case onI && c.r == dotAbove:
			return slices.Delete(segment, at, at+1)
		case class == 0:
			onI = c.r == 'i'
		case class == above:
			onI = false
		}
	}
	return segment
}

// changedInVersion2 reports whether a text with r may have other words in version 1.
func changedInVersion2(r rune) bool {
	if r < 0x00AD {
		return false
	}
	mapping, _ := lookup(r).mapping()
	return IsIgnored(r) || r == 'İ' || r == dotAbove || strings.ContainsRune(mapping, tatweel)
}
