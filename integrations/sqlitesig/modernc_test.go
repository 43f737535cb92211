//go:build modernc

package sqlitesig_test

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"

	"modernc.org/sqlite"
)

const (
	plainDriver = "sqlite"
	settings    = "?_pragma=busy_timeout(600000)&_pragma=journal_mode(WAL)&_pragma=synchronous(OFF)"
)

func init() {
	var extended, unicode, collating sqlite.Driver
	extended.MustRegisterScalarFunction("visit", 1, func(*sqlite.FunctionContext, []driver.Value) (driver.Value, error) {
		return visits.Add(1) > 0, nil
	})
	extended.MustRegisterCollationUtf8("bylength", compareLengths)
	unicode.MustRegisterDeterministicScalarFunction("like", 2, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		return strings.EqualFold(args[0].(string), args[1].(string)), nil
	})
	collating.MustRegisterCollationUtf8("NOCASE", compareFolded)
	collating.MustRegisterCollationUtf8("RTRIM", compareTrimmed)
	sql.Register("extended", &extended)
	sql.Register("unicode", &unicode)
	sql.Register("collating", &collating)
}

// backUp copies the database of a driver's connection to path, with SQLite's backup API.
func backUp(conn any, path string) error {
	b, err := conn.(interface {
		NewBackup(string) (*sqlite.Backup, error)
	}).NewBackup(path)
	if err != nil {
		return err
	}
	_, err = b.Step(-1)
	return errors.Join(err, b.Finish())
}
