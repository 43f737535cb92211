package naive

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// A unit is a word, an invalid byte, or one character of a script without spaces.
type unit struct {
	text   string
	word   bool
	joined bool // it is a character that directly follows another
}

// known maps a text to its units, which tests ask for again and again.
var known sync.Map

// units analyzes text. It knows the scripts that Generator draws from.
func units(text string) []unit {
	if all, ok := known.Load(text); ok {
		return all.([]unit)
	}
	var all []unit
	inWord, inRun := false, false
	for rest := norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text))); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		char := rest[:size]
		rest = rest[size:]
		run := unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai)
		word := !run && unicode.In(r, unicode.L, unicode.M, unicode.N)

		// A mark belongs to whatever it follows.
		if unicode.Is(unicode.Inherited, r) {
			run, word = inRun, inWord
		}
		if word && inWord {
			all[len(all)-1].text += char
		} else if word || run || !utf8.ValidString(char) {
			all = append(all, unit{text: char, word: word, joined: run && inRun})
		}
		inWord, inRun = word, run
	}
	known.Store(text, all)
	return all
}

// occurs reports whether phrase is in text. If open, its last word may go on.
func occurs(phrase, text []unit, open bool) bool {
search:
	for start := 0; start+len(phrase) <= len(text); start++ {
		for i, want := range phrase {
			have := text[start+i]
			begins := open && i == len(phrase)-1 && want.word && strings.HasPrefix(have.text, want.text)
			if have.text != want.text && !begins || i > 0 && have.joined != want.joined {
				continue search
			}
		}
		return true
	}
	return false
}
