package sqlitesig

import (
	"context"
	"crypto/rand"
	"errors"
	"math"
	"sort"
	"strconv"
)

// Refresh rebuilds the files whose rows have changed, and empties the log of
// those changes. If the Filter is stale, or from the first release, it rebuilds
// them all. It changes only the speed of queries, and does not hold the write
// lock while it builds. If another Refresh finishes meanwhile, this one leaves
// the work to that.
func (f *Filter) Refresh(ctx context.Context) error {
	s, err := f.findState(ctx, f.db)
	if err == nil && !s.refreshable() {
		s, err = f.reset(ctx)
	}
	if err != nil {
		return err
	}
	v, err := f.load(ctx, f.db, s)
	if err != nil {
		return err
	}
	// The rows are read after the log, and not from one snapshot. That is sound:
	// a row that changes meanwhile is logged after seq, and so stays a candidate.
	stale, seq, err := f.staleRanges(ctx, v, s.rowid)
	if err != nil || seq == 0 && len(v.files) > 0 {
		return err
	}

	// Stale ranges that touch are built as one run.
	var runs []run
	if len(v.files) == 0 {
		runs = []run{{first: math.MinInt64, last: math.MaxInt64}}
	}
	for i, r := range v.files {
		if !stale[i] {
			continue
		}
		if i == 0 || !stale[i-1] {
			runs = append(runs, run{first: r.first})
		}
		runs[len(runs)-1].last = r.last
	}
	for i := range runs {
		if err := f.build(ctx, s.rowid, &runs[i]); err != nil {
			return err
		}
	}
	if err := f.publish(ctx, s.token, seq, runs); err != nil {
		return err
	}
	s, err = f.readState(ctx, f.db, "", nil)
	if err == nil {
		_, err = f.load(ctx, f.db, s) // so that no query has to
	}
	return err
}

// staleRanges marks the ranges with rows in the log, which it reads up to seq.
// It also marks the small ones beside them, so that splits and deletions do not
// leave ever more small files.
func (f *Filter) staleRanges(ctx context.Context, v *view, rowidName string) (stale []bool, seq int64, err error) {
	// An id of -1 may stand for a rowid that was yet to be chosen, and then counts
	// for nothing. One statement reads the log and the table, from one snapshot.
	exists := "EXISTS (SELECT 1 FROM " + inMain(f.table) + " WHERE " + f.column(rowidName) + " = -1)"
	query := "SELECT seq, id, id <> -1 OR above IS NULL OR " + exists + " FROM " + f.names.changes +
		" UNION ALL SELECT 0, *, 1 FROM (" + f.appended(rowidName) + ")"
	var (
		entry, rowid int64
		counts       bool
	)
	stale = make([]bool, len(v.files))
	err = eachRow(ctx, f.db, query, nil, []any{&entry, &rowid, &counts}, func() error {
		seq = max(seq, entry)
		if !counts {
			return nil
		}
		i := sort.Search(len(v.files), func(i int) bool { return v.files[i].first > rowid }) - 1
		for j := max(i-1, 0); j < min(i+2, len(v.files)); j++ {
			stale[j] = stale[j] || j == i || v.files[j].records <= f.rangeSize/2
		}
		return nil
	})
	return stale, seq, err
}

// A run is the rowids from first to last, and their new files.
type run struct {
	first, last int64
	files       []newFile
}

type newFile struct {
	first, last int64
	records     int
	data        []byte
}

// build makes the files of r.
func (f *Filter) build(ctx context.Context, rowid string, r *run) error {
	for first := r.first; ; {
		file, err := f.buildRange(ctx, rowid, first, r.last)
		if err != nil {
			return err
		}
		r.files = append(r.files, file)
		if file.last == r.last {
			return nil
		}
		first = file.last + 1
	}
}

// buildRange makes the files of as many of the rows from first to last as fit in one range.
func (f *Filter) buildRange(ctx context.Context, rowidName string, first, last int64) (file newFile, err error) {
	// The rowids decide the blocks. One too many shows where the next range starts.
	var (
		rowid int64
		ids   []uint64
	)
	key := f.column(rowidName)
	from := " FROM " + inMain(f.table) + " WHERE " + key + " BETWEEN ? AND ? ORDER BY " + key
	err = eachRow(ctx, f.db, "SELECT "+key+from+" LIMIT "+strconv.Itoa(f.rangeSize+1), []any{first, last}, []any{&rowid}, func() error {
		ids = append(ids, idOf(rowid))
		return nil
	})
	if err != nil {
		return file, err
	}
	file = newFile{first: first, last: last}
	if len(ids) > f.rangeSize {
		file.last = rowid - 1
	}
	pair, err := f.newFilePair(ids)
	defer func() { err = errors.Join(err, pair.close()) }()
	if err != nil {
		return file, err
	}

	// Read the rows themselves.
	query, dest := "SELECT "+key, []any{&rowid}
	cells := make([]cell, len(f.columns()))
	for i, column := range f.columns() {
		query += cellSQL(f.column(column))
		dest = append(dest, cells[i].dest()...)
	}
	likeEnd, equalEnd := len(f.like), len(f.like)+len(f.equal)
	err = eachRow(ctx, f.db, query+from, []any{file.first, file.last}, dest, func() error {
		file.records++
		return pair.add(rowid, cells[:likeEnd], cells[likeEnd:equalEnd], cells[equalEnd:])
	})
	if err == nil {
		file.data, err = pair.finish()
	}
	return file, err
}

// publish stores the runs and forgets the log up to seq, if the state is still that of token.
func (f *Filter) publish(ctx context.Context, token string, seq int64, runs []run) error {
	return write(ctx, f.db, func(tx *writer) error {
		if s, err := f.readState(ctx, tx, "", nil); err != nil || s.token != token {
			return err
		}
		for _, r := range runs {
			tx.exec("DELETE FROM "+f.names.files+" WHERE first BETWEEN ? AND ?", r.first, r.last)
			for _, file := range r.files {
				tx.exec("INSERT INTO "+f.names.files+" VALUES (?, ?, ?, ?, ?)", file.first, file.last, rand.Text(), file.records, file.data)
			}
		}
		tx.exec("DELETE FROM "+f.names.changes+" WHERE seq <= ?", seq)
		tx.exec("UPDATE "+f.names.state+" SET token = ?", rand.Text())
		return nil
	})
}
