package sqlitesig_test

import (
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

// There is a column of each affinity and collation, and some that the driver converts.
const everyColumn = `txt TEXT, nocase TEXT COLLATE NOCASE, rtrim COLLATE RTRIM, int INTEGER, rea REAL,
	num NUMERIC COLLATE NOCASE, blo BLOB, dat DATETIME, boo BOOLEAN, gen TEXT AS (txt || int)`

var columns = []string{"txt", "nocase", "rtrim", "int", "rea", "num", "blo", "dat", "boo", "gen"}

// oddValues are those that some affinity or collation makes equal.
var oddValues = []any{
	nil, 0, 0.0, math.Copysign(0, -1), "0", "-0.0", "", " ", []byte{}, 1, 1.0, true, "1", "1.0", " 1 ", "1e0", "+1", "01", []byte("1"),
	1975, "1975", 1975.0, "1975.0", "1.975E3", "1975x", 0.1, "0.1", 0.1 + 1e-17, math.Nextafter(0.3, 1), "0.3", 1e100, "1.0e+100",
	int64(1<<53 + 1), float64(1 << 53), "9007199254740993", "9007199254740993.0", int64(math.MaxInt64), int64(math.MinInt64),
	"9223372036854775808", math.Inf(1), "Inf", "9e999", math.NaN(), "abc", "ABC", "abc  ", []byte("abc"), "abc\x00d", "ABC\x00e", "abc \x00",
	"1\x002", time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC), "2020-01-02 03:04:05+00:00", sql.NullString{String: "abc", Valid: true},
}

// pieces has rows of spellings that LIKE may take for one character.
var pieces = [][]string{
	{"a", "A"}, {"ab", "AB", "aB"}, {"k", "K", "\u212a"}, {"é", "É", "\xe0\x83\xa9"}, {"©", "\xa9", "\xf0\x80\x82\xa9"},
	{"\ufffd", "\xff", "\xc1\x81", "\xed\xa0\x80", "\uffff", "\xc3"}, {"日本"}, {"%"}, {"_"}, {`\`}, {" "}, {"19", "75"}, {"'"}, {"xyz\x00", "xyz"},
}

type generator struct{ *rand.Rand }

func pick[T any](g generator, from []T) T { return from[g.IntN(len(from))] }

// text spells one of a few dozen sequences of pieces, so that matches are common.
func (g generator) text(between ...string) string {
	shape := generator{rand.New(rand.NewPCG(g.Uint64N(40), 0))}
	var text strings.Builder
	for range 1 + shape.IntN(5) {
		if text.WriteString(pick(g, pick(shape, pieces))); len(between) > 0 && g.IntN(5) == 0 {
			text.WriteString(pick(g, between))
		}
	}
	return text.String()
}

func (g generator) value() any {
	switch g.IntN(8) {
	case 0:
		return []byte(g.text())
	case 1, 2, 3:
		return g.text("a", "%", "_")
	}
	return pick(g, oddValues)
}

func (g generator) question() question {
	column := pick(g, columns)
	pattern := "%" + g.text("%", "_", `\`, `\%`) + pick(g, []string{"%", "%", ""})
	switch g.IntN(10) {
	case 0:
		return g.question().and(g.question())
	case 1:
		return like(column, fmt.Sprint("%", pick(g, oddValues), "%"))
	case 2, 3:
		escape := pick(g, []rune(`\\\%_aAé©`+"\ufffd\uffff"))
		return ask(sqlitesig.LikeEscape(column, pattern, escape), column+" LIKE ? ESCAPE ?", pattern, string(escape))
	case 4, 5, 6:
		return like(column, pattern)
	}
	return equal(column, g.value())
}

func (g generator) rowid() any {
	if g.IntN(20) == 0 {
		return pick(g, []int64{math.MinInt64, -1, 0, 1 << 60})
	}
	return g.IntN(300) - 50
}

func (g generator) change(t *testing.T, db execer) {
	switch g.IntN(8) {
	case 0:
		exec(t, db, "DELETE FROM t WHERE oid BETWEEN ?1 AND ?1 + 3", g.rowid())
	case 1:
		exec(t, db, "UPDATE OR REPLACE t SET oid = ? WHERE oid = ?", g.rowid(), g.rowid())
	case 2, 3:
		exec(t, db, "UPDATE OR FAIL t SET "+pick(g, columns[:9])+" = ? WHERE oid % 50 = ?", g.value(), g.IntN(50))
	default:
		args := []any{g.rowid()}
		for range 9 {
			args = append(args, g.value())
		}
		exec(t, db, "REPLACE INTO t (oid, "+strings.Join(columns[:9], ",")+") VALUES (?,?,?,?,?,?,?,?,?,?)", args...)
	}
}

func TestRandomHistories(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { runHistory(t, seed) })
	}
}

func runHistory(t *testing.T, seed uint64) {
	g, path := generator{rand.New(rand.NewPCG(seed, 1))}, newPath(t)
	db, stranger := connect(t, plainDriver, path), connect(t, plainDriver, path)
	db.SetMaxOpenConns(1)
	exec(t, db, "CREATE TABLE t ("+[]string{"", "id INTEGER PRIMARY KEY, "}[seed%2]+everyColumn+")")
	for range 400 {
		g.change(t, db)
	}
	opts := &sqlitesig.Options{Table: "t", Like: columns, Equal: columns, RangeSize: 50, BlockRows: 1 + int(seed)}
	f, pruned := open(t, db, opts), 0
	for step := range 80 {
		early := g.question()
		earlyClause := where(t, f, db, early)
		switch g.IntN(14) {
		case 0, 1, 2:
			require.NoError(t, f.Refresh(t.Context()))
			s := stats(t, f)
			require.True(t, s.Pending == 0 && !s.Stale)
		case 3:
			g.change(t, stranger)
			require.NoError(t, open(t, stranger, opts).Refresh(t.Context()))
		case 4:
			exec(t, stranger, pick(g, []string{"VACUUM", fmt.Sprint("ALTER TABLE t ADD COLUMN c", step), "DROP TRIGGER IF EXISTS sigfile_t_insert"}))
			g.change(t, stranger)
		case 5:
			f = open(t, db, opts)
		case 6:
			exec(t, db, fmt.Sprint("PRAGMA case_sensitive_like = ", g.IntN(2)))
		case 7:
			tx, err := db.Begin()
			require.NoError(t, err)
			for range 10 {
				g.change(t, tx)
				q := g.question()
				agree(t, tx, q, where(t, f, tx, q))
			}
			require.NoError(t, tx.Rollback())
		default:
			for range 5 {
				g.change(t, stranger)
			}
		}
		agree(t, db, early, earlyClause)
		for range 30 {
			q := g.question()
			if c := where(t, f, db, q); agree(t, db, q, c) > 0 && prefilters(c) {
				pruned++
			}
		}
	}
	require.Greater(t, pruned, 300, "too few matches came through the files")
}

// With so few rows the filter is always used, so every pair is tried through the files.
func TestEveryOddValueAgainstEveryOther(t *testing.T) {
	db := newDB(t, "CREATE TABLE t ("+everyColumn+")")
	for _, v := range oddValues {
		exec(t, db, "INSERT INTO t VALUES (?1, ?1, ?1, ?1, ?1, ?1, ?1, ?1, ?1)", v)
	}
	f := open(t, db, &sqlitesig.Options{Table: "t", Equal: columns})
	for _, column := range columns {
		for _, v := range oddValues {
			q := equal(column, v)
			c := where(t, f, db, q)
			require.True(t, prefilters(c))
			agree(t, db, q, c)
		}
	}
}

func FuzzLike(f *testing.F) {
	f.Add("a\xa9bc", "%A©B%", '\\')
	f.Add("50% off", `%0\% o%`, '\\')
	f.Add("a%bcd", "a%%bc_", '%')
	f.Add("\xfe\x80\x80\x83\xa9x\xf8\x82\xa9", "%éx©%", 'X')
	db := newDB(f, "CREATE TABLE t (a); INSERT INTO t VALUES ('')")
	filter := open(f, db, &sqlitesig.Options{Table: "t", Like: []string{"a"}})
	f.Fuzz(func(t *testing.T, value, pattern string, escape rune) {
		if len(value) > 100 || len(pattern) > 100 {
			t.Skip("SQLite's own matching can be slow")
		}
		exec(t, db, "UPDATE t SET a = ?", value)
		require.NoError(t, filter.Refresh(t.Context()))
		for _, q := range []question{
			like("a", pattern), like("a", value),
			ask(sqlitesig.LikeEscape("a", pattern, escape), "a LIKE ? ESCAPE ?", pattern, string(escape)),
		} {
			if c, err := filter.Where(t.Context(), db, q.conditions...); err == nil {
				agree(t, db, q, c)
			} else {
				require.ErrorContains(t, err, "cannot be an escape")
			}
		}
	})
}

// Each writer moves a token from row to row in one statement, so every snapshot
// holds exactly one for each writer.
func TestConcurrentUse(t *testing.T) {
	const writers, rows = 2, 200
	path := newPath(t)
	db := connect(t, plainDriver, path)
	exec(t, db, `CREATE TABLE t (a); WITH n(i) AS (SELECT 1 UNION ALL SELECT i+1 FROM n WHERE i < ?)
		INSERT INTO t (oid, a) SELECT i-1, iif(i <= ?, 'a token', 'none') FROM n`, rows, writers)
	opts := &sqlitesig.Options{Table: "t", Like: []string{"a"}, RangeSize: 30}
	var (
		others, writing sync.WaitGroup
		finished        atomic.Bool
		queries         atomic.Int64
	)
	for _, own := range []*sql.DB{db, connect(t, plainDriver, path)} {
		f := open(t, own, opts)
		others.Go(func() {
			for !finished.Load() && assert.NoError(t, f.Refresh(t.Context())) {
			}
		})
		others.Go(func() {
			for ; !finished.Load(); queries.Add(1) {
				c, err := f.Where(t.Context(), own, sqlitesig.Like("a", "%TOKEN%"))
				if !assert.NoError(t, err) {
					return
				}
				if ids, err := trySelect(own, c); !assert.NoError(t, err) || !assert.Len(t, ids, writers) {
					return
				}
			}
		})
	}
	for writer := range writers {
		writing.Go(func() {
			for i := 0; (i < 300 || queries.Load() < 500) && !t.Failed(); i++ {
				from := (writer + 7*writers*i) % rows
				_, err := db.Exec("UPDATE t SET a = iif(oid = ?1, 'none', 'a token') WHERE oid IN (?1, ?2)", from, (from+7*writers)%rows)
				assert.NoError(t, err)
			}
		})
	}
	writing.Wait()
	finished.Store(true)
	others.Wait()
}
