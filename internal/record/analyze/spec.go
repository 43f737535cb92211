package analyze

import (
	"maps"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// The parts of a spec.
const (
	version1Spec = "standard/1 unicode=15.0"
	version2Spec = "standard/2 unicode=15.0"
	stripSpec    = " strip-accents"
	stopSpec     = " stop="
	customSpec   = "custom/1 "
)

// Spec returns the identity that a file stores. Analyzers with one spec give
// the same keys.
func (a Analyzer) Spec() string {
	if a.custom != nil {
		return customSpec + a.custom.Name()
	}
	spec := version2Spec
	if a.version1 {
		spec = version1Spec
	}
	if a.strip {
		spec += stripSpec
	}
	if a.HasStops() {
		spec += stopSpec + strings.Join(slices.Sorted(maps.Keys(a.stop.words)), ",")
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
	a.version1 = strings.HasPrefix(head, version1Spec)
	a.strip = strings.HasSuffix(head, stripSpec)
	if hasStop {
		a.stop = &stopList{words: map[string]struct{}{}, given: strings.Split(words, ",")}
		for _, word := range a.stop.given {
			a.stop.words[word] = struct{}{}
		}
	}
	if a.Spec() != spec {
		return Analyzer{}, fault.Errorf(fault.ErrUnsupported, "unknown analyzer %.80q", spec)
	}
	return a, nil
}

// For returns the version of a that has the spec of a stored file. It is an
// error if the file was built with another analyzer, or with other options.
func (a Analyzer) For(spec string) (Analyzer, error) {
	if a.Spec() == spec {
		return a, nil
	}
	if earlier := a.Version1(); earlier.Spec() == spec {
		return earlier, nil
	}
	return a, fault.Errorf(fault.ErrOption, "Options.Analyzer is %.80q, but the file was built with %.80q", a.Spec(), spec)
}

// Version1 returns what the options that made a gave in the first release.
func (a Analyzer) Version1() Analyzer {
	if c, ok := a.custom.(*custom); ok {
		return Analyzer{custom: &custom{splitter: c.splitter, renamed: true}}
	}
	var stopWords []string
	if a.stop != nil {
		stopWords = a.stop.given
	}
	return standard(rules{strip: a.strip, version1: true}, stopWords)
}
