//go:build !modernc

package sqlitesig_test

import (
	"database/sql"
	"errors"
	"strings"

	"github.com/mattn/go-sqlite3"
)

const (
	plainDriver = "sqlite3"
	settings    = "?_journal_mode=WAL&_synchronous=OFF&_busy_timeout=600000"
)

func init() {
	register := func(name string, hook func(*sqlite3.SQLiteConn) error) {
		sql.Register(name, &sqlite3.SQLiteDriver{ConnectHook: hook})
	}
	register("extended", func(c *sqlite3.SQLiteConn) error {
		visit := func(int64) bool { return visits.Add(1) > 0 }
		return errors.Join(c.RegisterFunc("visit", visit, false), c.RegisterCollation("bylength", compareLengths))
	})
	register("unicode", func(c *sqlite3.SQLiteConn) error { return c.RegisterFunc("like", strings.EqualFold, true) })
	register("collating", func(c *sqlite3.SQLiteConn) error {
		return errors.Join(c.RegisterCollation("NOCASE", compareFolded), c.RegisterCollation("RTRIM", compareTrimmed))
	})
}

// backUp copies the database of a driver's connection to path, with SQLite's backup API.
func backUp(conn any, path string) error {
	target, err := new(sqlite3.SQLiteDriver).Open(path)
	if err != nil {
		return err
	}
	b, err := target.(*sqlite3.SQLiteConn).Backup("main", conn.(*sqlite3.SQLiteConn), "main")
	if err == nil {
		_, err = b.Step(-1)
		err = errors.Join(err, b.Finish())
	}
	return errors.Join(err, target.Close())
}
