package sqlitesig

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile"
)

const (
	layoutVersion = 2
	// stateRowid is not 1, so that a copy that numbers rows anew, as a dump does,
	// loses the state together with the rowids that the files refer to.
	stateRowid = "2"
)

// A state is the row that says whether the files can be believed.
type state struct {
	layout int
	// token is drawn anew whenever the files change. A counter could come round
	// again after a rollback or a restore.
	token string
	rowid string // the name by which the table's rowid goes
	// current is true if the row is of these options and of the schema as it is.
	// Then every change since the files were built is in the log.
	current bool
	built   bool // there are files
}

func (s state) usable() bool { return s.current && s.built }

// refreshable reports whether a Refresh can keep the files of the rows that have not changed.
func (s state) refreshable() bool { return s.current && s.layout == layoutVersion }

// definitions is the FROM and WHERE of a query for the table, its indexes and its triggers.
func (f *Filter) definitions() string {
	return "FROM main.sqlite_schema WHERE tbl_name = " + textLiteral(f.table) + " COLLATE NOCASE"
}

// schemaStamp is an expression, on pragma_schema_version as v, that changes with
// the schema. VACUUM, which may renumber rows, counts as a change. The version
// alone is not enough: a backup gives its copy a version of its own, which may be an earlier one.
func (f *Filter) schemaStamp() string {
	return "v.schema_version || ':' || (SELECT group_concat(sql, ';') " + f.definitions() + ")"
}

// schemaIsCurrent is a condition on the state as s, and pragma_schema_version as v.
// Layout 1 has only the version, so all that can be added is that its triggers exist.
func (f *Filter) schemaIsCurrent() string {
	var triggers []string
	for _, event := range events {
		triggers = append(triggers, textLiteral(f.names.trigger(event)))
	}
	hasTriggers := "(SELECT count(*) " + f.definitions() + " AND name IN (" + strings.Join(triggers, ", ") + ")) = " + strconv.Itoa(len(events))
	return "s.rowid = " + stateRowid + " AND iif(s.layout = 1, s.schema_version = v.schema_version AND " + hasTriggers +
		", s.schema_version IS " + f.schemaStamp() + ")"
}

// readState also selects more, an SQL list that starts with a comma, into dest.
func (f *Filter) readState(ctx context.Context, q Querier, more string, args []any, dest ...any) (s state, err error) {
	var config string
	dest = append([]any{&s.layout, &config, &s.token, &s.rowid, &s.current, &s.built}, dest...)
	err = eachRow(ctx, q, "SELECT s.layout, s.config, s.token, s.rowid_name, "+f.schemaIsCurrent()+
		", EXISTS (SELECT 1 FROM "+f.names.files+")"+more+" FROM "+f.names.state+" s, pragma_schema_version v", args, dest, nil)
	if s.layout > layoutVersion {
		return s, errorf(sigfile.ErrUnsupported, "the Filter has layout %d, and this release reads up to %d", s.layout, layoutVersion)
	}
	s.current = s.current && config == f.config && slices.Contains(rowidNames, s.rowid)
	return s, err
}

// findState is readState for a database that may lack the Filter's tables.
func (f *Filter) findState(ctx context.Context, q Querier) (state, error) {
	var tables int
	prefix := f.names.prefix
	err := eachRow(ctx, q, "SELECT count(*) FROM main.sqlite_schema WHERE type = 'table' AND name IN (?, ?)",
		[]any{prefix + "state", prefix + "files"}, []any{&tables}, nil)
	if err != nil || tables < 2 {
		return state{}, err
	}
	return f.readState(ctx, q, "", nil)
}

// A view is the files of one state. It does not change.
type view struct {
	token   string
	files   []rowRange // in order, and covering every rowid
	records int
}

// A rowRange is the files of the rowids from first to last.
type rowRange struct {
	first, last int64
	token       string
	records     int
	files       openFiles
}

// load returns the view of s or, if the files have changed meanwhile, of a later
// state, which may have none. It reads only the files that it does not hold.
func (f *Filter) load(ctx context.Context, q Querier, s state) (*view, error) {
	last := f.view.Load()
	if last.token == s.token {
		return last, nil
	}
	held, tokens := map[string]openFiles{}, []string{}
	for _, r := range last.files {
		held[r.token] = r.files
		tokens = append(tokens, r.token)
	}
	list, err := json.Marshal(tokens)
	if err != nil {
		return nil, err
	}

	// One statement reads the state and its files, so that they belong together.
	var (
		v      view
		layout int
		r      rowRange
		data   []byte
		next   int64 = math.MinInt64
	)
	err = eachRow(ctx, q, "SELECT s.layout, s.token, f.first, f.last, f.token, f.records, iif(f.token IN (SELECT value FROM json_each(?)), NULL, f.data)"+
		" FROM "+f.names.files+" f CROSS JOIN "+f.names.state+" s WHERE s.config = ? ORDER BY f.first",
		[]any{string(list), f.config}, []any{&layout, &v.token, &r.first, &r.last, &r.token, &r.records, &data}, func() (err error) {
			r.files = held[r.token]
			if r.files.like == nil {
				r.files, err = openData(data, layout)
				if err != nil {
					return err
				}
			}
			if r.files.records() != r.records || r.first != next {
				return errorf(sigfile.ErrCorrupt, "the file from rowid %d is out of place", r.first)
			}
			v.files = append(v.files, r)
			v.records += r.records
			next = r.last + 1
			return nil
		})
	if err != nil {
		return nil, err
	}
	if next != math.MinInt64 { // the greatest rowid wraps round to it
		return nil, errorf(sigfile.ErrCorrupt, "the file from rowid %d is missing", next)
	}
	f.view.Store(&v)
	return &v, nil
}
