package sqlitesig

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"github.com/sigfile-go/sigfile"
)

// quote makes an identifier of any name that holds no NUL.
func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// textLiteral makes an SQL value of any text.
func textLiteral(text string) string { return fmt.Sprintf("CAST(x'%x' AS TEXT)", text) }

// inMain names a table or trigger so that no temporary one can hide it.
func inMain(name string) string { return "main." + quote(name) }

// column is always qualified, since SQLite takes a lone "unknown" for a string.
func (f *Filter) column(name string) string { return quote(f.table) + "." + quote(name) }

// lowerASCII folds case as SQLite does, in identifiers, NOCASE and LIKE.
func lowerASCII(s string) string {
	b := []byte(s)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] = c - 'A' + 'a'
		}
	}
	return string(b)
}

// names are those of a Filter's own objects. The tables' are ready for SQL.
type names struct{ prefix, state, files, changes string }

func namesOf(name string) (names, error) {
	if strings.Contains(name, "\x00") {
		return names{}, errorf(sigfile.ErrOption, "the name %q holds a NUL", name)
	}
	prefix := "sigfile_" + lowerASCII(name) + "_"
	return names{prefix, inMain(prefix + "state"), inMain(prefix + "files"), inMain(prefix + "changes")}, nil
}

func (n names) trigger(event string) string { return n.prefix + event }

// eachRow runs a query, and scans each row into dest before it calls visit, which may be nil.
func eachRow(ctx context.Context, q Querier, query string, args, dest []any, visit func() error) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(dest...); err == nil && visit != nil {
			err = visit()
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// A writer is a transaction. After a statement fails, the others do nothing.
type writer struct {
	*sql.Conn
	ctx context.Context
	err error
}

func (w *writer) exec(statement string, args ...any) {
	if w.err == nil {
		_, w.err = w.ExecContext(w.ctx, statement, args...)
	}
}

// write runs work in a transaction that has the write lock from its start. One
// from BeginTx would fail, not wait, on finding that another has written first.
func write(ctx context.Context, db *sql.DB, work func(*writer) error) error {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	// BEGIN and COMMIT are not interrupted, so that their outcome is known.
	steady := context.WithoutCancel(ctx)
	if _, err := conn.ExecContext(steady, "BEGIN IMMEDIATE"); err != nil {
		return errors.Join(err, conn.Close())
	}
	w := &writer{Conn: conn, ctx: ctx}
	if err = errors.Join(work(w), w.err); err == nil {
		_, err = conn.ExecContext(steady, "COMMIT")
	}
	if err != nil && !rollBack(steady, conn) {
		return errors.Join(err, conn.Raw(func(any) error { return driver.ErrBadConn })) // discards it
	}
	return errors.Join(err, conn.Close())
}

// rollBack reports whether conn is left outside a transaction. After some errors
// SQLite has rolled back by itself, and discarding such a connection would lose
// a database that is in memory.
func rollBack(ctx context.Context, conn *sql.Conn) bool {
	_, err := conn.ExecContext(ctx, "ROLLBACK")
	return err == nil || strings.Contains(err.Error(), "no transaction is active")
}
