package analyze

// A program's own analyzer often calls the standard one, as a stemmer does. The
// words that its name stands for must not change when the standard analyzer gets
// a new version, or the files that it wrote would lose matches. So it gets version
// 2 only if its name says so, as when it includes the standard analyzer's name.
//
// The call passes through the program's code, so the request for version 1 can
// travel only in the text. Few texts need it: the versions agree on all others.

import (
	"slices"
	"strings"
	"sync"
)

// version1Mark, anywhere in a text, makes Analyzer.AppendWords use version 1. It
// is two noncharacters, which Unicode sets aside for a program's internal use.
const version1Mark = "\uFDD0\uFDEF"

// A Splitter is a program's own way of cutting text into words.
type Splitter interface {
	Name() string
	AppendWords(dst []string, text string) []string
}

// Custom returns an analyzer whose words are those of s.
func Custom(s Splitter) Analyzer { return Analyzer{custom: &custom{splitter: s}} }

// A custom is a Splitter that is held to one version of the standard analyzer.
type custom struct {
	splitter Splitter
	renamed  bool // it has the name that the splitter had in the first release

	once  sync.Once
	marks bool // texts get the version1Mark
}

func (c *custom) Name() string {
	if c.renamed {
		return strings.ReplaceAll(c.splitter.Name(), version2Spec, version1Spec)
	}
	return c.splitter.Name()
}

func (c *custom) AppendWords(dst []string, text string) []string {
	if !strings.ContainsFunc(text, changedInVersion2) {
		return c.splitter.AppendWords(dst, text)
	}
	c.once.Do(func() { c.marks = !strings.Contains(c.Name(), version2Spec) && callsStandard(c.splitter) })
	if c.marks {
		text = markChanges(text)
	}
	return c.splitter.AppendWords(dst, text)
}

// callsStandard reports whether s hands its text to the standard analyzer: a soft
// hyphen then parts two words just if it is marked.
func callsStandard(s Splitter) bool {
	apart := s.AppendWords(nil, "xq zv")
	return slices.Equal(s.AppendWords(nil, markChanges("xq\u00ADzv")), apart) &&
		!slices.Equal(s.AppendWords(nil, "xq\u00ADzv"), apart)
}

// markChanges marks each character on which the versions differ, so that the
// mark arrives even if the text is handed on in pieces.
func markChanges(text string) string {
	var marked strings.Builder
	copied := 0
	for i, r := range text {
		if changedInVersion2(r) {
			marked.WriteString(text[copied:i])
			marked.WriteString(version1Mark)
			copied = i
		}
	}
	return marked.String() + text[copied:]
}
