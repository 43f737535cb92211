package sqlitesig_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/sqlitesig"
)

func TestRangesAgreeWithAScan(t *testing.T) {
	t.Parallel()
	values := []any{
		nil, "", "7", " 7.5", "abc", []byte("7"), 0, -3, 7, 7.5, 1e300, math.Inf(1), math.Inf(-1),
		float64(1 << 53), int64(1<<53 + 1), int64(math.MaxInt64), int64(math.MinInt64), float64(1 << 63),
	}
	columns := []string{"untyped", "i", "r", "s"}
	db := newDB(t, "CREATE TABLE t (untyped, i INTEGER, r REAL, s TEXT COLLATE NOCASE)")
	for _, v := range values {
		exec(t, db, "INSERT INTO t VALUES (?1, ?1, ?1, ?1)", v)
	}
	f := open(t, db, &sqlitesig.Options{Table: "t", Numbers: columns, RangeSize: 10})
	for _, column := range columns {
		for i, v := range values {
			other := values[(i*5+3)%len(values)]
			for _, q := range []question{
				ask(sqlitesig.Less(column, v), column+" < ?", v),
				ask(sqlitesig.Greater(column, v), column+" > ?", v),
				ask(sqlitesig.Between(column, v, other), column+" BETWEEN ? AND ?", v, other),
			} {
				agree(t, db, q, where(t, f, db, q))
			}
		}
	}
}

func TestRangesPrune(t *testing.T) {
	db := connect(t, "extended", newPath(t))
	exec(t, db, thousand)
	opts := options()
	_, err := open(t, db, opts).Where(t.Context(), db, sqlitesig.Less("b", 1))
	require.ErrorIs(t, err, sigfile.ErrQuery)

	opts.Numbers = []string{"B"}
	f := open(t, db, opts)
	visited := func(q question) int {
		c := where(t, f, db, q)
		c.SQL = "visit(oid) AND " + c.SQL
		visits.Store(0)
		require.Positive(t, agree(t, db, q, c))
		return int(visits.Load())
	}
	few := ask(sqlitesig.Between("b", 6.5, 9), "b BETWEEN 6.5 AND 9")
	require.Equal(t, 30, visited(few))
	require.Equal(t, 10, visited(few.and(equal("b", 8))))
	exec(t, db, "UPDATE t SET b = 8 WHERE oid = 2")
	require.Equal(t, 31, visited(few))
	require.NoError(t, f.Refresh(t.Context()))
	require.Equal(t, 31, visited(few))
}

func TestConditionsAreComparable(t *testing.T) {
	seen := map[sqlitesig.Condition]bool{sqlitesig.Between("a", 1, 2): true}
	require.False(t, seen[sqlitesig.Between("a", 1, 3)])
}
