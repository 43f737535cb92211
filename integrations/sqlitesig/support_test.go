package sqlitesig_test

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

func newPath(tb testing.TB) string { return filepath.Join(tb.TempDir(), "test.db") }

func connect(tb testing.TB, driver, path string) *sql.DB {
	tb.Helper()
	db, err := sql.Open(driver, "file:"+path+settings)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	return db
}

// newDB has one connection, so that pragmas hold and needing a second would hang.
func newDB(tb testing.TB, schema string) *sql.DB {
	tb.Helper()
	db := connect(tb, plainDriver, newPath(tb))
	db.SetMaxOpenConns(1)
	exec(tb, db, schema)
	return db
}

type execer interface {
	Exec(query string, args ...any) (sql.Result, error)
}

func exec(tb testing.TB, db execer, statement string, args ...any) {
	tb.Helper()
	_, err := db.Exec(statement, args...)
	require.NoError(tb, err, statement)
}

func open(tb testing.TB, db *sql.DB, opts *sqlitesig.Options) *sqlitesig.Filter {
	tb.Helper()
	f, err := sqlitesig.Open(tb.Context(), db, opts)
	require.NoError(tb, err)
	return f
}

func stats(tb testing.TB, f *sqlitesig.Filter) sqlitesig.Stats {
	tb.Helper()
	s, err := f.Stats(tb.Context())
	require.NoError(tb, err)
	return s
}

// A question is conditions, and the same in plain SQL.
type question struct {
	conditions []sqlitesig.Condition
	plain      sqlitesig.Clause
}

func ask(c sqlitesig.Condition, plain string, args ...any) question {
	return question{[]sqlitesig.Condition{c}, sqlitesig.Clause{SQL: plain, Args: args}}
}

func like(column, pattern string) question {
	return ask(sqlitesig.Like(column, pattern), column+" LIKE ?", pattern)
}

func equal(column string, value any) question {
	return ask(sqlitesig.Equal(column, value), column+" = ?", value)
}

func (q question) and(other question) question {
	return question{
		append(q.conditions, other.conditions...),
		sqlitesig.Clause{SQL: q.plain.SQL + " AND " + other.plain.SQL, Args: append(q.plain.Args, other.plain.Args...)},
	}
}

// trySelect returns the rowids of the table t for which c holds.
func trySelect(q sqlitesig.Querier, c sqlitesig.Clause) (ids []int64, err error) {
	rows, err := q.QueryContext(context.Background(), "SELECT oid FROM t WHERE "+c.SQL+" ORDER BY oid", c.Args...)
	if err != nil {
		return nil, err
	}
	for err == nil && rows.Next() {
		ids = append(ids, 0)
		err = rows.Scan(&ids[len(ids)-1])
	}
	return ids, errors.Join(err, rows.Err(), rows.Close())
}

func selectIDs(tb testing.TB, q sqlitesig.Querier, c sqlitesig.Clause) []int64 {
	tb.Helper()
	ids, err := trySelect(q, c)
	require.NoError(tb, err)
	return ids
}

func where(tb testing.TB, f *sqlitesig.Filter, db sqlitesig.Querier, q question) sqlitesig.Clause {
	tb.Helper()
	c, err := f.Where(context.Background(), db, q.conditions...)
	require.NoError(tb, err)
	return c
}

func prefilters(c sqlitesig.Clause) bool { return strings.Contains(c.SQL, "json_each") }

// agree compares c with SQLite's own scan, and returns the number of matches.
func agree(tb testing.TB, db sqlitesig.Querier, q question, c sqlitesig.Clause) int {
	tb.Helper()
	want := selectIDs(tb, db, q.plain)
	require.Equal(tb, want, selectIDs(tb, db, c), "%s with %#v", q.plain.SQL, q.plain.Args)
	return len(want)
}
