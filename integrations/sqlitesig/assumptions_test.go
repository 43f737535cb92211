package sqlitesig_test

// These tests are of what SQLite allows, and a filter might not expect.

import (
	"database/sql"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

func TestClauseIsNullWherePlainSQLIs(t *testing.T) {
	db := newDB(t, thousand+"; UPDATE t SET a = NULL WHERE oid <= 600; UPDATE t SET b = NULL WHERE oid % 14 = 0")
	f := open(t, db, options())
	for _, q := range []question{like("a", "%<777>%"), equal("b", 7), equal("b", nil), like("a", "%<777>%").and(equal("b", 77))} {
		c := where(t, f, db, q)
		require.True(t, prefilters(c))
		for _, around := range []string{"NOT (%s)", "(%s) IS NULL", "(%s) IS FALSE", "(%s) OR b = 3"} {
			plain := question{plain: sqlitesig.Clause{SQL: fmt.Sprintf(around, q.plain.SQL), Args: q.plain.Args}}
			agree(t, db, plain, sqlitesig.Clause{SQL: fmt.Sprintf(around, c.SQL), Args: c.Args})
		}
	}
}

func schemaVersion(t *testing.T, db *sql.DB) (version int) {
	require.NoError(t, db.QueryRow("PRAGMA schema_version").Scan(&version))
	return version
}

// backUpAs returns a backup of db whose schema has the given version.
func backUpAs(t *testing.T, db *sql.DB, version int) *sql.DB {
	path := newPath(t)
	target := connect(t, plainDriver, path)
	exec(t, target, fmt.Sprint("PRAGMA journal_mode = DELETE; PRAGMA schema_version = ", version-1))
	require.NoError(t, target.Close())
	conn, err := db.Conn(t.Context())
	require.NoError(t, err)
	require.NoError(t, conn.Raw(func(raw any) error { return backUp(raw, path) }))
	require.NoError(t, conn.Close())
	target = connect(t, plainDriver, path)
	require.Equal(t, version, schemaVersion(t, target))
	return target
}

func TestBackupWithAnEarlierSchemaVersion(t *testing.T) {
	for name, change := range schemaChanges {
		t.Run(name, func(t *testing.T) {
			db := newDB(t, thousand)
			q := like("a", "%<777>%")
			early := where(t, open(t, db, options()), db, q)
			version := schemaVersion(t, db)
			exec(t, db, change)

			backup := backUpAs(t, db, version)
			require.Positive(t, agree(t, backup, q, early))
			f := open(t, backup, options())
			exec(t, backup, "UPDATE t SET a = '<777>' WHERE oid = 4")
			agree(t, backup, q, where(t, f, backup, q))
		})
	}
}

func TestReplacedCollations(t *testing.T) {
	path := newPath(t)
	db, replaced := connect(t, plainDriver, path), connect(t, "collating", path)
	exec(t, db, "CREATE TABLE t (a COLLATE NOCASE, b COLLATE RTRIM); INSERT INTO t VALUES ('Ωmega', ' x')")
	f := open(t, db, &sqlitesig.Options{Table: "t", Equal: []string{"a", "b"}})
	for _, q := range []question{equal("a", "ωmega"), equal("b", "x")} {
		require.Equal(t, 1, agree(t, replaced, q, where(t, f, db, q)))
	}
}

func TestTriggersThatStopOthers(t *testing.T) {
	for name, change := range map[string]string{
		"update":        "UPDATE t SET a = '<777>' WHERE oid = 2",
		"moved":         "UPDATE t SET a = '<777>', oid = 3 WHERE oid = 2",
		"given rowid":   "INSERT INTO t (oid, a) VALUES (5, '<777>')",
		"rowid -1":      "INSERT INTO t (oid, a) VALUES (-1, '<777>')",
		"chosen rowids": "INSERT INTO t (a) VALUES ('<777>'), ('<777>')",
		"in a gap":      "DELETE FROM t WHERE oid > 1600; INSERT INTO t (a) VALUES ('<777>')",
		"empty table":   "DELETE FROM t; INSERT INTO t (a) VALUES ('<777>'), ('<777>')",
		"random rowid":  "INSERT INTO t (oid) VALUES (9223372036854775807); INSERT INTO t (a) VALUES ('<777>')",
		"trimmed first": "INSERT INTO t VALUES ('<777>', 'trim')",
	} {
		for _, raise := range []string{"IGNORE", "FAIL, 'stopped'"} {
			t.Run(name+" "+raise, func(t *testing.T) {
				db := newDB(t, thousand+"; CREATE TRIGGER trim BEFORE INSERT ON t WHEN new.b = 'trim' BEGIN DELETE FROM t WHERE oid > 1600; END")
				f, q := open(t, db, options()), like("a", "%<777>%")
				before := selectIDs(t, db, q.plain)
				for _, event := range []string{"INSERT", "UPDATE"} {
					exec(t, db, "CREATE TEMP TRIGGER stop"+event+" AFTER "+event+" ON t WHEN new.a = '<777>' BEGIN SELECT RAISE("+raise+"); END")
				}
				if _, err := db.Exec(change); err != nil {
					require.ErrorContains(t, err, "stopped")
				}
				require.NotEqual(t, before, selectIDs(t, db, q.plain))
				for range 2 {
					c := where(t, f, db, q)
					require.True(t, prefilters(c))
					agree(t, db, q, c)
					require.NoError(t, f.Refresh(t.Context()))
				}
			})
		}
	}
}

// testdata/v1.db is a database that the first release wrote: 300 rows like those
// of thousand, their filter, and an update that is still in its log.
func firstRelease(t *testing.T) *sql.DB {
	data, err := os.ReadFile("testdata/v1.db")
	require.NoError(t, err)
	path := newPath(t)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return connect(t, plainDriver, path)
}

func TestFirstReleaseOpens(t *testing.T) {
	db := firstRelease(t)
	f := open(t, db, options())
	require.Equal(t, 1, stats(t, f).Pending, "the files were rebuilt")
	for round := range 2 {
		exec(t, db, "INSERT INTO t VALUES ('new <277>', 77)")
		for want, q := range map[int]question{3: like("a", "%<277>%"), 4: equal("b", 77), 2: like("a", "%<277>%").and(equal("b", 77))} {
			c := where(t, f, db, q)
			require.True(t, prefilters(c))
			require.Equal(t, want+round, agree(t, db, q, c))
		}
		require.NoError(t, f.Refresh(t.Context()))
	}
}

func TestFirstReleaseWithoutATrigger(t *testing.T) {
	db := firstRelease(t)
	f, version := open(t, db, options()), schemaVersion(t, db)
	exec(t, db, fmt.Sprint("DROP TRIGGER sigfile_t_update; PRAGMA schema_version = ", version))
	require.True(t, stats(t, f).Stale)
}
