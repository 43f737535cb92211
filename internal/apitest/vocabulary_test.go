package apitest

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

func TestVocabularyAgreesWithTheModel(t *testing.T) {
	t.Parallel()
	g := naive.NewGenerator(16)
	records := g.Records(500)
	var files []*sigfile.File
	for _, opts := range []*sigfile.Options{
		nil, {FullEvaluation: true}, {FullEvaluation: true, Substrings: true},
		{FullEvaluation: true, Organization: sigfile.Tiered{MinExact: 30, Width: 200}},
	} {
		files = append(files, testkit.FileOf(t, opts, records))
	}
	data := testkit.FileBytes(t, nil, records)
	remote, err := sigfile.NewFile(bytes.NewReader(data), int64(len(data)), nil)
	require.NoError(t, err)
	files = append(files, remote)
	for _, f := range files {
		require.NoError(t, f.Check(t.Context()))
		require.Contains(t, testkit.Explained(t, f, sigfile.Prefix("wareh")).String(), "vocabulary")
	}

	onParts := regexp.MustCompile(`prefix|contains|regexp|[*/]`)
	for tried := 0; tried < effort.Pick(40, 80, 400); {
		q := g.Query(tried % 3)
		if !onParts.MatchString(q.String()) {
			continue
		}
		want := q.Search(records)
		for i, f := range files {
			require.NoError(t, naive.Check(t.Context(), f, q.Query, want), "file %d", i)
		}
		tried++
	}
}

// inventory returns records that each have a word of their own, and a few that many share.
func inventory(n int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		own := fmt.Sprintf("item%c%c%c", 'a'+i%26, 'a'+i/26%26, 'a'+i/676)
		records[i] = sigfile.Record{ID: uint64(i), Text: own + " in the " + []string{"Warehouse", "theatre", "склад", "倉庫内"}[i%4]}
	}
	return records
}

func TestVocabularyPrunes(t *testing.T) {
	t.Parallel()
	records := inventory(2000)
	plain := testkit.FileOf(t, nil, records)
	stops := testkit.FileOf(t, &sigfile.Options{Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"the"}})}, records)
	for _, c := range []struct {
		file               *sigfile.File
		query              sigfile.Query
		matches, uncertain int
	}{
		{plain, sigfile.Prefix("ware"), 500, 0},
		{plain, sigfile.Not(sigfile.Prefix("ware")), 1500, 0},
		{plain, sigfile.Prefix("absent"), 0, 0},
		{plain, sigfile.Prefix("the wa"), 500, 500},
		{plain, sigfile.Contains("rehous"), 500, 500},
		{plain, sigfile.Contains("wareho"), 0, 500},
		{plain, sigfile.Contains("клад"), 500, 500},
		{plain, sigfile.Contains("倉庫内"), 500, 500},
		{plain, sigfile.Regexp(regexp.MustCompile(`(?i)warehouse|eatre$`)), 1000, 1000},
		{stops, sigfile.Prefix("thea"), 500, 0},
		{stops, sigfile.Prefix("th"), 2000, 2000},
		{stops, sigfile.Contains(" the "), 2000, 2000},
	} {
		count, err := c.file.Count(t.Context(), c.query)
		require.NoError(t, err)
		require.Equal(t, c.matches, count, c.query)
		_, uncertain, err := c.file.Sift(t.Context(), nil, nil, c.query)
		require.NoError(t, err)
		require.Len(t, uncertain, c.uncertain, c.query)
	}

	// One record is checked sooner than many words are looked up.
	narrow := sigfile.And(sigfile.Words("itemaaa"), sigfile.Prefix("itema"))
	require.NotContains(t, testkit.Explained(t, plain, narrow).String(), "vocabulary")
	// A budget asks for a small file.
	for _, opts := range []*sigfile.Options{{FalseDropRate: 0.01}, {BitsPerRecord: 200}} {
		require.True(t, testkit.Explained(t, testkit.FileOf(t, opts, records), sigfile.Prefix("ware")).Scans)
	}
}

func TestIDsOfALogAreFoundWithoutVocabulary(t *testing.T) {
	t.Parallel()
	var records []sigfile.Record
	for line := range corpus.Log(1, 4000) {
		records = append(records, sigfile.Record{ID: uint64(len(records)), Text: line + " timeout"})
	}
	f := testkit.FileOf(t, nil, records)
	id := slices.MaxFunc(corpus.Terms(records[7].Text), func(a, b string) int { return len(a) - len(b) })
	require.True(t, testkit.Explained(t, f, sigfile.Contains(id[3:12])).Scans)
	plan := testkit.Explained(t, f, sigfile.Prefix(id[:8]))
	require.Contains(t, plan.String(), "stem")
	require.Less(t, plan.Uncertain, 100.0)
	for _, q := range []naive.Query{
		naive.Prefix(id[:1]), naive.Prefix(id[:2]), naive.Prefix(id[:8]), naive.Not(naive.Prefix(id[:3])), naive.Prefix("20"),
		naive.Contains(id[3:12]), naive.Contains("=" + id[:5]),
	} {
		require.NoError(t, naive.Check(t.Context(), f, q.Query, q.Search(records)))
	}
	require.Zero(t, testkit.Explained(t, f, sigfile.Prefix("timeo")).Uncertain)
}
