package sqlitesig_test

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

// A catalogue is marc.tsv as a table on disk, with no index of SQLite's.
type catalogue struct {
	generator
	size   int64 // of marc.tsv
	rows   [][]string
	db     *sql.DB
	filter *sqlitesig.Filter
}

var catalogueColumns = []string{"id", "year", "title", "authors", "subjects"}

func newCatalogue(tb testing.TB) *catalogue {
	folder := os.Getenv("SIGFILE_DATA")
	if folder == "" {
		tb.Skip("SIGFILE_DATA is not set")
	}
	packed, err := os.ReadFile(filepath.Join(folder, "marc.tsv.gz"))
	require.NoError(tb, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(tb, err)
	text, err := io.ReadAll(r)
	require.NoError(tb, err)

	// The cache holds everything, which suits a scan best.
	c := &catalogue{generator: generator{rand.New(rand.NewPCG(1, 0))}, db: newDB(tb, `PRAGMA cache_size = -262144;
		CREATE TABLE t (id TEXT, year INTEGER, title TEXT, authors TEXT, subjects TEXT); BEGIN`)}
	for _, line := range strings.Split(strings.TrimSuffix(string(text), "\n"), "\n")[1:] {
		row := strings.Split(line, "\t")
		c.rows = append(c.rows, row)
		exec(tb, c.db, "INSERT INTO t VALUES (?, ?, ?, ?, ?)", row[0], row[1], row[2], row[3], row[4])
	}
	exec(tb, c.db, "COMMIT")
	c.size = int64(len(text))
	c.filter = open(tb, c.db, &sqlitesig.Options{Table: "t", Like: catalogueColumns[2:], Equal: catalogueColumns[1:]})
	return c
}

// like asks for size bytes of a random row's column.
func (c *catalogue) like(column, size int) question {
	for {
		if value := pick(c.generator, c.rows)[column]; len(value) >= size {
			return like(catalogueColumns[column], "%"+value[c.IntN(len(value)-size+1):][:size]+"%")
		}
	}
}

// equal asks for the year and one more column of a random row.
func (c *catalogue) equal(column int) question {
	row := pick(c.generator, c.rows)
	return equal("year", row[1]).and(equal(catalogueColumns[column], row[column]))
}

// change overwrites or deletes n random rows.
func (c *catalogue) change(tb testing.TB, n int) {
	for range n {
		if row, rowid := pick(c.generator, c.rows), 1+c.IntN(len(c.rows)); c.IntN(3) == 0 {
			exec(tb, c.db, "DELETE FROM t WHERE oid = ?", rowid)
		} else {
			exec(tb, c.db, "UPDATE t SET year = ?, title = upper(?), authors = ? WHERE oid = ?", row[1], row[2], row[3], rowid)
		}
	}
}

func TestCatalogue(t *testing.T) {
	c := newCatalogue(t)
	t.Logf("%+v", stats(t, c.filter))
	require.LessOrEqual(t, stats(t, c.filter).Bytes, c.size/4)
	for _, act := range []func(){
		func() {},
		func() { c.change(t, 5000) },
		func() { require.NoError(t, c.filter.Refresh(t.Context())) },
	} {
		act()
		for i := range 24 {
			column := 2 + i%3
			for _, q := range []question{c.like(column, 2+i), c.equal(column), c.like(2, 4).and(c.like(4, 5))} {
				agree(t, c.db, q, where(t, c.filter, c.db, q))
			}
		}
	}
}

// BenchmarkCatalogue reports as "x-scan" how many times faster a query is with
// the filter, Where included, than without. A selective query matches at most 1
// row in 1,000, and a broad one more.
func BenchmarkCatalogue(b *testing.B) {
	c := newCatalogue(b)
	for _, kind := range []struct {
		name    string
		draw    func() question
		broad   bool
		pending int
	}{
		{name: "like", draw: func() question { return c.like(2, 16) }},
		{name: "year+authors", draw: func() question { return c.equal(3) }},
		{name: "broad", draw: func() question { return c.like(2, 8) }, broad: true},
		{name: "like/100-pending", draw: func() question { return c.like(2, 16) }, pending: 100},
	} {
		c.change(b, kind.pending)
		var questions []question
		for len(questions) < 50 {
			q := kind.draw()
			if broad := len(selectIDs(b, c.db, where(b, c.filter, c.db, q))) > len(c.rows)/1000; broad == kind.broad {
				questions = append(questions, q)
			}
		}
		b.Run(kind.name, func(b *testing.B) {
			var scanning, filtering time.Duration
			var runs, found int
			for b.Loop() {
				start := time.Now()
				for _, q := range questions {
					selectIDs(b, c.db, q.plain)
				}
				scanned := time.Now()
				for _, q := range questions {
					runs, found = runs+1, found+len(selectIDs(b, c.db, where(b, c.filter, c.db, q)))
				}
				scanning, filtering = scanning+scanned.Sub(start), filtering+time.Since(scanned)
			}
			b.ReportMetric(float64(filtering)/float64(runs), "ns/op")
			b.ReportMetric(float64(stats(b, c.filter).Bytes)/float64(c.size), "size/table")
			b.ReportMetric(float64(found)/float64(runs), "matches/op")
			b.ReportMetric(float64(scanning)/float64(filtering), "x-scan")
		})
	}
}
