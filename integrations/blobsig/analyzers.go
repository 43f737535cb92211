package blobsig

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile"
)

// checkAnalyzers makes sure that every shard was built with the same choice of
// analyzer. Shards of different releases may have different versions of it.
func (s *Set) checkAnalyzers() error {
	if s.options.Analyzer != nil {
		return nil // opening has compared each shard with it
	}
	var names []string // the distinct ones
	var shards []int   // the first that has each
	for i, f := range s.files {
		name := f.Stats().Analyzer
		if slices.Contains(names, name) {
			continue
		}
		for j, other := range names {
			if !differInVersionOnly(name, other) {
				return fmt.Errorf("%w: %q was built with the analyzer %.80q, but %q with %.80q",
					sigfile.ErrOption, s.shards[shards[j]].Name, other, s.shards[i].Name, name)
			}
		}
		names, shards = append(names, name), append(shards, i)
	}
	return nil
}

// differInVersionOnly compares two names of the built-in analyzer, which look
// like "standard/2 unicode=15.0 strip-accents stop=a,the".
func differInVersionOnly(a, b string) bool {
	versionA, optionsA, stopA := splitAnalyzerName(a)
	versionB, optionsB, stopB := splitAnalyzerName(b)
	return versionA != versionB && optionsA == optionsB && slices.Equal(stopA, stopB)
}

// splitAnalyzerName returns only the stop words that are ASCII, since each
// version may spell the others in its own way.
func splitAnalyzerName(name string) (version, options string, stopWords []string) {
	version, options, _ = strings.Cut(name, " ")
	options, list, _ := strings.Cut(options, " stop=")
	for word := range strings.SplitSeq(list, ",") {
		if word != "" && !strings.ContainsFunc(word, func(r rune) bool { return r > unicode.MaxASCII }) {
			stopWords = append(stopWords, word)
		}
	}
	return version, options, stopWords
}
