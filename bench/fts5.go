//go:build peers

package main

import (
	"bytes"
	"database/sql"
	"errors"
	"path/filepath"
	"strconv"

	_ "github.com/mattn/go-sqlite3" // the C library itself, with FTS5 under the tag sqlite_fts5

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// fts5Engine is SQLite's full-text index at its leanest: no content, positions
// or lengths, no journal, merged into one b-tree, and read through mmap.
var fts5Engine = engine{name: "fts5", build: buildFTS5, open: openFTS5, slowBuild: true}

func connectFTS5(dir string) (*sql.DB, error) {
	db, err := sql.Open("sqlite3", filepath.Join(dir, "index.db")+"?_mutex=no&_locking=EXCLUSIVE&_journal=OFF&_sync=OFF")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	if _, err := db.Exec(`PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -262144`); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func buildFTS5(c *corpus.Corpus, dir string) (func() error, error) {
	db, err := connectFTS5(dir)
	if err != nil {
		return nil, err
	}
	if err := fillFTS5(db, "detail=none, tokenize=ascii", c.Len(), c.Text); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return func() error {
		_, err := db.Exec(`VACUUM`)
		return errors.Join(err, db.Close())
	}, nil
}

// fillFTS5 makes the table, with the given options, and inserts n texts.
func fillFTS5(db *sql.DB, options string, n int, text func(i int) string) error {
	_, err := db.Exec(`
		CREATE VIRTUAL TABLE t USING fts5(terms, content='', columnsize=0, ` + options + `);
		INSERT INTO t(t, rank) VALUES ('hashsize', 67108864);
		BEGIN`)
	if err != nil {
		return err
	}
	insert, err := db.Prepare(`INSERT INTO t(rowid, terms) VALUES (?, ?)`)
	if err != nil {
		return err
	}
	for i := 0; i < n && err == nil; i++ {
		_, err = insert.Exec(i, text(i))
	}
	if err := errors.Join(err, insert.Close()); err != nil {
		return err
	}
	_, err = db.Exec(`COMMIT; INSERT INTO t(t) VALUES ('optimize')`)
	return err
}

type fts5Index struct {
	db    *sql.DB
	match *sql.Stmt
}

func openFTS5(_ *corpus.Corpus, dir string) (index, error) {
	db, err := connectFTS5(dir)
	if err != nil {
		return nil, err
	}
	// One row with all the IDs saves several calls into C for each match.
	match, err := db.Prepare(`SELECT group_concat(rowid) FROM t WHERE t MATCH ?`)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return fts5Index{db, match}, nil
}

func (ix fts5Index) searcher() searcher { return &fts5Searcher{match: ix.match} }
func (ix fts5Index) Close() error       { return errors.Join(ix.match.Close(), ix.db.Close()) }

type fts5Searcher struct {
	match *sql.Stmt
	ids   []uint64
}

// fts5Expression spells "at least k of terms", for which FTS5 has no operator.
func fts5Expression(k int, terms []string) string {
	first, rest := `"`+terms[0]+`"`, terms[1:]
	if k > 1 {
		first += " AND " + fts5Expression(k-1, rest)
	}
	if k > len(rest) {
		return first
	}
	return "(" + first + " OR " + fts5Expression(k, rest) + ")"
}

func (s *fts5Searcher) search(q *query) error {
	expression := fts5Expression(q.Need, q.Terms)
	if len(q.Without) > 0 {
		expression = "(" + expression + ") NOT " + fts5Expression(1, q.Without)
	}
	return s.list(expression)
}

// list sets s.ids to the matches of an expression.
func (s *fts5Searcher) list(expression string) error {
	var list []byte
	if err := s.match.QueryRow(expression).Scan(&list); err != nil {
		return err
	}
	s.ids = s.ids[:0]
	if len(list) == 0 {
		return nil
	}
	for digits := range bytes.SplitSeq(list, []byte{','}) {
		id, err := strconv.ParseUint(string(digits), 10, 64)
		if err != nil {
			return err
		}
		s.ids = append(s.ids, id)
	}
	return nil
}

func (s *fts5Searcher) answer() []uint64 { return s.ids }
