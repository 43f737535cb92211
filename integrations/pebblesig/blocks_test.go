package pebblesig_test

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

func TestSubstringsReadWholeBlocks(t *testing.T) {
	for span, want := range map[uint64]int{0: 8, 1: 2, 20: 20} {
		var reads int
		db, opts := memDB(t), counting(&reads)
		opts.File = sigfile.Options{Substrings: true, BlockSpan: span, FalseDropRate: 1e-6}
		fill(t, db, 1000)
		ix := openIndex(t, db, opts)
		reads = 0
		require.Len(t, search(t, ix, sigfile.Or(sigfile.Contains("only504"), sigfile.Contains("only505"))), 2)
		require.Equal(t, want, reads, "BlockSpan %d", span)
	}
}

func TestRangesOfNumbersReadOnlyTheirBlocks(t *testing.T) {
	var reads int
	db, opts := memDB(t), counting(&reads)
	opts.File.Substrings = true
	fill(t, db, 1000)
	ix := openIndex(t, db, opts)
	reads = 0
	require.Len(t, search(t, ix, sigfile.Less(sigfile.Int(int64(len("all only10"))))), 10)
	require.Equal(t, 16, reads)
}

func TestQueriesOnIDsAreRefused(t *testing.T) {
	ix := openIndex(t, memDB(t), options())
	for _, q := range []sigfile.Query{
		sigfile.IDs(1), sigfile.Not(sigfile.IDRange(1, 2)), sigfile.In("a", sigfile.IDs()),
		sigfile.And(sigfile.Any("/a", "b"), sigfile.Contains(`"`), sigfile.IDs(1), sigfile.All("c/")),
	} {
		_, err := trySearch(t.Context(), ix, q)
		require.ErrorIs(t, err, sigfile.ErrQuery, q)
	}
	for _, q := range []sigfile.Query{
		sigfile.Contains(`" ids(1)`), sigfile.Any("ids(", "ids"), sigfile.Regexp(regexp.MustCompile("a ids(1)")),
	} {
		search(t, ix, q)
	}
}

// spaces is an analyzer that no release changes.
type spaces struct{}

func (spaces) Name() string { return "spaces" }

func (spaces) AppendWords(dst []string, text string) []string {
	return append(dst, strings.Fields(text)...)
}

// testdata/v1.json is a database that the first release wrote: the 100 pairs of
// fill, two indexes with Substrings, and a write that is still in their journals.
func TestFirstReleaseOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.json")
	require.NoError(t, err)
	var pairs []pebblesig.Pair
	require.NoError(t, json.Unmarshal(data, &pairs))
	db := memDB(t)
	for _, p := range pairs {
		require.NoError(t, db.Set(p.Key, p.Value, pebble.NoSync))
	}

	for prefix, analyzer := range map[string]sigfile.Analyzer{"sig/": nil, "spaces/": spaces{}} {
		var reads int
		opts := counting(&reads)
		opts.Prefix, opts.File = []byte(prefix), sigfile.Options{Substrings: true, Analyzer: analyzer}
		ix := openIndex(t, db, opts)
		if analyzer != nil {
			require.Zero(t, reads, "the files were rebuilt")
			require.Equal(t, 1, stats(t, ix).Pending)
		}
		// After the Refresh, a file of blocks lies beside the old ones.
		for range 2 {
			want := []string{"b0007=pending only77", "b0077=all only77"}
			require.Equal(t, want, search(t, ix, sigfile.Contains("ly77")))
			require.Len(t, search(t, ix, sigfile.Words("all")), 99)
			require.NoError(t, ix.Refresh(t.Context()))
		}
	}
}
