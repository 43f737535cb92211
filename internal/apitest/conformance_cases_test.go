package apitest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// setRecords returns a record for each set of terms between spaces, with IDs from 0.
func setRecords(sets ...string) (records []sigfile.Record) {
	for i, set := range sets {
		records = append(records, sigfile.Record{ID: uint64(i), Terms: strings.Fields(set)})
	}
	return records
}

func patternQuery(source string) sigfile.Query { return sigfile.Regexp(regexp.MustCompile(source)) }

// expected maps queries to the IDs that they match.
type expected map[sigfile.Query][]uint64

func (e expected) check(t *testing.T, f *sigfile.File) {
	t.Helper()
	for q, want := range e {
		assert.NoError(t, naive.Check(t.Context(), f, q, want))
	}
}

type queryCase struct {
	records []sigfile.Record
	answers expected
}

// queryCases are the ways in which filter indexes have lost matches.
func queryCases() map[string]queryCase {
	var domains []string
	var others []uint64
	for i := range uint64(26) {
		domains, others = append(domains, fmt.Sprintf("%c.com", 'a'+i)), append(others, i)
	}
	has := func(field, term string) sigfile.Query { return sigfile.In(field, sigfile.All(term)) }
	says := func(field, word string) sigfile.Query { return sigfile.In(field, sigfile.Words(word)) }
	field := func(name, value string) sigfile.Field {
		return sigfile.Field{Name: name, Terms: []string{value}, Text: value}
	}
	return map[string]queryCase{
		"negating a lossy match": {setRecords(domains...), expected{sigfile.Not(sigfile.All("a.com")): others[1:]}},
		"or across fields": {[]sigfile.Record{{Fields: []sigfile.Field{field("A", "a"), field("B", "b")}}}, expected{
			sigfile.And(has("A", "a"), sigfile.Or(has("B", "b"), has("C", "c"))):    {0},
			sigfile.And(says("A", "a"), sigfile.Or(says("B", "b"), says("C", "c"))): {0},
			sigfile.Words("b a"): {0}, sigfile.Equals("a", "b"): {0}, sigfile.Phrase("a b"): nil, says("", "a"): nil,
		}},
		"a term seen in another field": {[]sigfile.Record{{Fields: []sigfile.Field{field("A", "x"), field("B", "y"), field("ab", "c")}}}, expected{
			has("A", "y"): nil, says("A", "y"): nil, has("a", "bc"): nil, says("a", "bc"): nil, has("ab", "c"): {0},
		}},
		"a prefix taken for a word": {testkit.TextRecords("Service is not ready"), expected{
			sigfile.Prefix("Ser"): {0}, sigfile.Prefix("s"): {0}, sigfile.Prefix("erv"): nil, sigfile.Words("Ser"): nil,
		}},
		"a pattern pruned by words": {testkit.TextRecords("warehouse"), expected{
			patternQuery("wareho[u]se"): {0}, patternQuery("(?i)WARE"): {0}, patternQuery("x*"): {0}, patternQuery("WARE"): nil,
			sigfile.Regexp(regexp.MustCompilePOSIX("ware(abc)+?house")): {0},
		}},
		"a needle shorter than a trigram": {testkit.TextRecords("ok go", "no"), expected{sigfile.Contains("ok"): {0}, sigfile.Contains(""): {0, 1}}},
		"a run taken for one word": {testkit.TextRecords("今日はbuild-42を再実行した", "実、行"), expected{
			sigfile.Words("実行"): {0}, sigfile.Words("build"): {0}, sigfile.Words("行"): {0, 1}, sigfile.Words("再実行し"): {0},
			sigfile.Phrase("はbuild 42を"): {0}, sigfile.Words("行実"): nil, sigfile.Contains("実行"[1:]): {0},
		}},
		"a run with invisible breaks": {testkit.TextRecords("ภาษา\u200Bไทย", "ภาษาไทย", "ภาษา ไทย"), expected{
			sigfile.Words("ภาษาไทย"): {0, 1}, sigfile.Phrase("ษา\u200Bไท"): {0, 1}, sigfile.Words("ไทย"): {0, 1, 2},
		}},
		"case and composed forms": {testkit.TextRecords("CAFÉ ΟΔΟΣ Straße"), expected{
			sigfile.Words("café"): {0}, sigfile.Words("cafe\u0301"): {0}, sigfile.Words("οδος"): {0}, sigfile.Words("STRASSE"): {0},
			sigfile.Prefix("strass"): {0}, patternQuery("(?i)οδος"): {0}, sigfile.Words("cafe"): nil,
		}},
		"the empty set has no bits": {setRecords("", "1", "2"), expected{
			sigfile.Equals(): {0}, sigfile.All(): {0, 1, 2}, sigfile.Any(): nil, sigfile.Within("1"): {0, 1},
		}},
		"a repeat counts once": {setRecords("a a", "a b"), expected{
			sigfile.Equals("a"): {0}, sigfile.Equals("b", "a", "b"): {1}, sigfile.AtLeast(2, "a", "a"): nil, sigfile.AtLeast(2, "a", "b"): {1},
		}},
		"an invalid byte": {testkit.TextRecords("a \xE4 needle", "\xE4needle\xE4", "caf\xE9"), expected{
			sigfile.Words("needle"): {0, 1}, sigfile.Words("caf\xE9"): {2}, sigfile.Words("caf\xE8"): nil, patternQuery("caf\uFFFD"): {2},
		}},
	}
}

func TestConformanceOnKnownFaults(t *testing.T) {
	t.Parallel()
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		for name, c := range queryCases() {
			t.Run(name, func(t *testing.T) {
				for _, opts.Substrings = range []bool{false, true} {
					c.answers.check(t, testkit.FileOf(t, &opts, c.records))
				}
			})
		}
	})
}

func TestConformanceOnALongLine(t *testing.T) {
	t.Parallel()
	records := testkit.TextRecords(strings.Repeat("a-bale-of-hay"+strings.Repeat(".", 87), 30_000)+"needle", "hay")
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		expected{sigfile.Words("needle"): {0}}.check(t, testkit.FileOf(t, &opts, records))
	})
}

// One record in a thousand has a hundred times the terms of the others.
func TestConformanceOnUnevenRecords(t *testing.T) {
	t.Parallel()
	const rate, queries = 1e-3, 100
	records := make([]sigfile.Record, effort.Pick(2000, 2000, 100_100))
	for i := range records {
		count := 10
		if i%1001 == 0 {
			count = 1000
		}
		records[i].ID = uint64(i)
		for j := range count {
			records[i].Terms = append(records[i].Terms, fmt.Sprint((i*31+j*7919)%(5*len(records))))
		}
	}
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		opts.FalseDropRate, opts.BitsPerRecord, opts.OmitRecords = rate, 0, true
		f, drops := testkit.FileOf(t, &opts, records), 0
		for i := range queries {
			ids, err := f.Candidates(t.Context(), nil, sigfile.All(fmt.Sprint("absent", i)))
			require.NoError(t, err)
			drops += len(ids)
		}
		plan, err := f.Explain(sigfile.All("absent"))
		require.NoError(t, err)
		assert.Equal(t, f.Stats().OverBudget, plan.OverBudget)
		if !plan.OverBudget {
			// The margin is for the chance in a hundred queries.
			assert.LessOrEqual(t, float64(drops)/queries, 1.5*rate*float64(len(records)))
		}
	})
}
