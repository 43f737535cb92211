// Package sqlitesig speeds up LIKE '%…%', equality and ranges on an existing
// SQLite table, with signature files that are kept in the database itself.
//
// [Filter.Where] returns a condition for the caller's own SQL. It names the
// candidate rows and repeats the real tests, so SQLite has the last word on
// every row. Triggers log the rows that any connection changes, and those are
// candidates too until [Filter.Refresh] has indexed them. If the files cannot be
// trusted, as after a change of schema, the condition makes SQLite scan.
//
// The package imports no driver. It needs SQLite 3.38 or later, a UTF-8
// database, and an ordinary table with rowids in the schema "main".
package sqlitesig

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/sigfile-go/sigfile"
)

// Options describe a Filter. They must name a table and at least one column.
type Options struct {
	Table string
	Like  []string // the columns for [Like] and [LikeEscape]
	Equal []string // the columns for [Equal]; their collations must be built-in ones

	// Name tells several Filters on one table apart. Empty means Table. The
	// Filter's tables and triggers have names that start "sigfile_" and Name.
	Name string
	// RangeSize is the most rows in a file. 0 means 16,384. Smaller files make
	// Refresh cheaper after scattered changes, and Where dearer.
	RangeSize int
	// BlockRows is the most rows that share a signature for Like. 0 means 8. With 1
	// the files are several times larger, and SQLite checks fewer rows.
	BlockRows int
	// Numbers are the columns for [Between], [Less] and [Greater].
	Numbers []string
}

const (
	defaultRangeSize = 1 << 14
	defaultBlockRows = 8
	maxRangeSize     = 1 << 30
)

// A Filter is a prefilter for one table. It holds its files in memory and
// nothing that needs closing. It is safe for concurrent use, and any number of
// processes may use one stored Filter at once.
type Filter struct {
	db          *sql.DB
	names       names
	table       string
	like, equal []string
	numbers     []string
	config      string // what the files depend on, as it is stored
	rangeSize   int
	blockRows   int

	view atomic.Pointer[view] // the last that was read; only a cache
}

// A Querier is a [*sql.DB], a [*sql.Conn] or a [*sql.Tx].
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Open opens the Filter of that name. If there is none, or it is stale or has
// other columns, Open builds it; otherwise it writes nothing.
func Open(ctx context.Context, db *sql.DB, opts *Options) (*Filter, error) {
	switch {
	case db == nil || opts == nil:
		return nil, errorf(sigfile.ErrOption, "a database and options are required")
	case len(opts.Like)+len(opts.Equal)+len(opts.Numbers) == 0:
		return nil, errorf(sigfile.ErrOption, "Like, Equal and Numbers are all empty")
	case opts.RangeSize < 0:
		return nil, errorf(sigfile.ErrOption, "RangeSize is %d; it must not be negative", opts.RangeSize)
	case opts.BlockRows < 0:
		return nil, errorf(sigfile.ErrOption, "BlockRows is %d; it must not be negative", opts.BlockRows)
	}
	f := &Filter{
		db: db, table: opts.Table, like: columnSet(opts.Like), equal: columnSet(opts.Equal), numbers: columnSet(opts.Numbers),
		rangeSize: min(cmp.Or(opts.RangeSize, defaultRangeSize), maxRangeSize),
		blockRows: cmp.Or(opts.BlockRows, defaultBlockRows),
	}
	var err error
	f.names, err = namesOf(cmp.Or(opts.Name, opts.Table))
	if err != nil {
		return nil, err
	}
	f.config = hexList([]string{lowerASCII(f.table)}) + ";" + hexList(f.like) + ";" + hexList(f.equal)
	if len(f.numbers) > 0 { // without them, it is what the first release stored
		f.config += ";" + hexList(f.numbers)
	}
	f.view.Store(new(view))

	// Build the files, or else read them now, so that damage shows here.
	s, err := f.findState(ctx, db)
	if err == nil && !s.usable() {
		err = f.Refresh(ctx)
	} else if err == nil {
		_, err = f.load(ctx, db, s)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Drop removes the tables and triggers of the Filter of that name, if there is
// one. It is also the cure for one that is [sigfile.ErrCorrupt].
func Drop(ctx context.Context, db *sql.DB, name string) error {
	if db == nil {
		return errorf(sigfile.ErrOption, "the database is nil")
	}
	n, err := namesOf(name)
	if err != nil {
		return err
	}
	return write(ctx, db, func(tx *writer) error {
		for _, event := range events {
			tx.exec("DROP TRIGGER IF EXISTS " + inMain(n.trigger(event)))
		}
		for _, table := range []string{n.state, n.files, n.changes} {
			tx.exec("DROP TABLE IF EXISTS " + table)
		}
		return nil
	})
}

// Stats describes a Filter.
type Stats struct {
	Files   int   // one for each range of rowids
	Records int   // rows in the files, outdated ones too
	Bytes   int64 // of the files, which is also the memory that they take
	// Pending counts the logged changes. Every query checks their rows, so call
	// Refresh when there are many.
	Pending int
	// Stale is true if queries scan the table until the next Refresh.
	Stale bool
}

// Stats describes the Filter as it is stored now.
func (f *Filter) Stats(ctx context.Context) (Stats, error) {
	state, err := f.readState(ctx, f.db, "", nil)
	if err != nil {
		return Stats{}, err
	}
	s := Stats{Stale: !state.usable()}
	err = f.db.QueryRowContext(ctx, "SELECT count(*), ifnull(sum(records), 0), ifnull(sum(length(data)), 0),"+
		" (SELECT count(*) FROM "+f.names.changes+") FROM "+f.names.files).Scan(&s.Files, &s.Records, &s.Bytes, &s.Pending)
	return s, err
}

// columns returns those of Like, Equal and Numbers, in that order.
func (f *Filter) columns() []string { return slices.Concat(f.like, f.equal, f.numbers) }

// columnSet puts names in a form that does not depend on their order or case.
func columnSet(names []string) []string {
	set := make([]string, len(names))
	for i, name := range names {
		set[i] = lowerASCII(name)
	}
	slices.Sort(set)
	return slices.Compact(set)
}

func hexList(names []string) string { return fmt.Sprintf("%x", names) }

func errorf(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))
}
