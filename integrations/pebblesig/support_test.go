package pebblesig_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

// quiet keeps Pebble's progress out of the tests' output.
type quiet struct{ pebble.Logger }

func (quiet) Infof(string, ...any) {}

func openDB(tb testing.TB, dir string, opts *pebble.Options) *pebble.DB {
	tb.Helper()
	opts.Logger, opts.FormatMajorVersion = quiet{pebble.DefaultLogger}, pebble.FormatNewest
	db, err := pebble.Open(dir, opts)
	require.NoError(tb, err)
	return db
}

// memDB's Close fails the test if a snapshot or an iterator has leaked.
func memDB(tb testing.TB) *pebble.DB {
	db := openDB(tb, "", &pebble.Options{FS: vfs.NewMem()})
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	return db
}

func openIndex(tb testing.TB, db *pebble.DB, opts *pebblesig.Options) *pebblesig.Index {
	tb.Helper()
	ix, err := pebblesig.Open(context.Background(), db, opts)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, ix.Close()) })
	return ix
}

// options index the keys that start with "b", except values that start with "#".
func options() *pebblesig.Options {
	return &pebblesig.Options{
		Lower: []byte("b"), Upper: []byte("c"), Prefix: []byte("sig/"), RangeSize: 40,
		Record: func(_, value []byte) (sigfile.Record, error) {
			if bytes.HasPrefix(value, []byte("#")) {
				return sigfile.Record{}, sigfile.ErrNotFound
			}
			size := sigfile.Field{Name: "size", Numbers: []sigfile.Number{sigfile.Int(int64(len(value)))}}
			return sigfile.Record{Terms: strings.Fields(string(value)), Text: string(value), Fields: []sigfile.Field{size}}, nil
		},
	}
}

// A question is a query, and the same condition written without sigfile.
type question struct {
	query   sigfile.Query
	matches func(value []byte) bool
}

func word(r *rand.Rand) string { return fmt.Sprint("w", r.IntN(1+r.IntN(60))) }

func randomValue(r *rand.Rand) []byte {
	var value []byte
	if r.IntN(20) == 0 {
		value = append(value, "# "...)
	}
	for range r.IntN(6) {
		value = append(value, word(r)+" "...)
	}
	return value
}

func randomQuestion(r *rand.Rand) question {
	a, b, size := word(r), word(r), r.IntN(22)
	has := func(value []byte, w string) bool { return slices.Contains(strings.Fields(string(value)), w) }
	q := []question{
		{sigfile.All(), func([]byte) bool { return true }},
		{sigfile.Words(a), func(v []byte) bool { return has(v, a) }},
		{sigfile.All(a, b), func(v []byte) bool { return has(v, a) && has(v, b) }},
		{sigfile.Any(a, b), func(v []byte) bool { return has(v, a) || has(v, b) }},
		{sigfile.Not(sigfile.All(a)), func(v []byte) bool { return !has(v, a) }},
		{sigfile.Contains(a), func(v []byte) bool { return bytes.Contains(v, []byte(a)) }},
		{sigfile.Within(a, b), func(v []byte) bool {
			return !slices.ContainsFunc(strings.Fields(string(v)), func(w string) bool { return w != a && w != b })
		}},
		{sigfile.In("size", sigfile.Greater(sigfile.Int(int64(size)))), func(v []byte) bool { return len(v) > size }},
		{sigfile.Not(sigfile.Less(sigfile.Float(float64(size) + 0.5))), func(v []byte) bool { return len(v) > size }},
	}[r.IntN(9)]
	return question{q.query, func(v []byte) bool { return !bytes.HasPrefix(v, []byte("#")) && q.matches(v) }}
}

// scan is the database's own answer.
func scan(tb testing.TB, db pebble.Reader, opts *pebblesig.Options, matches func([]byte) bool) (found []string) {
	it, err := db.NewIter(&pebble.IterOptions{LowerBound: opts.Lower, UpperBound: opts.Upper})
	require.NoError(tb, err)
	for it.First(); it.Valid(); it.Next() {
		if matches(it.Value()) {
			found = append(found, string(it.Key())+"="+string(it.Value()))
		}
	}
	require.NoError(tb, it.Close())
	return found
}

func trySearch(ctx context.Context, ix *pebblesig.Index, q sigfile.Query) (found []string, err error) {
	for pair, err := range ix.Search(ctx, q) {
		if err != nil {
			return nil, err
		}
		found = append(found, string(pair.Key)+"="+string(pair.Value))
	}
	return found, nil
}

func search(tb testing.TB, ix *pebblesig.Index, q sigfile.Query) []string {
	tb.Helper()
	found, err := trySearch(context.Background(), ix, q)
	require.NoError(tb, err)
	return found
}

// set writes keys and values, given in turn, in one batch.
func set(tb testing.TB, db *pebble.DB, ix *pebblesig.Index, pairs ...string) {
	tb.Helper()
	b := db.NewBatch()
	for pair := range slices.Chunk(pairs, 2) {
		require.NoError(tb, b.Set([]byte(pair[0]), []byte(pair[1]), nil))
	}
	require.NoError(tb, ix.Apply(b, pebble.NoSync))
	require.NoError(tb, b.Close())
}

func stats(tb testing.TB, ix *pebblesig.Index) pebblesig.Stats {
	tb.Helper()
	s, err := ix.Stats()
	require.NoError(tb, err)
	return s
}
