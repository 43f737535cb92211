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
// change of behaviour needs a new version in the spec.
package analyze

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// The parts of a spec.
const (
	standardSpec = "standard/1 unicode=15.0"
	stripSpec    = " strip-accents"
	stopSpec     = " stop="
	customSpec   = "custom/1 "
)

// A Splitter is a program's own way of cutting text into words.
type Splitter interface {
	Name() string
	AppendWords(dst []string, text string) []string
}

// An Analyzer is an immutable configuration. The zero value is the default.
type Analyzer struct {
	custom Splitter
	stop   map[string]struct{}
	strip  bool
}

// Default returns the standard analyzer with no options.
func Default() Analyzer { return Analyzer{} }

// Standard returns the standard analyzer. Every word found in stopWords is a
// stop word.
func Standard(stripAccents bool, stopWords []string) Analyzer {
	a := Analyzer{strip: stripAccents, stop: map[string]struct{}{}}
	var b Buffer
	for _, text := range stopWords {
		for word := range Words(b.AppendForm(nil, a, []byte(text))) {
			a.stop[string(word)] = struct{}{}
		}
	}
	return a
}

// Custom returns an analyzer whose words are those of s.
func Custom(s Splitter) Analyzer { return Analyzer{custom: s} }

// Spec returns the identity that a file stores. Analyzers with one spec give
// the same keys.
func (a Analyzer) Spec() string {
	if a.custom != nil {
		return customSpec + a.custom.Name()
	}
	spec := standardSpec
	if a.strip {
		spec += stripSpec
	}
	if len(a.stop) > 0 {
		spec += stopSpec + strings.Join(slices.Sorted(maps.Keys(a.stop)), ",")
	}
	return spec
}

// Open returns the built-in analyzer that has the given spec.
func Open(spec string) (Analyzer, error) {
	if name, ok := strings.CutPrefix(spec, customSpec); ok {
		return Analyzer{}, fault.Errorf(fault.ErrOption, "Options.Analyzer is needed: the data was indexed with the custom analyzer %.80q", name)
	}
	var a Analyzer
	head, words, hasStop := strings.Cut(spec, stopSpec)
	a.strip = strings.HasSuffix(head, stripSpec)
	if hasStop {
		a.stop = map[string]struct{}{}
		for word := range strings.SplitSeq(words, ",") {
			a.stop[word] = struct{}{}
		}
	}
	if a.Spec() != spec {
		return Analyzer{}, fault.Errorf(fault.ErrUnsupported, "unknown analyzer %.80q", spec)
	}
	return a, nil
}

// IsStandard reports whether a is the standard analyzer, whose words in ASCII
// text are the runs of letters and digits, in lower case.
func (a Analyzer) IsStandard() bool { return a.custom == nil }

// HasStops reports whether a has stop words.
func (a Analyzer) HasStops() bool { return len(a.stop) > 0 }

// IsStop reports whether a word of a form is a stop word.
func (a Analyzer) IsStop(word []byte) bool {
	if len(a.stop) == 0 {
		return false
	}
	_, ok := a.stop[string(word)]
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
