package sqlitesig_test

import (
	"database/sql"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

// visits counts the calls of the SQL function visit.
var visits atomic.Int64

// These are the collations of the drivers "extended" and "collating".
func compareLengths(a, b string) int { return len(a) - len(b) }
func compareFolded(a, b string) int  { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }
func compareTrimmed(a, b string) int {
	return strings.Compare(strings.TrimSpace(a), strings.TrimSpace(b))
}

// thousand has the even rowids from 2 to 2,000, and no key to keep them.
const thousand = `CREATE TABLE t (a, b); WITH n(i) AS (SELECT 1 UNION ALL SELECT i+1 FROM n WHERE i < 1000)
	INSERT INTO t (oid, a, b) SELECT 2*i, 'row <' || i || '>', i % 100 FROM n`

func options() *sqlitesig.Options {
	return &sqlitesig.Options{Table: "t", Like: []string{"a"}, Equal: []string{"b"}, RangeSize: 100}
}

func TestOnlyCandidatesAreVisited(t *testing.T) {
	db := connect(t, "extended", newPath(t))
	exec(t, db, thousand)
	opts := options()
	opts.BlockRows = 1
	f := open(t, db, opts)
	visited := func(q question) int {
		c := where(t, f, db, q)
		c.SQL = "visit(oid) AND " + c.SQL
		visits.Store(0)
		agree(t, db, q, c)
		return int(visits.Load())
	}
	require.Equal(t, 1, visited(like("a", "%<777>%")))
	require.Equal(t, 10, visited(equal("b", 7)))
	require.Equal(t, 1000, visited(like("a", "%row%")), "a scan is quicker")
	exec(t, db, "UPDATE t SET b = 0 WHERE oid <= 10")
	require.Equal(t, 6, visited(like("a", "%<777>%")))
	require.NoError(t, f.Refresh(t.Context()))
	require.Equal(t, 1, visited(like("a", "%<777>%")))

	// Blocks keep their size however far apart the rowids lie. Equality has none.
	for _, change := range []string{"SELECT 1", "UPDATE t SET oid = -1000003 * oid", "INSERT INTO t (oid) VALUES (1 << 62)"} {
		exec(t, db, change)
		require.NoError(t, sqlitesig.Drop(t.Context(), db, "t"))
		f = open(t, db, options())
		require.Contains(t, []int{8, 16, 24}, visited(like("a", "%<777>%")), change)
		require.Equal(t, 10, visited(equal("b", 7)))
		require.Equal(t, 1, visited(like("a", "%<777>%").and(equal("b", 77))))
	}
}

var schemaChanges = map[string]string{
	"vacuum":       "VACUUM",
	"no trigger":   "DROP TRIGGER sigfile_t_update; UPDATE t SET a = '<777>' WHERE oid = 2",
	"swap columns": "ALTER TABLE t RENAME a TO c; ALTER TABLE t ADD a DEFAULT '<777>'",
	"migration":    "CREATE TABLE u AS SELECT * FROM t; DROP TABLE t; ALTER TABLE u RENAME TO t",
	"set aside":    "ALTER TABLE t RENAME TO u; CREATE TABLE t AS SELECT * FROM u",
	// A dump keeps no rowids, and may end at the same version of the schema.
	"dump": `UPDATE t SET oid = oid/2; DELETE FROM sigfile_t_changes; UPDATE sigfile_t_state SET oid = 1`,
}

func TestSchemaChanges(t *testing.T) {
	for name, change := range schemaChanges {
		t.Run(name, func(t *testing.T) {
			db := newDB(t, thousand)
			f, q := open(t, db, options()), like("a", "%<777>%")
			early := where(t, f, db, q)
			exec(t, db, change)
			require.True(t, stats(t, f).Stale)
			require.Positive(t, agree(t, db, q, early))
			agree(t, db, q, where(t, f, db, q))
			require.NoError(t, f.Refresh(t.Context()))
			require.False(t, stats(t, f).Stale)
			exec(t, db, "UPDATE t SET a = '<777>' WHERE oid = 4")
			agree(t, db, q, where(t, f, db, q))
		})
	}
}

func TestFiltersSettleTogether(t *testing.T) {
	db, other := newDB(t, thousand), options()
	other.Name = "second"
	first, second := open(t, db, options()), open(t, db, other)
	require.NoError(t, first.Refresh(t.Context()))
	require.False(t, stats(t, first).Stale || stats(t, second).Stale)

	// Other columns under one name replace the files, which the first must then not use.
	open(t, db, &sqlitesig.Options{Table: "t", Like: []string{"b"}})
	q := like("a", "%<777>%")
	require.Equal(t, 1, agree(t, db, q, where(t, first, db, q)))
	require.False(t, stats(t, second).Stale)
}

func TestOddIdentifiers(t *testing.T) {
	const table, column, quoted = `Order "by"; --?`, `É.'? "x"`, `"Order ""by""; --?"`
	db := newDB(t, `CREATE TABLE `+quoted+` ("É.'? ""x""", _rowid_, ROWID, value, "select");
		INSERT INTO `+quoted+` VALUES ('needle', 7, 7, 1, 1), ('hay', NULL, NULL, 1, 1)`)
	f := open(t, db, &sqlitesig.Options{Table: strings.ToUpper(table), Like: []string{column}, Equal: []string{"SELECT", "rowid", "value"}})
	exec(t, db, `INSERT INTO `+quoted+` VALUES ('needles', 7, 7, 1, 1)`)
	c, err := f.Where(t.Context(), db, sqlitesig.Like(column, "%needle%"), sqlitesig.Equal("select", 1), sqlitesig.Equal("RowID", 7))
	require.NoError(t, err)
	require.True(t, prefilters(c))
	result, err := db.Exec("DELETE FROM "+quoted+" WHERE "+c.SQL, c.Args...)
	require.NoError(t, err)
	deleted, err := result.RowsAffected()
	require.NoError(t, err)
	require.EqualValues(t, 2, deleted)

	require.NoError(t, sqlitesig.Drop(t.Context(), db, table))
	var objects int
	require.NoError(t, db.QueryRow("SELECT count(*) FROM sqlite_schema").Scan(&objects))
	require.Equal(t, 1, objects)
}

func TestRefusedTablesAreLeftAlone(t *testing.T) {
	for cause, schema := range map[string]string{
		"no table":      "CREATE TEMP TABLE t (a, b)",
		`no column "b"`: "CREATE TABLE t (a)",
		"view":          "CREATE VIEW t AS SELECT 1 a, 2 b",
		"virtual":       "CREATE VIRTUAL TABLE t USING rtree(id, a, b)",
		"WITHOUT ROWID": "CREATE TABLE t (a PRIMARY KEY, b) WITHOUT ROWID",
		"every name":    "CREATE TABLE t (a, b, rowid, oid, _rowid_)",
		"bylength":      "CREATE TABLE t (a, b COLLATE bylength)",
		"UTF-16":        "PRAGMA encoding = 'UTF-16le'; CREATE TABLE t (a, b)",
	} {
		db, err := sql.Open("extended", ":memory:")
		require.NoError(t, err)
		db.SetMaxOpenConns(1)
		exec(t, db, schema)
		_, err = sqlitesig.Open(t.Context(), db, options())
		require.ErrorIs(t, err, sigfile.ErrOption, cause)
		require.ErrorContains(t, err, cause)
		var objects int
		require.NoError(t, db.QueryRow("SELECT count(*) FROM sqlite_schema WHERE name LIKE 'sigfile%'").Scan(&objects))
		require.Zero(t, objects)
		exec(t, db, "BEGIN; SELECT * FROM t; COMMIT")
		require.NoError(t, db.Close())
	}
}

func TestBadInput(t *testing.T) {
	db := newDB(t, thousand)
	for _, opts := range []*sqlitesig.Options{
		nil, {Table: "t"}, {Table: "t", Like: []string{"a"}, RangeSize: -1},
		{Table: "t", Like: []string{"a"}, BlockRows: -1}, {Table: "t", Like: []string{"a"}, Name: "\x00"},
	} {
		_, err := sqlitesig.Open(t.Context(), db, opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
	}
	f := open(t, db, options())
	for _, c := range []sqlitesig.Condition{{}, sqlitesig.Like("b", "x"), sqlitesig.Equal("a", 1), sqlitesig.LikeEscape("a", "x", 0)} {
		_, err := f.Where(t.Context(), db, c)
		require.ErrorIs(t, err, sigfile.ErrQuery)
	}
	require.Len(t, selectIDs(t, db, where(t, f, db, question{})), 1000)
}

func TestReplacedLike(t *testing.T) {
	db := connect(t, "unicode", newPath(t))
	exec(t, db, "CREATE TABLE t (a, b); INSERT INTO t VALUES ('\u212aelvin', 1)")
	q := like("a", "kelvin")
	require.Equal(t, 1, agree(t, db, q, where(t, open(t, db, options()), db, q)))
}

func TestHugeValue(t *testing.T) {
	db := newDB(t, "CREATE TABLE t (a, b); INSERT INTO t VALUES (hex(zeroblob(9000000)) || 'needle', 1)")
	q := like("a", "%needle")
	require.Equal(t, 1, agree(t, db, q, where(t, open(t, db, options()), db, q)))
}

func TestOldSnapshotAndReadOnly(t *testing.T) {
	path := newPath(t)
	db, reader := connect(t, plainDriver, path), connect(t, plainDriver, path)
	exec(t, db, thousand)
	writable, q := open(t, db, options()), like("a", "%<777>%")
	reader.SetMaxOpenConns(1)
	exec(t, reader, "PRAGMA query_only = 1")
	f := open(t, reader, options())
	tx, err := reader.Begin()
	require.NoError(t, err)
	agree(t, tx, q, where(t, f, tx, q))

	exec(t, db, "UPDATE t SET a = 'gone'")
	require.NoError(t, writable.Refresh(t.Context()))
	require.Equal(t, 1, agree(t, tx, q, where(t, writable, db, q)))
	require.Equal(t, 1, agree(t, tx, q, where(t, writable, tx, q)))
	require.NoError(t, tx.Rollback())
	require.Zero(t, agree(t, reader, q, where(t, f, reader, q)))
}

// A failure at the last step of a Refresh stands for a crash at any point of it,
// as all that it writes is in one transaction.
func TestFailedRefreshChangesNothing(t *testing.T) {
	db := newDB(t, thousand)
	f, q := open(t, db, options()), like("a", "%<777>%")
	exec(t, db, "UPDATE t SET a = '<777>' WHERE oid = 2")
	before := stats(t, f)
	for _, how := range []string{"ABORT", "ROLLBACK"} {
		exec(t, db, "CREATE TEMP TRIGGER fault BEFORE UPDATE ON sigfile_t_state BEGIN SELECT RAISE("+how+", 'disk on fire'); END")
		require.ErrorContains(t, f.Refresh(t.Context()), "disk on fire")
		require.Equal(t, before, stats(t, f))
		require.Equal(t, 2, agree(t, db, q, where(t, f, db, q)))
		exec(t, db, "DROP TRIGGER fault")
	}
}

func TestFilesStayFew(t *testing.T) {
	db := newDB(t, thousand)
	f := open(t, db, options())
	for i := range 50 {
		exec(t, db, "INSERT INTO t (oid) VALUES (?)", 301-2*i)
		require.NoError(t, f.Refresh(t.Context()))
	}
	require.LessOrEqual(t, stats(t, f).Files, 12)
	exec(t, db, "DELETE FROM t")
	require.NoError(t, f.Refresh(t.Context()))
	require.Equal(t, 1, stats(t, f).Files)
}

func TestDamage(t *testing.T) {
	for damage, want := range map[string]error{
		"UPDATE sigfile_t_files SET data = substr(data, 2)": sigfile.ErrCorrupt,
		"DELETE FROM sigfile_t_files WHERE first < 0":       sigfile.ErrCorrupt,
		"DELETE FROM sigfile_t_files WHERE first = 202":     sigfile.ErrCorrupt,
		"DELETE FROM sigfile_t_files WHERE first > 1000":    sigfile.ErrCorrupt,
		"UPDATE sigfile_t_state SET layout = 3":             sigfile.ErrUnsupported,
	} {
		db := newDB(t, thousand)
		open(t, db, options())
		exec(t, db, damage)
		_, err := sqlitesig.Open(t.Context(), db, options())
		require.ErrorIs(t, err, want, damage)
		require.NoError(t, sqlitesig.Drop(t.Context(), db, "t"))
		require.Equal(t, 1000, stats(t, open(t, db, options())).Records)
	}
}
