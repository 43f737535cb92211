package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/grep"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/internal/query"
)

// terms resolves a query on terms. In a column that has none, its terms are the
// values of whole cells.
func (q *Query) terms(n *query.Node, in scope) (*query.Node, error) {
	stats, terms := q.columns.stats, n.Terms()
	namesValues := len(terms) > 0 && (n.Op() == query.All || n.Op() == query.Any)
	if !in.inField {
		return q.termsAnywhere(n, namesValues)
	}

	// Terms are terms if the column has any.
	hasTerms := has(stats.TermFields, in.name)
	switch {
	case len(terms) == 0, in.name == layout.LineField, hasTerms && !namesValues:
		return n, nil
	case in.name == layout.FileField, hasTerms && q.hasOnlyTerms(in.name):
		return q.exactTerms(n, in)
	case hasTerms:
		// Some rows were added without --terms.
		asTerms, err := q.inAnyCase(n, in.name)
		return or(asTerms, and(noTerms(), eachValue(n, listed))), err
	case !namesValues:
		return nil, fmt.Errorf("%q has no terms to count; index it with --terms %[1]q, or ask for whole cells with all(…) or any(…)", in.name)
	}

	// Otherwise they are whole cells. One that is absent may be a mistyped operator.
	if first := terms[0]; strings.IndexAny(first, "=<>~") == 0 && !q.columns.Holds(query.Scope(in.name, wholeText(first))) {
		return nil, fmt.Errorf("bad query: :=%c is not an operator; write %s:=value, %[2]s:>=5 or %[2]s:/regexp/", first[0], in.name)
	}
	q.meanings[n] = "a whole cell with this value"
	if len(terms) > 1 {
		q.meanings[n] = "whole cells with these values"
	}
	resolved := eachValue(n, func(value string) *query.Node { return q.equal(in, value) })
	if len(terms) == 1 && terms[0] != "" && !stats.OmitRecords && !q.columns.Holds(query.Scope(in.name, resolved)) {
		q.explainValue(in, terms[0])
	}
	return resolved, nil
}

// exactTerms resolves an All or an Any in a column whose cells all have terms.
func (q *Query) exactTerms(n *query.Node, in scope) (*query.Node, error) {
	if q.columns.IgnoreCase {
		return q.inAnyCase(n, in.name)
	}
	if len(n.Terms()) != 1 {
		return n, nil
	}
	if in.name == layout.FileField {
		return n, q.checkPath(in, n.Terms()[0])
	}
	if !q.columns.Holds(query.Scope(in.name, n)) {
		q.explainTerm(in, n.Terms()[0])
	}
	return n, nil
}

// inAnyCase returns the All or Any n. If case is ignored, each term stands for its spellings in those columns.
func (q *Query) inAnyCase(n *query.Node, names ...string) (_ *query.Node, failure error) {
	if !q.columns.IgnoreCase {
		return n, nil
	}
	resolved := eachValue(n, func(term string) *query.Node {
		var either []*query.Node
		for _, name := range names {
			spellings, err := q.amongTerms(wholeText(term), name)
			failure = cmp.Or(failure, err)
			either = append(either, cmp.Or(spellings, n))
		}
		return or(either...)
	})
	return resolved, failure
}

func (q *Query) hasOnlyTerms(name string) bool {
	only, known := q.onlyTerms[name]
	if !known {
		only = q.columns.OnlyTerms(name)
		q.onlyTerms[name] = only
	}
	return only
}

// termsAnywhere resolves a query on terms that names no column.
func (q *Query) termsAnywhere(n *query.Node, namesValues bool) (*query.Node, error) {
	termFields := q.columns.stats.TermFields
	hasOwnTerms := slices.ContainsFunc(termFields, func(name string) bool { return !isOrigin(name) })
	seesTerms := len(n.Terms()) > 0 || n.Op() == query.Within || n.Op() == query.Equals
	switch {
	case namesValues && !hasOwnTerms:
		q.meanings[n] = "a whole cell or line with such a value"
		return eachValue(n, wholeText), nil
	case seesTerms && slices.ContainsFunc(termFields, isOrigin):
		return nil, errors.New(`with --origin, files and lines are terms too; name the column, as in tags:=red, or "":=red for --format sets`)
	case namesValues:
		return q.inAnyCase(n, termFields...)
	}
	return n, nil
}

// eachValue returns the All or Any n, with another query in the place of each term.
func eachValue(n *query.Node, find func(value string) *query.Node) *query.Node {
	var operands []*query.Node
	for _, value := range n.Terms() {
		operands = append(operands, find(value))
	}
	if n.Op() == query.Any {
		return or(operands...)
	}
	return and(operands...)
}

// equal returns the query for a cell that is value: by its text, or by its number.
func (q *Query) equal(in scope, value string) *query.Node {
	if value == "" {
		return query.Negate(query.Anything())
	}
	name, text := in.name, wholeText(value)
	if len(value) > 2 && value[0] == '\'' && value[len(value)-1] == '\'' { // as in SQL
		return or(text, q.equal(in, strings.Trim(value, "'")))
	}

	r, isNumber := q.columns.valueOf(value, name)
	if !isNumber {
		return text
	}

	// 42 is also 42.0, but only in the rows that have their numbers.
	if advice := q.adviceOn(name); advice != "" {
		q.passesOver(in, fmt.Sprintf("in %q, some cells are compared by their spelling alone: %s", name, advice))
	}
	switch numbers := query.OnRange(r); {
	case !has(q.columns.stats.NumberFields, name):
		return text
	case q.columns.stats.OmitRecords:
		return numbers
	default:
		return or(numbers, text)
	}
}

// wholeText returns the query for a text that is value. Its accents may be composed
// or apart, since the two look alike, and keyboards and macOS files differ in that.
func wholeText(value string) *query.Node {
	spellings := []string{value, norm.NFC.String(value), norm.NFD.String(value)}
	slices.Sort(spellings)
	var either []*query.Node
	for _, spelling := range slices.Compact(spellings) {
		either = append(either, around(spelling, `^`, `$`))
	}
	return or(either...)
}

// listed returns the query for a text that has value between the usual separators of terms.
func listed(value string) *query.Node { return around(value, `(?:^|[,;|])\s*`, `\s*(?:$|[,;|])`) }

func around(value, before, after string) *query.Node {
	// A regexp sees each invalid byte as U+FFFD, so Contains tells those apart.
	valid := string([]rune(value))
	re, err := regexp.Compile(before + regexp.QuoteMeta(valid) + after)
	if err != nil {
		return query.OnText(query.Contains, value) // of many megabytes
	}
	operands := []*query.Node{query.OnText(query.Phrase, value), query.OnPattern(re)}
	if valid != value {
		operands = append(operands, query.OnText(query.Contains, value))
	}
	return and(operands...)
}

// hasTermsForText reports whether a column has only terms, as _file does.
func (c *Columns) hasTermsForText(name string) bool {
	return has(c.stats.TermFields, name) && !has(c.stats.TextFields, name)
}

// amongTerms resolves a query on text in a column that has only terms: it finds the
// terms that would match if they were text.
func (q *Query) amongTerms(n *query.Node, name string) (*query.Node, error) {
	c := q.columns
	pattern := export(n)
	if c.IgnoreCase {
		var err error
		pattern, err = grep.IgnoreCase(pattern)
		if err != nil {
			return nil, err
		}
	}
	matcher, err := sigfile.NewMatcher(pattern, nil)
	if err != nil {
		return nil, err
	}
	facets, err := c.termsOf(name)
	if err != nil {
		return nil, err
	}

	// Each term is tried as the text of a record.
	var terms []string
	for _, f := range facets {
		matched, err := matcher.Match(c.ctx, sigfile.Record{Text: f.Term})
		if err != nil {
			return nil, err
		}
		if matched {
			terms = append(terms, f.Term)
		}
	}
	q.meanings[n] = fmt.Sprintf("a value that matches this; %d of the %d do", len(terms), len(facets))
	return query.OnTerms(query.Any, 0, terms), nil
}
