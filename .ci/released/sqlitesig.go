package main

import (
	"database/sql"
	"fmt"
	"path/filepath"

	_ "github.com/mattn/go-sqlite3"

	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

var options = &sqlitesig.Options{Table: "books", Like: []string{"title"}, Equal: []string{"year"}, RangeSize: 100}

func openDB(dir string) *sql.DB { return must(sql.Open("sqlite3", filepath.Join(dir, "books.db"))) }

// change writes the rows from first to below end, and deletes the one before.
func change(db *sql.DB, first, end int) {
	tx := must(db.Begin())
	for n := first; n < end; n++ {
		must(tx.Exec("INSERT OR REPLACE INTO books VALUES (?, ?, ?)", n, 1900+n%50, text(n+first)))
	}
	must(tx.Exec("DELETE FROM books WHERE id = ?", first-1))
	check(tx.Commit())
}

func write(dir string) {
	db := openDB(dir)
	must(db.Exec("CREATE TABLE books (id INTEGER PRIMARY KEY, year INTEGER, title TEXT)"))
	change(db, 0, 300)
	must(sqlitesig.Open(ctx, db, options))
	change(db, 290, 320)
	check(db.Close())
}

func answer(dir string) {
	db := openDB(dir)
	filter := must(sqlitesig.Open(ctx, db, options))
	if must(filter.Stats(ctx)).Stale {
		panic("the filter is stale, so the answers would be those of a scan")
	}
	for _, pattern := range []string{"%", "%red fox%", "%GREY%", "%w31_ %", "%house-7", "%実行%", "%absent%"} {
		like := sqlitesig.Like("title", pattern)
		for _, conditions := range [][]sqlitesig.Condition{{like}, {like, sqlitesig.Equal("year", 1917)}} {
			where := must(filter.Where(ctx, db, conditions...))
			var ids sql.NullString
			check(db.QueryRow("SELECT group_concat(id ORDER BY id) FROM books WHERE "+where.SQL, where.Args...).Scan(&ids))
			fmt.Println(pattern, len(conditions), ids.String)
		}
	}
	check(db.Close())
}

func extend(dir string) {
	db := openDB(dir)
	filter := must(sqlitesig.Open(ctx, db, options))
	change(db, 310, 450)
	check(filter.Refresh(ctx))
	change(db, 20, 30)
	check(db.Close())
}

func refuse(dir string) {
	db := openDB(dir)
	_, err := sqlitesig.Open(ctx, db, options)
	requireUnsupported(dir, err)
	check(db.Close())
}
