package corpus

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTerms(t *testing.T) {
	require.Equal(t, []string{"go", "café", "x1", "y"}, Terms("Go, go CAFÉ: x1_y"))
	require.Empty(t, Terms(" {} "))

	var long []string
	for i := range 300 {
		long = append(long, strconv.Itoa(i))
	}
	require.Equal(t, long, Terms(strings.Repeat(strings.Join(long, " ")+" ", 2)))
}

func TestCorpusKeepsEmptyRecords(t *testing.T) {
	c := New(slices.Values([]string{"b a b", "", "c"}))
	require.Equal(t, []string{"b a", "", "c"}, []string{c.Text(0), c.Text(1), c.Text(2)})
	require.Equal(t, []string{"b", "a"}, c.AppendTerms(nil, 0))
	require.Equal(t, []int{3, 3, 2, 2}, []int{c.Len(), c.Postings(), c.Head(2).Len(), c.Head(2).Postings()})
}

func TestData(t *testing.T) {
	t.Setenv(DataEnv, "")
	_, err := Data("a.txt")
	require.ErrorIs(t, err, ErrNoData)

	dir := t.TempDir()
	t.Setenv(DataEnv, dir)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a.txt"), []byte("a\r\n\nb"), 0o600))
	require.Equal(t, []string{"a", "", "b"}, Real(t, "a.txt"))
	_, err = Data("b.txt")
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestRealCatalogue(t *testing.T) {
	c := New(slices.Values(Real(t, "marc.txt")))
	require.Equal(t, 108_396, c.Len())
	require.InDelta(t, 27.5, float64(c.Postings())/float64(c.Len()), 0.1)
}

func TestGoSourceStopsAtTheLimit(t *testing.T) {
	lines, err := GoSource(1000)
	require.NoError(t, err)
	require.Len(t, lines, 1000)
	for _, line := range lines {
		require.NotEmpty(t, Terms(line))
	}
}

func TestLogHasUniqueRequestIDs(t *testing.T) {
	lines := slices.Collect(Log(1, 5000))
	require.Equal(t, lines[:100], slices.Collect(Log(1, 100)))
	ids := make(map[string]bool)
	for _, line := range lines {
		ids[line[strings.LastIndexByte(line, ' '):]] = true
	}
	require.Len(t, ids, len(lines))
}

func TestCatalogueHasThePapersShape(t *testing.T) {
	for _, vocabulary := range []Vocabulary{Uniform, Zipf} {
		const n = 5000
		var sum, squares float64
		for _, terms := range Catalogue(1, n, vocabulary) {
			require.Len(t, Terms(strings.Join(terms, " ")), len(terms))
			sum += float64(len(terms))
			squares += float64(len(terms) * len(terms))
		}
		require.InDelta(t, 25.7, sum/n, 0.5)
		require.InDelta(t, 11.12, math.Sqrt(squares/n-sum*sum/n/n), 0.5)
	}
}

func TestWorkloads(t *testing.T) {
	c := New(Log(1, 1000))
	sampler := NewSampler(c)
	for _, w := range slices.DeleteFunc(Workloads(), func(w Workload) bool { return w == TREC }) {
		queries, err := sampler.Draw(w, 1, 30)
		require.NoError(t, err)
		again, err := sampler.Draw(w, 1, 30)
		require.NoError(t, err)
		require.Equal(t, queries, again)

		common := false
		for n, got := range c.Scan(queries) {
			var want []uint64
			for i, record := range c.Records() {
				if queries[n].Matches(record) {
					want = append(want, uint64(i))
				}
			}
			require.Equal(t, want, got)
			if w != MixedRecords && w != AndNot {
				require.Equal(t, w == Absent, len(got) == 0, w)
			}
			common = common || slices.Contains(queries[n].Terms, "info")
		}
		require.Equal(t, w == WithCommon, common, w)
	}
}

func TestDrawRefusesWhatItCannotDo(t *testing.T) {
	sampler := NewSampler(New(slices.Values([]string{"a", "b"})))
	_, err := sampler.Draw(SameRecord, 1, 1)
	require.ErrorContains(t, err, "too few records")
	_, err = sampler.Draw("other", 1, 1)
	require.ErrorContains(t, err, "unknown workload")
}
