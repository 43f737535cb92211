package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/origin"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A Query is a typed query, made to suit the columns of one index.
type Query struct {
	sigfile.Query
	// Notes are for the user: each tells of something that may not be as was meant.
	Notes []string

	doubt    error // the first of them that is too grave for records to be deleted
	columns  *Columns
	text     string
	reading  query.Reading
	root     *query.Node            // as it was resolved
	meanings map[*query.Node]string // of the leaves that were resolved
	// What has been found out about columns.
	onlyTerms  map[string]bool
	advice     map[string]string
	hasUnknown bool
	// sparesNone is the first value that is excluded with !=, though no cell has it.
	sparesNone string
}

// Parse reads a query.
func (c *Columns) Parse(text string) (*Query, error) {
	q := &Query{columns: c, text: text, meanings: map[*query.Node]string{}, advice: map[string]string{}, onlyTerms: map[string]bool{}}
	if err := q.parse(); err != nil {
		return nil, cmp.Or(c.err, err)
	}
	for _, name := range q.reading.Strangers {
		q.unknownField(name)
	}
	root, err := q.resolve(q.reading.Root, scope{})
	if err == nil && c.hasOrigins() {
		root, err = origin.Widen(c.ctx, c.store, root)
	}
	q.root, q.Query = root, export(root)
	return q, cmp.Or(c.err, err)
}

// Doubt returns a reason not to delete what q matches, if there is one.
func (q *Query) Doubt() error {
	const forAll = "; to delete every record, write *"
	switch {
	case q.doubt != nil:
		return q.doubt
	case q.reading.Empty != "":
		return errors.New(q.reading.Empty + " has no text, so every record matches it" + forAll)
	case q.sparesNone != "" && q.columns.stats.Records > 0 && !q.columns.Holds(query.Negate(q.root)):
		return fmt.Errorf("no cell is %.40q, so the query spares nothing"+forAll, q.sparesNone)
	}
	return q.columns.err
}

// parse sets q.reading. What is no query may have been pasted from a record, with
// its stray quotes and parentheses: if a record holds it, it is searched for.
func (q *Query) parse() (err error) {
	q.reading, err = query.ParseFor(q.text, q.columns)
	bad, ok := errors.AsType[*query.SyntaxError](err)
	if !ok {
		return err
	}
	where := ""
	if rest := q.text[bad.Offset:]; rest != "" {
		where = fmt.Sprintf(", %.20q", rest)
	}
	err = fmt.Errorf("bad query: at offset %d%s: %s", bad.Offset, where, bad.Reason)
	if !q.isInSomeRecord() {
		return err
	}

	// The text takes the place of the whole query.
	pasted := strings.TrimSpace(q.text)
	root := asPasted(pasted)
	q.reading = query.Reading{Root: root, Clauses: map[*query.Node]query.Clause{
		root: {Typed: pasted, Meaning: "this very text, in any case", Settled: true},
	}}
	q.doubt = err
	q.note("that is not a query, so it was searched for as text")
	return nil
}

// isInSomeRecord reports whether a record holds the whole query, byte for byte.
func (q *Query) isInSomeRecord() bool {
	pasted := strings.TrimSpace(q.text)
	return pasted != "" && !q.columns.stats.OmitRecords &&
		q.columns.Holds(and(asPasted(pasted), query.OnText(query.Contains, pasted)))
}

// asPasted returns the query for text in any case, with its words whole.
func asPasted(text string) *query.Node {
	return and(query.OnText(query.Phrase, text), query.AsTyped(text))
}

func (q *Query) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(q.Notes, note) {
		q.Notes = append(q.Notes, note)
	}
}

// unknownField notes only the first such name, since the note lists the right ones.
func (q *Query) unknownField(typed string) {
	if !q.hasUnknown {
		_, err := q.columns.Name(typed)
		q.hasUnknown, q.doubt = true, err
		q.note("%v", err)
	}
}

// passesOver notes that a comparison leaves rows out. Under a minus it takes them
// all, which is no ground for deleting them.
func (q *Query) passesOver(in scope, note string) {
	q.note("%s", note)
	if in.negated && q.doubt == nil {
		q.doubt = errors.New(note + "; the minus would delete those, so write the opposite comparison")
	}
}

// A scope is where in the query a node stands.
type scope struct {
	inField bool
	name    string // of that field, as it is stored
	negated bool
}

// resolve returns n, with each leaf suited to the column that it sees.
func (q *Query) resolve(n *query.Node, in scope) (*query.Node, error) {
	clause, isClause := q.reading.Clauses[n]
	if isClause && !clause.Settled && clause.AsText == nil && !isOrigin(in.name) {
		if err := q.checkWord(n, clause.Typed, in); err != nil {
			return nil, err
		}
	}

	// A clause is one typed piece, whatever nodes the parser made of it.
	switch op := n.Op(); {
	case clause.Settled:
		return n, nil
	case in.name == layout.LineField && (isClause || len(n.Operands()) == 0) && q.columns.hasOrigins(): // origin.Widen takes any leaf
		return n, nil
	case op == query.In:
		return q.field(n, in)
	case in.inField && (isClause || query.Words <= op && op <= query.Regexp) && q.columns.hasTermsForText(in.name):
		return q.amongTerms(n, in.name)
	case isClause && in.inField:
		return q.bareWord(n, clause.Typed, in.name)
	case op == query.Not:
		in.negated = !in.negated
		operand, err := q.resolve(n.Operands()[0], in)
		return query.Negate(operand), err
	case op == query.And, op == query.Or:
		return q.join(n, in)
	case op == query.Range && in.inField:
		return q.compare(n, in)
	case op <= query.Equals:
		return q.terms(n, in)
	}
	return n, nil
}

func (q *Query) field(n *query.Node, in scope) (*query.Node, error) {
	name, known := q.columns.stored(n.Text())
	if !known {
		q.unknownField(n.Text())
		return n, nil
	}
	in.inField, in.name = true, name
	operand, err := q.resolve(n.Operands()[0], in)
	resolved := query.Scope(name, operand)

	// An index may have lines beside its rows, and those hold level=error as text.
	if asText := q.reading.Clauses[n].AsText; asText != nil && has(q.columns.stats.TextFields, "") {
		resolved = or(resolved, query.Scope("", asText))
	}
	return resolved, err
}

func (q *Query) join(n *query.Node, in scope) (*query.Node, error) {
	operands := make([]*query.Node, len(n.Operands()))
	for i, operand := range n.Operands() {
		resolved, err := q.resolve(operand, in)
		if err != nil {
			return nil, err
		}
		operands[i] = resolved
	}
	joined := query.Join(n.Op(), operands)
	if !in.inField {
		q.checkBar(n)
		return joined, nil
	}

	// title:(trick or treat) is three words, but level:(error or warn) is KQL.
	switch advice, mayBeText := q.groupAdvice(n, in.name); {
	case advice == "" || q.columns.Holds(query.Scope(in.name, joined)):
	case mayBeText:
		q.mistaken(in, advice)
	default:
		return nil, errors.New("bad query: " + advice + "; to search for the text, put it in quotes")
	}
	return joined, nil
}

// lowerCaseOperator returns an "and", "or" or "not" that stands among the operands of n.
func lowerCaseOperator(n *query.Node) string {
	operands := n.Operands()
	if n.Op() != query.And {
		return ""
	}
	for _, operand := range operands[1 : len(operands)-1] {
		word := strings.ToLower(operand.Text())
		if operand.Op() == query.Words && slices.Contains([]string{"and", "or", "not"}, word) {
			return word
		}
	}
	return ""
}

// WhyNone returns a likely reason why nothing matched, or "".
func (q *Query) WhyNone() string {
	root := q.reading.Root
	if word := lowerCaseOperator(root); word != "" {
		return fmt.Sprintf("%q was searched for as a word; the operator is %s", word, strings.ToUpper(word))
	}
	isNot := func(n *query.Node) bool { return n.Op() == query.Not }
	if root.Op() == query.And && slices.ContainsFunc(root.Operands(), isNot) && q.isInSomeRecord() {
		return "a - or ! before a word leaves it out; a record holds this very text, which double quotes would find"
	}

	// Code such as all(x) or =SUM(A1) has the shape of a query on terms.
	isOnTerms := func(n *query.Node) bool { return n.Op() <= query.Equals }
	if (isOnTerms(root) || slices.ContainsFunc(root.Operands(), isOnTerms) && root.Op() == query.And) && q.isInSomeRecord() {
		return "that was read as a query on exact terms; a record holds this very text, which double quotes would find"
	}

	// A sign that is out of its place is taken for text.
	for _, n := range append([]*query.Node{root}, root.Operands()...) {
		for n.Op() == query.In {
			n = n.Operands()[0]
		}
		switch text := n.Text(); {
		case n.Op() == query.Phrase && strings.HasSuffix(text, "*"):
			return fmt.Sprintf("in quotes, * is no wildcard; for a prefix, write %.60q*", strings.TrimSuffix(text, "*"))
		case n.Op() == query.Contains && (text == "-" || text == "+") && root.Op() == query.And:
			return text + " was searched for as text; a b finds both words, and a -b leaves one out"
		}
	}
	return ""
}
