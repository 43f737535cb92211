package apitest

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// listAnalyzer takes what lies between commas as words, exactly as it is.
type listAnalyzer string

func (a listAnalyzer) Name() string { return string(a) }
func (listAnalyzer) AppendWords(dst []string, text string) []string {
	return append(dst, strings.Split(text, ",")...)
}

// singularAnalyzer builds on another, and keeps its name.
type singularAnalyzer struct{ sigfile.Analyzer }

func (a singularAnalyzer) AppendWords(dst []string, text string) []string {
	for _, word := range a.Analyzer.AppendWords(nil, text) {
		dst = append(dst, strings.TrimSuffix(word, "s"))
	}
	return dst
}

func TestConformanceUnderOtherAnalyzers(t *testing.T) {
	t.Parallel()
	cases := []struct {
		analyzer sigfile.Analyzer
		queryCase
	}{
		{sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true}), queryCase{testkit.TextRecords("Crème brûlée", "creme", "が"), expected{
			sigfile.Words("creme"): {0, 1}, sigfile.Words("CRÈME"): {0, 1}, sigfile.Prefix("brule"): {0},
			sigfile.Contains("brûl"): {0}, sigfile.Contains("brul"): nil, sigfile.Words("か"): nil,
		}}},
		{sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"The", "of", "those"}}), queryCase{testkit.TextRecords("state of the art", "state art", "those"), expected{
			sigfile.Words("the art"): {0, 1}, sigfile.Words("of the"): {0, 1, 2}, sigfile.Not(sigfile.Words("the")): nil,
			sigfile.Phrase("state of the art"): {0}, sigfile.Phrase("state art"): {1}, sigfile.Phrase("the"): {0},
			sigfile.Prefix("th"): {0, 2}, sigfile.Prefix("thos"): {2}, sigfile.Contains("those"): {2},
		}}},
		{listAnalyzer("list"), queryCase{testkit.TextRecords("New York,Oslo", "York,a\x00b", "a,b,実行"), expected{
			sigfile.Words("New York"): {0}, sigfile.Words("York"): {1}, sigfile.Words("york"): nil, sigfile.Words("実"): nil,
			sigfile.Words("a\x00b"): {1}, sigfile.Phrase("a,b"): {2}, sigfile.Prefix("New Y"): {0}, sigfile.Prefix("a\x00"): {1},
			sigfile.Contains("York,"): {0, 1},
		}}},
		{singularAnalyzer{sigfile.NewAnalyzer(nil)}, queryCase{testkit.TextRecords("Red Cats", "a cat", "再実行"), expected{
			sigfile.Words("cats"): {0, 1}, sigfile.Phrase("reds cat"): {0}, sigfile.Words("実行"): {2}, sigfile.Contains("Cats"): {0},
		}}},
	}
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		for _, c := range cases {
			for _, opts.Substrings = range []bool{false, true} {
				opts.Analyzer = c.analyzer
				c.answers.check(t, testkit.FileOf(t, &opts, c.records))
			}
		}
	})
}

// oddCharacters change their length, order or class when they are normalized or folded.
var oddCharacters = strings.Split("a|a|s|S|k|i|I|1| | |,|the|The|ß|ẞ|ſ|\u212A|İ|ı|Ⱥ|ⱥ|é|É|\u0301|\u0323|\u0338|=|\u0345|ᾳ|ς|Σ|ǅ|ﬁ|™|½|㎏|㍿|ﷺ|ø|"+
	"実|行|か|\u3099|ｶ|ﾞ|ー|한|ᄒ|ᅡ|ᆫ|ㅎ|น|้|ำ|ุ|\u200B|\u00AD|\uFE0F|😀|\uA7CB|\uE000|\uFFFD|\xE5|\xAE|\x9F|\x00|\x01", "|")

// Whatever the analyzer, the keys must rule out no record, and prove none,
// against the verdict of the record itself.
func TestKeysAgreeWithRecordsOnOddText(t *testing.T) {
	t.Parallel()
	rounds := effort.Pick(1, 1, 10)
	analyzers := []sigfile.Analyzer{
		nil, listAnalyzer("list"), singularAnalyzer{sigfile.NewAnalyzer(nil)},
		sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true}),
		sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"the", "a", "実", "é"}}),
	}
	random := rand.New(rand.NewPCG(7, 8))
	for _, analyzer := range slices.Repeat(analyzers, rounds) {
		texts := make([]string, 100)
		for i := range texts {
			for range 1 + random.IntN(10) {
				texts[i] += oddCharacters[random.IntN(len(oddCharacters))]
			}
		}
		records := testkit.TextRecords(texts...)
		exact := testkit.FileOf(t, &sigfile.Options{Analyzer: analyzer, Substrings: true, Organization: sigfile.Tiered{MinExact: 1}}, records)
		blind := testkit.FileOf(t, &sigfile.Options{Analyzer: analyzer, Organization: sigfile.Tiered{MinExact: 1 << 30, Width: 1}}, records)
		for id, text := range texts {
			start := random.IntN(len(text))
			part := text[start : start+1+random.IntN(len(text)-start)]
			anyCase := patternQuery("(?i)" + regexp.QuoteMeta(strings.ToUpper(part)))
			for q, findsItself := range map[sigfile.Query]bool{
				sigfile.Words(text): true, sigfile.Phrase(text): true, sigfile.Prefix(text): true, sigfile.Contains(part): true,
				sigfile.Words(part): false, sigfile.Phrase(part): false, sigfile.Prefix(part): false, anyCase: false,
			} {
				want, err := blind.Search(t.Context(), nil, q)
				require.NoError(t, err)
				require.True(t, !findsItself || slices.Contains(want, uint64(id)), "%s misses %+q", q, text)
				require.NoError(t, naive.Check(t.Context(), exact, q, want))
			}
		}
	}
}

func TestFileRecordsItsAnalyzer(t *testing.T) {
	t.Parallel()
	records := testkit.TextRecords("the crème")
	builtin := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true, StopWords: []string{"the"}})
	data := testkit.FileBytes(t, &sigfile.Options{Analyzer: builtin}, records)
	f, err := sigfile.FromBytes(data, nil)
	require.NoError(t, err)
	expected{sigfile.Words("the creme"): {0}}.check(t, f)
	assert.Equal(t, builtin.Name(), f.Stats().Analyzer)
	require.NoError(t, f.Close())

	custom := testkit.FileBytes(t, &sigfile.Options{Analyzer: listAnalyzer("v1")}, records)
	for name, c := range map[string]struct {
		data     []byte
		analyzer sigfile.Analyzer
	}{
		"other options":       {data, sigfile.NewAnalyzer(nil)},
		"a wrapper":           {data, singularAnalyzer{builtin}},
		"custom, missing":     {custom, nil},
		"custom, another one": {custom, listAnalyzer("v2")},
	} {
		_, err := sigfile.FromBytes(c.data, &sigfile.Options{Analyzer: c.analyzer})
		require.ErrorIs(t, err, sigfile.ErrOption, name)
		assert.ErrorContains(t, err, "Analyzer", name)
	}
}
