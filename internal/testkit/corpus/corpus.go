// Package corpus supplies records and queries for tests and benchmarks: real
// data, the Go source tree, and seeded synthetic text. The same arguments
// always give the same result.
package corpus

import (
	"iter"
	"slices"
	"strings"
	"unicode"
)

// Terms returns the distinct runs of letters and digits in line, in lower case
// and in order of first appearance.
func Terms(line string) []string { return appendTerms(nil, line) }

func appendTerms(dst []string, line string) []string {
	const longLine = 128 // terms; beyond it a map is quicker than a scan
	var seen map[string]bool
	separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for term := range strings.FieldsFuncSeq(strings.ToLower(line), separates) {
		if len(dst) < longLine {
			if !slices.Contains(dst, term) {
				dst = append(dst, term)
			}
			continue
		}
		if seen == nil {
			seen = make(map[string]bool)
		}
		if !seen[term] && !slices.Contains(dst[:longLine], term) {
			seen[term] = true
			dst = append(dst, term)
		}
	}
	return dst
}

// A Corpus is a sequence of term sets, numbered from 0. It holds up to 4 GiB of
// terms in three allocations, so that the garbage collector does no work for it
// while something else is being timed.
type Corpus struct {
	text   string   // every term, each followed by a space
	starts []uint32 // the offset in text of every term, then len(text)
	firsts []uint32 // the index in starts of every record, then the number of terms
}

// New cuts each line into a record with [Terms].
func New(lines iter.Seq[string]) *Corpus {
	var text strings.Builder
	var terms []string
	c := &Corpus{starts: []uint32{0}, firsts: []uint32{0}}
	for line := range lines {
		terms = appendTerms(terms[:0], line)
		for _, term := range terms {
			text.WriteString(term)
			text.WriteByte(' ')
			c.starts = append(c.starts, uint32(text.Len()))
		}
		c.firsts = append(c.firsts, uint32(len(c.starts)-1))
	}
	c.text = text.String()
	return c
}

// Len returns the number of records.
func (c *Corpus) Len() int { return len(c.firsts) - 1 }

// Postings returns the number of pairs of a record and one of its terms.
func (c *Corpus) Postings() int { return int(c.firsts[c.Len()]) }

// Head returns the first n records, or all of them if there are fewer.
func (c *Corpus) Head(n int) *Corpus {
	return &Corpus{text: c.text, starts: c.starts, firsts: c.firsts[:min(n, c.Len())+1]}
}

// AppendTerms appends the terms of record i to dst.
func (c *Corpus) AppendTerms(dst []string, i int) []string {
	for t := c.firsts[i]; t < c.firsts[i+1]; t++ {
		dst = append(dst, c.text[c.starts[t]:c.starts[t+1]-1])
	}
	return dst
}

// Text returns the terms of record i, separated by spaces.
func (c *Corpus) Text(i int) string {
	return strings.TrimSuffix(c.text[c.starts[c.firsts[i]]:c.starts[c.firsts[i+1]]], " ")
}

// Records yields each record's number and terms. It reuses the slice.
func (c *Corpus) Records() iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		var terms []string
		for i := range c.Len() {
			terms = c.AppendTerms(terms[:0], i)
			if !yield(i, terms) {
				return
			}
		}
	}
}
