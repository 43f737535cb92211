package sqlitesig

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
)

// A Condition is a test of one column. The zero Condition is not valid.
type Condition struct {
	operator operator
	column   string
	pattern  string
	escape   rune
	operands [2]any // not a slice, since a Condition is comparable
}

type operator int

const (
	like operator = iota + 1
	likeEscape
	equal
	between
	less
	greater
)

// Like is "column LIKE pattern". The filter helps if the pattern has three bytes
// in a row that are not wildcards.
func Like(column, pattern string) Condition {
	return Condition{operator: like, column: column, pattern: pattern}
}

// LikeEscape is "column LIKE pattern ESCAPE escape".
func LikeEscape(column, pattern string, escape rune) Condition {
	return Condition{operator: likeEscape, column: column, pattern: pattern, escape: escape}
}

// Equal is "column = value", for any value that the driver can bind. As in SQL,
// nothing equals nil.
func Equal(column string, value any) Condition {
	return Condition{operator: equal, column: column, operands: [2]any{value}}
}

// A Clause is an SQL expression, in parentheses, and the arguments of its "?"
// parameters. It refers to the table by name, so give the table no alias.
type Clause struct {
	SQL  string
	Args []any
}

// Where returns a Clause that holds for the rows that pass all the conditions.
// It reads the Filter's state through q: within a transaction, pass that.
//
// The Clause is right whenever and on whatever connection it is run, but after a
// Refresh it may scan, so ask for a new one for each query. A column that Options
// did not list for that kind of condition is [sigfile.ErrQuery].
func (f *Filter) Where(ctx context.Context, q Querier, conditions ...Condition) (Clause, error) {
	if q == nil {
		return Clause{}, errorf(sigfile.ErrOption, "the Querier is nil")
	}
	tests, args := []string{"1"}, []any(nil)
	for _, c := range conditions {
		if err := f.check(c); err != nil {
			return Clause{}, err
		}
		test := c.test()
		tests = append(tests, f.column(c.column)+test.SQL)
		args = append(args, test.Args...)
	}

	// The test of the rowid, if there is one, takes the place of the leading 1.
	prefilter, err := f.prefilter(ctx, q, conditions)
	if err != nil {
		return Clause{}, err
	}
	if prefilter.SQL != "" {
		tests[0], args = prefilter.SQL, append(prefilter.Args, args...)
	}
	return Clause{"(" + strings.Join(tests, " AND ") + ")", args}, nil
}

// values returns what c compares its column with. A pattern is not among them.
func (c Condition) values() []any {
	switch c.operator {
	case like, likeEscape:
		return nil
	case between:
		return c.operands[:]
	default:
		return c.operands[:1]
	}
}

// test returns what follows the column in the SQL of c.
func (c Condition) test() Clause {
	switch c.operator {
	case like:
		return Clause{" LIKE ?", []any{c.pattern}}
	case likeEscape:
		return Clause{" LIKE ? ESCAPE ?", []any{c.pattern, string(c.escape)}}
	case between:
		return Clause{" BETWEEN ? AND ?", c.values()}
	case less:
		return Clause{" < ?", c.values()}
	case greater:
		return Clause{" > ?", c.values()}
	default:
		return Clause{" = ?", c.values()}
	}
}

// field returns the name under which the column of c is indexed, or "".
func (f *Filter) field(c Condition) string {
	columns, name := f.like, likeField
	if c.operator == equal {
		columns, name = f.equal, equalField
	} else if c.operator.isRange() {
		columns, name = f.numbers, numberField
	}
	if i, found := slices.BinarySearch(columns, lowerASCII(c.column)); found {
		return name(i)
	}
	return ""
}

func (f *Filter) check(c Condition) error {
	switch {
	case c.operator == 0:
		return errorf(sigfile.ErrQuery, "a Condition is the zero value")
	case c.operator == likeEscape && (c.escape == 0 || !utf8.ValidRune(c.escape)):
		return errorf(sigfile.ErrQuery, "%U cannot be an escape", c.escape)
	case f.field(c) != "":
		return nil
	case c.operator == equal:
		return errorf(sigfile.ErrQuery, "the column %q is not in Options.Equal", c.column)
	case c.operator.isRange():
		return errorf(sigfile.ErrQuery, "the column %q is not in Options.Numbers", c.column)
	}
	return errorf(sigfile.ErrQuery, "the column %q is not in Options.Like", c.column)
}

// Past 1 row in scanShare, a scan is quicker than finding the candidates by
// rowid. Up to fewRows the difference does not matter.
const (
	scanShare = 8
	fewRows   = 64
)

// prefilter returns a test of the rowid that every match passes, or the zero
// Clause if none would help.
func (f *Filter) prefilter(ctx context.Context, q Querier, conditions []Condition) (Clause, error) {
	s, asked, err := f.lower(ctx, q, conditions)
	if err != nil || !s.usable() || len(asked.like)+len(asked.equal) == 0 {
		return Clause{}, err
	}
	v, err := f.load(ctx, q, s)
	if err != nil || v.token != s.token {
		return Clause{}, err
	}

	// Collect the candidates, unless they grow so many that a scan is quicker.
	var ids []uint64
	for _, r := range v.files {
		ids, err = r.files.candidates(ctx, ids, asked)
		if err != nil || len(ids) > max(v.records/scanShare, fewRows) {
			return Clause{}, err
		}
	}
	list := []byte{'['}
	for i, id := range ids {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendInt(list, rowidOf(id), 10)
	}

	return Clause{SQL: f.rowidTest(s), Args: []any{string(append(list, ']')), v.token}}, nil
}

// replaced holds if LIKE or a built-in collation has been replaced by one that
// ignores more than ASCII case and trailing spaces: the case of other letters,
// accents, composition, width, punctuation, spacing, or the spelling of numbers.
const replaced = `EXISTS (SELECT 1 FROM (VALUES ('É', 'é'), ('Я', 'я'), ('ß', 'ss'), ('é', 'e'), ('é', 'e' || char(769)),` +
	` ('Ａ', 'A'), ('a-b', 'ab'), (' a', 'a'), ('a  b', 'a b'), ('01', '1')) WHERE column1 LIKE column2` +
	` OR column1 = column2 COLLATE NOCASE OR column1 = column2 COLLATE RTRIM OR column1 = column2 COLLATE BINARY)`

// rowidTest returns the SQL of a prefilter. Its parameters are the candidates, and the token of their files.
func (f *Filter) rowidTest(s state) string {
	rowid := f.column(s.rowid)
	filesAreCurrent := "EXISTS (SELECT 1 FROM " + f.names.state + " s, pragma_schema_version v WHERE " + f.schemaIsCurrent() + " AND s.token = ?)"
	parts := []string{
		"SELECT value FROM json_each(?)",
		"SELECT id FROM " + f.names.changes,
		// Every row, if the candidates cannot be believed when the statement runs. SQLite tests that just once.
		"SELECT " + rowid + " FROM (SELECT 1 WHERE " + replaced + " OR NOT " + filesAreCurrent + " LIMIT 1) CROSS JOIN " + inMain(f.table),
		// A NULL makes the test unknown for the other rows, not false. The real tests
		// then decide between false and NULL, which matters under NOT.
		"SELECT NULL",
	}
	if s.layout > 1 {
		parts = append(parts, f.appended(s.rowid))
	}
	return rowid + " IN (" + strings.Join(parts, " UNION ALL ") + ")"
}

// lower returns the queries of the conditions that can prune. It has SQLite
// convert the values, in the statement that reads the state.
func (f *Filter) lower(ctx context.Context, q Querier, conditions []Condition) (s state, asked queries, err error) {
	var (
		more       string
		args, dest []any
	)
	cells := make([][]cell, len(conditions))
	for i, c := range conditions {
		cells[i] = make([]cell, len(c.values()))
		for j, value := range c.values() {
			args = append(args, value)
			dest = append(dest, cells[i][j].dest()...)
			more += cellSQL("?" + strconv.Itoa(len(args)))
		}
	}
	s, err = f.readState(ctx, q, more, args, dest...)
	if err != nil {
		return s, asked, err
	}

	// Each condition goes to the file of its kind.
	for i, c := range conditions {
		switch {
		case c.operator == equal:
			asked.equal = append(asked.equal, sigfile.In(f.field(c), equalQuery(cells[i][0])))
		case c.operator.isRange():
			if query, prunes := rangeQuery(c.operator, cells[i]); prunes {
				asked.equal = append(asked.equal, sigfile.In(f.field(c), query))
			}
		default:
			if query, prunes := likeQuery(c.pattern, c.escape, s.layout); prunes {
				asked.like = append(asked.like, sigfile.In(f.field(c), query))
			}
		}
	}
	return s, asked, nil
}
