package sigfile

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A Query is a condition on a record. It is immutable, and may be used on any
// number of files and from many goroutines. Text given to a constructor is never
// read as syntax. The zero Query is not valid, and == does not tell
// whether two queries are alike.
//
// Outside [In], a query sees the record's own Terms and Text and those of every
// field: all the terms as one set, and each text apart.
//
// A query may be nested 1,000 deep, and hold 262,144 operators, terms, words and
// regexp steps, and 16 MiB of text. Running a larger one gives ErrLimit.
type Query struct{ root query.Root }

// All matches the records that have every one of terms; with none, every record.
// Terms are compared byte for byte, and a repeat counts once.
func All(terms ...string) Query {
	var q Query
	q.root.SetTerms(query.All, terms)
	return q
}

// Any matches the records that have one or more of terms; with none, no record.
func Any(terms ...string) Query {
	var q Query
	q.root.SetTerms(query.Any, terms)
	return q
}

// AtLeast matches the records that have k or more of terms.
func AtLeast(k int, terms ...string) Query {
	return Query{query.OnTerms(query.AtLeast, k, terms).Root()}
}

// Within matches the records that have no terms other than these.
func Within(terms ...string) Query {
	var q Query
	q.root.SetTerms(query.Within, terms)
	return q
}

// Equals matches the records that have these terms and no others.
func Equals(terms ...string) Query {
	var q Query
	q.root.SetTerms(query.Equals, terms)
	return q
}

// Words matches the records that have every word of text, in any order and in
// any of their texts. Like All(), it matches every record if text has no words,
// or only stop words.
func Words(text string) Query {
	var q Query
	q.root.SetText(query.Words, text)
	return q
}

// Phrase matches the records in which the words of text follow each other in
// one text, whatever spaces and punctuation lie between them.
func Phrase(text string) Query {
	var q Query
	q.root.SetText(query.Phrase, text)
	return q
}

// Prefix matches the records with a word that starts with word. Given several
// words, it is a [Phrase] whose last word may go on.
func Prefix(word string) Query {
	var q Query
	q.root.SetText(query.Prefix, word)
	return q
}

// Contains matches the records with a text that holds these very bytes.
func Contains(substring string) Query {
	var q Query
	q.root.SetText(query.Contains, substring)
	return q
}

// Regexp matches the records with a text that re matches. Empty texts are
// passed over, but a record that has no other is matched as "".
func Regexp(re *regexp.Regexp) Query { return Query{query.OnPattern(re).Root()} }

// And matches the records that all of qs match; with none, every record.
func And(qs ...Query) Query { return join(query.And, qs) }

// Or matches the records that any of qs matches; with none, no record.
func Or(qs ...Query) Query { return join(query.Or, qs) }

func join(op query.Op, qs []Query) Query {
	nodes := make([]*query.Node, len(qs))
	for i := range qs {
		nodes[i] = qs[i].root.Node()
	}
	return Query{query.Join(op, nodes).Root()}
}

// Not matches the records that q does not.
func Not(q Query) Query { return Query{query.Negate(q.root.Node()).Root()} }

// In confines q to the fields of that name; the name "" means the record's own
// Terms and Text. A field that a record lacks is empty. The innermost In wins.
func In(field string, q Query) Query { return Query{query.Scope(field, q.root.Node()).Root()} }

// ParseQuery reads a query as people type it into a search box:
//
//	red fox                  both words
//	"red fox"  fo*  *ox*     a phrase, a prefix, a substring
//	/fo+x/  /fox/i           a regexp
//	a OR b  -a  NOT a  (a)   OR binds less tightly than a space or AND
//	title:fox  "a b":(x y)   in a field
//	=red  ="dark red"        an exact term
//	10.0.0.1  /api/v1  C++   the pieces of a word, in a row
//	n:>5  n:<=5  n:1..9      a range of numbers, or of dates such as 2024-03-05
//	n:[1 TO 9}  n:-5         a brace excludes its end; a negative number
//	title:*  title:""        a field that has something, or nothing
//	all(a b)  any(a b)  atleast(2 a b c)  within(a b)  equals(a b)
//	words("…")  phrase("…")  prefix("…")  contains("…")  regexp("…")
//	range(>5)  ids(1 2 3)  idrange(1 9)
//
// The escapes within quotes are \", \\ and \xNN. The operators of other search
// languages, such as fox~2, are refused with the right spelling. The error is a
// [*SyntaxError], or ErrLimit.
func ParseQuery(s string) (Query, error) {
	node, err := query.Parse(s)
	if bad, ok := errors.AsType[*query.SyntaxError](err); ok {
		err = &SyntaxError{Offset: bad.Offset, Reason: bad.Reason}
	}
	return Query{node.Root()}, err
}

func init() {
	query.Export = func(n *query.Node) any { return Query{n.Root()} }
}

// String returns q in the syntax of [ParseQuery], which reads it back.
func (q Query) String() string { return q.root.Node().String() }

// A SyntaxError says where and why [ParseQuery] failed. It wraps ErrQuery.
type SyntaxError struct {
	Offset int // of the fault, in bytes from the start of the query
	Reason string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("%v: at offset %d: %s", fault.ErrQuery, e.Offset, e.Reason)
}

func (e *SyntaxError) Unwrap() error { return fault.ErrQuery }

// A Matcher tests records against one query, as Search does. It serves a host
// that checks candidates itself, or has records that are in no file yet. It is
// not safe for concurrent use.
type Matcher struct {
	compiled bool
	prober   segment.Prober
	program  query.Program
	encoded  []byte
}

var errZeroMatcher = fault.Errorf(ErrQuery, "the Matcher has no query; NewMatcher makes one")

// NewMatcher prepares q. Of the options only Analyzer is used: to agree with a
// file, it must be the one that the file was built with.
//
// Match has version 2 of the built-in analyzer; see [NewAnalyzer]. If a file has
// version 1 and its texts have characters on which the two differ, check its
// candidates with Search and a [Source], or build the file again.
func NewMatcher(q Query, opts *Options) (*Matcher, error) {
	if err := checkAnalyzer(opts.orDefault().Analyzer); err != nil {
		return nil, err
	}
	m := &Matcher{compiled: true}
	if err := m.program.Compile(&q.root, internalAnalyzer(opts.orDefault().Analyzer)); err != nil {
		return nil, err
	}
	m.prober.Query = q.root
	if a := opts.orDefault().Analyzer; a != nil {
		m.prober.Analyzer = new(internalAnalyzer(a))
	}
	return m, nil
}

// MayMatch reports false only if no record of f matches. It never looks at a
// record, and is the quickest way to ask one query of many files. A Matcher that
// was given no Analyzer uses that of each file; one that was given another
// than the file's returns [ErrOption].
func (m *Matcher) MayMatch(ctx context.Context, f *File) (bool, error) {
	if m == nil || !m.compiled {
		return false, errZeroMatcher
	}
	if f == nil {
		return false, fault.Errorf(ErrOption, "the File is nil")
	}
	return m.prober.MayMatch(ctx, f.fixed)
}

// Match reports whether r satisfies the query. A record that is too large for a
// Builder is [ErrLimit].
func (m *Matcher) Match(ctx context.Context, r Record) (matched bool, err error) {
	if m == nil || !m.compiled {
		return false, errZeroMatcher
	}
	m.encoded, err = r.appendTo(m.encoded[:0])
	if err != nil {
		return false, err
	}
	m.program.SetID(r.ID)
	return m.program.Match(ctx, m.encoded)
}
