package apitest

import (
	"errors"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// versionTexts are the records of the files in testdata/analyzer1, which the
// first release wrote. The versions of the analyzer cut all but the last differently.
var versionTexts = []string{"Fahr\u00ADplan", "İzmir", "كت\u0640اب", "fahrplan izmir كتاب"}

var (
	underVersion1 = expected{
		sigfile.Words("Fahr\u00ADplan"): {0}, sigfile.Phrase("fahr plan"): {0}, sigfile.Words("fahrplan"): {3},
		sigfile.Words("İzmir"): {1}, sigfile.Words("izmir"): {3}, sigfile.Words("كت\u0640اب"): {2},
	}
	underVersion2 = expected{
		sigfile.Words("Fahr\u00ADplan"): {0, 3}, sigfile.Phrase("fahr plan"): nil, sigfile.Words("fahrplan"): {0, 3},
		sigfile.Words("İzmir"): {1, 3}, sigfile.Words("izmir"): {1, 3}, sigfile.Words("كتاب"): {2, 3},
	}
)

// namedAnalyzer builds on the built-in analyzer under a name that never changes.
type namedAnalyzer struct{ singularAnalyzer }

func (namedAnalyzer) Name() string { return "singular" }

func TestFilesKeepTheirVersionOfTheAnalyzer(t *testing.T) {
	t.Parallel()
	builtin := sigfile.NewAnalyzer(nil)
	stopping := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"the", "İçin"}})
	for name, c := range map[string]struct {
		analyzers []sigfile.Analyzer // each opens the old file; the first wrote it
		inNewFile expected
	}{
		"default": {[]sigfile.Analyzer{builtin, nil}, underVersion2},
		"stop":    {[]sigfile.Analyzer{stopping, nil}, underVersion2},
		"wrapper": {[]sigfile.Analyzer{singularAnalyzer{builtin}}, underVersion2},
		"named":   {[]sigfile.Analyzer{namedAnalyzer{singularAnalyzer{builtin}}}, underVersion1},
	} {
		t.Run(name, func(t *testing.T) {
			path := "../../testdata/analyzer1/" + name + ".sig"
			for _, analyzer := range c.analyzers {
				f, err := sigfile.OpenFile(path, &sigfile.Options{Analyzer: analyzer})
				require.NoError(t, err)
				underVersion1.check(t, f)
				require.NoError(t, f.Close())
			}
			_, err := sigfile.OpenFile(path, &sigfile.Options{Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true})})
			require.ErrorIs(t, err, sigfile.ErrOption)
			c.inNewFile.check(t, testkit.FileOf(t, &sigfile.Options{Analyzer: c.analyzers[0]}, testkit.TextRecords(versionTexts...)))
		})
	}
}

func TestOldIndexKeepsItsAnalyzerForNewRecords(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../../testdata/v1/mixed/index")))
	ix, err := sigfile.Open(dir, &sigfile.Options{Analyzer: sigfile.NewAnalyzer(nil)})
	require.NoError(t, err)
	require.NoError(t, errors.Join(ix.Put(sigfile.Record{ID: 7, Text: versionTexts[0]}), ix.Commit()))
	answers := expected{sigfile.Phrase("fahr plan"): {7}, sigfile.Words("Fahr\u00ADplan"): {7}, sigfile.Words("fahrplan"): nil}
	for range 2 { // before and after a merge
		for q, want := range answers {
			require.NoError(t, naive.Check(t.Context(), ix, q, want))
		}
		require.NoError(t, ix.Compact(t.Context()))
	}
	assert.Equal(t, "standard/1 unicode=15.0", ix.Stats().Analyzer)
	require.NoError(t, ix.Close())
}

func TestMatcherAndAppendWordsHaveTheNewVersion(t *testing.T) {
	t.Parallel()
	assert.Equal(t, []string{"fahrplan", "izmir"}, sigfile.NewAnalyzer(nil).AppendWords(nil, "Fahr\u200Eplan İzmir"))
	for q, want := range underVersion2 {
		m, err := sigfile.NewMatcher(q, nil)
		require.NoError(t, err)
		var got []uint64
		for _, r := range testkit.TextRecords(versionTexts...) {
			matched, err := m.Match(t.Context(), r)
			require.NoError(t, err)
			if matched {
				got = append(got, r.ID)
			}
		}
		assert.Equal(t, want, got, q)
	}
}
