package analyze

import (
	"cmp"
	"slices"
	"unicode/utf8"
)

// Normalization follows Unicode Standard Annex 15: decompose, put the marks in
// canonical order, compose. Case folding is part of each rune's mapping.

// A char is a rune of a segment that is being normalized.
type char struct {
	r rune
	p properties
}

// The iota subscript is a mark that folds to a letter, so it is folded only
// after the marks are in order.
const iotaSubscript = '\u0345'

// appendNormal appends text in NFKC with full case folding. An invalid byte is
// kept, between two Gaps so that it cannot fuse with another.
func (b *Buffer) appendNormal(dst, text []byte, how rules) []byte {
	// The current segment is a starter and what joins it. While it is one rune
	// that needs no work it lies in dst, from start on.
	segment, start := b.segment[:0], len(dst)
	for len(text) > 0 {
		r, size := rune(text[0]), 1
		var p properties
		if r >= utf8.RuneSelf {
			r, size = utf8.DecodeRune(text)
			if !how.version1 && IsIgnored(r) {
				text = text[size:]
				continue
			}
			p = lookup(r)
		}
		if p&joins == 0 {
			if len(segment) > 0 {
				dst, segment = appendComposed(dst, segment, how), segment[:0]
			}
			start = len(dst)
		} else if start < len(dst) {
			starter, _ := utf8.DecodeRune(dst[start:])
			dst, segment = dst[:start], appendDecomposed(segment, starter, how)
		}
		switch {
		case r < utf8.RuneSelf:
			dst = append(dst, lower(text[0]))
		case size == 1:
			dst = append(dst, Gap, text[0], Gap)
			start = len(dst)
		case p&(changes|joins) == 0 && !how.strip:
			dst = append(dst, text[:size]...)
		default:
			segment = appendDecomposed(segment, r, how)
		}
		text = text[size:]
	}
	b.segment = segment
	return appendComposed(dst, segment, how)
}

func appendDecomposed(segment []char, r rune, how rules) []char {
	p := lookup(r)
	mapping, ok := p.mapping()
	if !ok {
		return appendChar(segment, char{r, p}, how)
	}
	for _, r := range mapping {
		segment = appendChar(segment, char{r, lookup(r)}, how)
	}
	return segment
}

func appendChar(segment []char, c char, how rules) []char {
	if c.r == tatweel && !how.version1 { // a part of some presentation forms
		return segment
	}
	if how.strip {
		if c.p&accent != 0 {
			return segment
		}
		c.r = withoutStroke(c.r)
	}
	return append(segment, c)
}

// withoutStroke strips the accents that Unicode does not decompose.
func withoutStroke(r rune) rune {
	switch r {
	case 'đ':
		return 'd'
	case 'ħ':
		return 'h'
	case 'ı':
		return 'i'
	case 'ł':
		return 'l'
	case 'ø':
		return 'o'
	case 'ŧ':
		return 't'
	}
	return r
}

// appendComposed appends the canonical composition of segment, which it
// overwrites.
func appendComposed(dst []byte, segment []char, how rules) []byte {
	orderMarks(segment)
	if !how.version1 {
		segment = withoutDotOfI(segment)
	}

	// Each character joins the last starter, unless one between them blocks it.
	kept, starter := segment[:0], -1
	for _, c := range segment {
		if c.r == iotaSubscript {
			c = char{'ι', lookup('ι')}
		}
		if last := len(kept) - 1; c.p&composes != 0 && starter >= 0 &&
			(last == starter || kept[last].p.combining() < c.p.combining()) {
			if r := compose(kept[starter].r, c.r); r != 0 {
				kept[starter].r = r
				continue
			}
		}
		if c.p.combining() == 0 {
			starter = len(kept)
		}
		kept = append(kept, c)
	}
	for _, c := range kept {
		dst = utf8.AppendRune(dst, c.r)
	}
	return dst
}

// orderMarks sorts each run of marks by combining class.
func orderMarks(segment []char) {
	for i := 0; i < len(segment); i++ {
		start := i
		for i < len(segment) && segment[i].p.combining() != 0 {
			i++
		}
		if i-start > 1 {
			slices.SortStableFunc(segment[start:i], func(a, b char) int {
				return cmp.Compare(a.p.combining(), b.p.combining())
			})
		}
	}
}

// A Hangul syllable is computed from a leading consonant, a vowel and perhaps
// a trailing consonant, which counts from 1.
const (
	syllableBase, leadBase, vowelBase, trailBase = 0xAC00, 0x1100, 0x1161, 0x11A7
	leads, vowels, trails                        = 19, 21, 28
)

// compose returns the rune that first and second make together, or 0.
func compose(first, second rune) rune {
	lead, vowel := first-leadBase, second-vowelBase
	if 0 <= lead && lead < leads && 0 <= vowel && vowel < vowels {
		return syllableBase + (lead*vowels+vowel)*trails
	}
	syllable, trail := first-syllableBase, second-trailBase
	if 0 <= syllable && syllable < leads*vowels*trails && syllable%trails == 0 && 0 < trail && trail < trails {
		return first + trail
	}
	return pair(first, second)
}
