package sqlitesig

// The tables and triggers are specified in docs/sqlite.md.

import (
	"context"
	"crypto/rand"
	"slices"

	"github.com/sigfile-go/sigfile"
)

// reset makes the tables and triggers, and leaves the Filter with no files,
// unless another has got there first.
func (f *Filter) reset(ctx context.Context) (s state, err error) {
	err = write(ctx, f.db, func(tx *writer) error {
		s, err = f.findState(ctx, tx)
		if err != nil || s.refreshable() {
			return err
		}
		rowid, err := f.inspect(tx)
		if err != nil {
			return err
		}
		// Nothing that is already right is made again: that would change the
		// schema's version, and so make every other Filter stale.
		n := f.names
		tx.exec("CREATE TABLE IF NOT EXISTS " + n.state + " (layout, config, schema_version, rowid_name, token)")
		tx.exec("CREATE TABLE IF NOT EXISTS " + n.files + " (first INTEGER PRIMARY KEY, last, token, records, data)")
		if err := f.makeLog(tx); err != nil {
			return err
		}
		for _, event := range events {
			if err := f.makeTrigger(tx, event, rowid); err != nil {
				return err
			}
		}
		for _, table := range []string{n.state, n.files, n.changes} {
			tx.exec("DELETE FROM " + table)
		}
		tx.exec("INSERT INTO "+n.state+" (rowid, layout, config, schema_version, rowid_name, token)"+
			" SELECT "+stateRowid+", ?, ?, "+f.schemaStamp()+", ?, ? FROM pragma_schema_version v", layoutVersion, f.config, rowid, rand.Text())
		if tx.err == nil {
			s, err = f.readState(ctx, tx, "", nil)
		}
		return err
	})
	return s, err
}

// makeLog makes the table of changes, in place of one of layout 1.
func (f *Filter) makeLog(tx *writer) error {
	var suits bool
	err := eachRow(tx.ctx, tx, "SELECT 1 FROM pragma_table_info(?, 'main') WHERE name = 'above'", []any{f.names.prefix + "changes"}, []any{&suits}, nil)
	if err == nil && !suits {
		tx.exec("DROP TABLE IF EXISTS " + f.names.changes)
		tx.exec("CREATE TABLE " + f.names.changes + " (seq INTEGER PRIMARY KEY, id, above)")
	}
	return err
}

// inspect refuses a table that cannot be filtered, and finds a name for its rowid.
func (f *Filter) inspect(tx *writer) (rowid string, err error) {
	var (
		kind, encoding, name string
		withoutRowid         bool
		columns              []string
	)
	table := []any{f.table}
	err = eachRow(tx.ctx, tx, "SELECT type, wr, encoding FROM pragma_table_list, pragma_encoding WHERE schema = 'main' AND name = ? COLLATE NOCASE",
		table, []any{&kind, &withoutRowid, &encoding}, nil)
	switch {
	case err != nil:
		return "", err
	case kind == "":
		return "", errorf(sigfile.ErrOption, "there is no table %q in the schema main", f.table)
	case kind != "table" || withoutRowid:
		return "", errorf(sigfile.ErrOption, "%q is a view, a virtual table or WITHOUT ROWID", f.table)
	case encoding != "UTF-8":
		return "", errorf(sigfile.ErrOption, "the database's encoding is %s; it must be UTF-8", encoding)
	}

	// Find the columns, and a name of the rowid that none of them has taken.
	err = eachRow(tx.ctx, tx, "SELECT name FROM pragma_table_xinfo(?, 'main')", table, []any{&name}, func() error {
		columns = append(columns, lowerASCII(name))
		return nil
	})
	if err != nil {
		return "", err
	}
	for _, column := range f.columns() {
		if !slices.Contains(columns, column) {
			return "", errorf(sigfile.ErrOption, "the table %q has no column %q", f.table, column)
		}
	}
	for _, alias := range rowidNames {
		if !slices.Contains(columns, alias) {
			return alias, f.checkCollations(tx)
		}
	}
	return "", errorf(sigfile.ErrOption, "columns of %q have taken every name of its rowid", f.table)
}

var rowidNames = []string{"_rowid_", "rowid", "oid"}

// checkCollations refuses a collation that may equate what [textTerm] keeps
// apart. SQLite tells a column's only through an index, so it makes an empty one
// and takes it back.
func (f *Filter) checkCollations(tx *writer) error {
	if len(f.equal) == 0 {
		return nil
	}
	probe, columns := f.names.prefix+"probe", ""
	for _, column := range f.equal {
		columns += "," + quote(column)
	}
	tx.exec("SAVEPOINT probe")
	tx.exec("CREATE INDEX " + inMain(probe) + " ON " + quote(f.table) + " (" + columns[1:] + ") WHERE 0")
	var column, collation string
	err := eachRow(tx.ctx, tx, "SELECT name, coll FROM pragma_index_xinfo(?, 'main') WHERE key AND coll COLLATE NOCASE NOT IN ('binary', 'nocase', 'rtrim')",
		[]any{probe}, []any{&column, &collation}, func() error {
			return errorf(sigfile.ErrOption, "the column %q of Equal has the collation %q, which is not built in", column, collation)
		})
	tx.exec("ROLLBACK TO probe")
	return err
}
