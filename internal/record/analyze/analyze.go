// Package analyze cuts text into the words and trigrams that are indexed and
// searched for.
//
// The standard analyzer normalizes text (NFKC with full case folding) and takes
// the runs of letters, marks and digits. A run in a script that is written
// without spaces is kept apart from its neighbours and indexed by each of its
// characters and each adjacent pair, so that any part of it can be found.
//
// Keys are stored in files, so nothing here may depend on the Unicode tables of
// the Go release or of x/text: all character data comes from unicode15.bin. Any
// change of behaviour needs a new version in the spec, and every earlier version
// stays. Version 2 passes over invisible characters and tatweel, and folds İ to i.
package analyze

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"
)

// An Analyzer is an immutable configuration. The zero value is the default.
type Analyzer struct {
	custom Splitter
	stop   *stopList // nil if no stop words were given
	rules
}

// rules are the choices of the standard analyzer that normalization depends on.
type rules struct {
	strip    bool // accents are dropped
	version1 bool // invisible characters, tatweel and the dot of İ are kept
}

// A stopList is the stop words of one version of the standard analyzer.
type stopList struct {
	words map[string]struct{}
	given []string // as the program spelled them, for another version to cut
}

// Default returns the standard analyzer with no options.
func Default() Analyzer { return Analyzer{} }

// Standard returns the standard analyzer. Every word found in stopWords is a
// stop word.
func Standard(stripAccents bool, stopWords []string) Analyzer {
	return standard(rules{strip: stripAccents}, stopWords)
}

func standard(r rules, stopWords []string) Analyzer {
	a := Analyzer{rules: r}
	if len(stopWords) == 0 {
		return a
	}
	a.stop = &stopList{words: map[string]struct{}{}, given: slices.Clone(stopWords)}
	var b Buffer
	for _, text := range stopWords {
		for word := range Words(b.AppendForm(nil, a, []byte(text))) {
			a.stop.words[string(word)] = struct{}{}
		}
	}
	return a
}

// IsStandard reports whether a is the standard analyzer, whose words in ASCII
// text are the runs of letters and digits, in lower case.
func (a Analyzer) IsStandard() bool { return a.custom == nil }

// HasStops reports whether a has stop words.
func (a Analyzer) HasStops() bool { return a.stop != nil && len(a.stop.words) > 0 }

// IsStop reports whether a word of a form is a stop word.
func (a Analyzer) IsStop(word []byte) bool {
	if a.stop == nil {
		return false
	}
	_, ok := a.stop.words[string(word)]
	return ok
}

// IsRun reports whether a word of a form is a run in a script without spaces,
// which is found by any of its parts.
func (a Analyzer) IsRun(word []byte) bool {
	if word[0] < utf8.RuneSelf || a.custom != nil {
		return false
	}
	r, _ := utf8.DecodeRune(word)
	return lookup(r).class() == unspaced
}

// AppendWords appends the words of text for a program to build on: stop words
// are left out, and each character of a run is a word.
func (a Analyzer) AppendWords(dst []string, text string) []string {
	if strings.Contains(text, version1Mark) {
		a, text = a.Version1(), strings.ReplaceAll(text, version1Mark, "")
	}
	var b Buffer
	for word := range Words(b.AppendForm(nil, a, []byte(text))) {
		switch {
		case a.IsStop(word):
		case a.IsRun(word):
			for _, r := range bytes.Runes(word) {
				dst = append(dst, string(r))
			}
		default:
			dst = append(dst, string(word))
		}
	}
	return dst
}
