package sigfile

import (
	"reflect"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// An Analyzer cuts text into the words that [Words], [Phrase] and [Prefix]
// compare. It must be safe for concurrent use.
//
// A file records its analyzer. One made by [NewAnalyzer] is restored on opening;
// any other must be given again in Options.Analyzer.
type Analyzer interface {
	// Name identifies the analyzer in files. It must change whenever the words
	// of some text would.
	Name() string
	// AppendWords appends the words of text, in order.
	AppendWords(dst []string, text string) []string
}

// AnalyzerOptions adjust the built-in analyzer.
type AnalyzerOptions struct {
	StripAccents bool     // let "creme" find "crème"
	StopWords    []string // not indexed, and ignored by Words; Phrase and Prefix still see them
}

// NewAnalyzer returns the built-in analyzer; with nil options, the default.
//
// Its words are runs of letters, marks and digits, after NFKC normalization and
// full case folding by its own copy of Unicode 15.0. Chinese, Japanese, Thai and
// the like are found by any run of characters, even one. A byte that is not
// valid UTF-8 is a word by itself. Invisible characters, such as a soft hyphen,
// and the Arabic tatweel are passed over, and İ is read as i.
//
// This is version 2 of the analyzer. Version 1 had no rule for invisible
// characters, the tatweel or İ. A file or an index that was written with
// version 1 goes on using it, even when it is opened with this analyzer.
func NewAnalyzer(opts *AnalyzerOptions) Analyzer {
	if opts == nil {
		return builtinAnalyzer{}
	}
	return builtinAnalyzer{analyze.Standard(opts.StripAccents, opts.StopWords)}
}

type builtinAnalyzer struct{ analyze.Analyzer }

func (a builtinAnalyzer) Name() string { return a.Spec() }

// checkAnalyzer refuses a nil pointer, whose methods would panic at their first use.
func checkAnalyzer(a Analyzer) error {
	if isNilPointer(reflect.ValueOf(a)) {
		return fault.Errorf(ErrOption, "Analyzer is a nil %T; leave it unset for the default", a)
	}
	return nil
}

// internalAnalyzer returns what implements a; for nil, the default.
func internalAnalyzer(a Analyzer) analyze.Analyzer {
	switch a := a.(type) {
	case nil:
		return analyze.Default()
	case builtinAnalyzer:
		return a.Analyzer
	default:
		return analyze.Custom(a)
	}
}
