package sqlitesig

// The triggers run before a change, not after it. Another trigger, even a
// temporary one on a connection that is unknown here, can keep a change and yet
// stop the triggers that follow it. Whatever stops those that come before a
// change stops the change too.

import (
	"math"
	"strconv"
)

// events are the changes that are logged, by a trigger each.
var events = []string{"insert", "update", "delete"}

// makeTrigger logs by a plain append. A constraint there could fail the
// statement that fired it, whose ON CONFLICT overrules a trigger's own.
func (f *Filter) makeTrigger(tx *writer, event, rowid string) error {
	name, table := f.names.trigger(event), quote(lowerASCII(f.table))
	definition := quote(name) + " BEFORE " + event + " ON " + table +
		" BEGIN INSERT INTO " + quote(f.names.prefix+"changes") + " (id, above) " + logged(event, table, rowid) + "; END"
	var stored string
	err := eachRow(tx.ctx, tx, "SELECT sql FROM main.sqlite_schema WHERE type = 'trigger' AND name = ?", []any{name}, []any{&stored}, nil)
	if err == nil && stored != "CREATE TRIGGER "+definition {
		tx.exec("DROP TRIGGER IF EXISTS " + inMain(name))
		tx.exec("CREATE TRIGGER main." + definition)
	}
	return err
}

// logged returns the row that an event adds to the log.
//
// Before an insert, a rowid that SQLite is to choose reads as -1. It will be above
// all present ones, or if the greatest is taken any positive one, so the log notes
// that bound. Another trigger may yet delete the top row, which lowers the bound.
func logged(event, table, rowid string) string {
	before, after := "old."+rowid, "new."+rowid
	greatest := "SELECT max(" + rowid + ") FROM " + table + " AS present"
	top := "(" + greatest + ")"
	switch event {
	case "insert":
		random := top + " = " + strconv.FormatInt(math.MaxInt64, 10) + " AND " + after + " = -1"
		return "VALUES (" + after + ", iif(" + random + ", 0, ifnull(" + top + ", 0)))"
	case "delete":
		next := "(" + greatest + " WHERE " + rowid + " < " + before + ")"
		return "VALUES (" + before + ", iif(" + before + " = " + top + ", ifnull(" + next + ", 0), NULL))"
	}
	return "VALUES (" + after + ", NULL)"
}

// appended selects the rowids of the rows that are above a bound in the log.
func (f *Filter) appended(rowidName string) string {
	rowid := f.column(rowidName)
	return "SELECT " + rowid + " FROM " + inMain(f.table) + " WHERE " + rowid + " > (SELECT min(above) FROM " + f.names.changes + ")"
}
