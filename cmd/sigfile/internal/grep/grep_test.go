package grep

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile"
)

// pieces have words that only the analyzer finds: folded, colored, in Windows-1252, or with a soft hyphen.
var pieces = []string{"fox", "FOX", "ﬁx", "fix", "K", "\u212A", "café", "caf\xE9", "fo\u00ADx", "\x1b[31m", "@", "`", " ", " ", "\n", "\n", "\r\n", "long_word"}

func drawQuery(t *rapid.T, depth int) sigfile.Query {
	word := rapid.SampledFrom([]string{"fox", "Fix", "ﬁx", "k", "\u212A", "café", "fox fix", "@", "word", ""}).Draw(t, "word")
	switch rapid.IntRange(0, 4+min(depth, 1)*3).Draw(t, "kind") {
	case 0:
		return sigfile.Words(word)
	case 1:
		return sigfile.Phrase(word)
	case 2:
		return sigfile.Prefix(word)
	case 3:
		return sigfile.Contains(word)
	case 4:
		form := rapid.SampledFrom([]string{"(?i)W", "^W$", "(W)?x", "W|long", "(W){0,2}", "(W)+ "}).Draw(t, "form")
		return sigfile.Regexp(regexp.MustCompile(strings.ReplaceAll(form, "W", word)))
	case 5:
		return sigfile.Not(drawQuery(t, depth-1))
	case 6:
		return sigfile.And(drawQuery(t, depth-1), drawQuery(t, depth-1))
	}
	return sigfile.Or(drawQuery(t, depth-1), drawQuery(t, depth-1))
}

func TestNeedlesAndSignaturesLoseNoLine(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		block := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 30).Draw(t, "block"), "")
		index := signatureOf(t, block)
		for range 10 {
			q := drawQuery(t, 2)
			matcher, err := sigfile.NewMatcher(q, nil)
			require.NoError(t, err)
			var want []Hit
			var line Hit
			for content := range strings.Lines(block) {
				line.End += len(content)
				matched, err := matcher.Match(ctx, lineRecord(content))
				require.NoError(t, err)
				if matched {
					want = append(want, line)
				}
				line = Hit{line.End, line.End, line.Above + 1}
			}
			finder, err := NewFinder(q, sigfile.NewAnalyzer(nil))
			require.NoError(t, err)
			got, err := finder.Find(ctx, nil, []byte(block), nil, math.MaxInt)
			require.NoError(t, err)
			require.Equal(t, want, got, "%v", q)
			blocks, err := index.Blocks(ctx, nil, q)
			require.NoError(t, err)
			require.True(t, len(want) == 0 || len(blocks) == 1, "%v", q)
		}
	})
}

func signatureOf(t *rapid.T, block string) *sigfile.File {
	builder, err := sigfile.NewBuilder(&sigfile.Options{OmitRecords: true, BlockSpan: 1, Substrings: rapid.Bool().Draw(t, "substrings")})
	require.NoError(t, err)
	require.NoError(t, builder.Add(BlockRecord(0, []byte(block))))
	var file bytes.Buffer
	_, err = builder.WriteTo(&file)
	require.NoError(t, err)
	index, err := sigfile.NewFile(bytes.NewReader(file.Bytes()), int64(file.Len()), nil)
	require.NoError(t, err)
	return index
}

func TestMarks(t *testing.T) {
	t.Parallel()
	for query, want := range map[string]string{
		"fox -red":       "Red [Fox], foxes [fox] 日本語",
		`"red fox" fox*`: "[Red Fox], [fox]es [fox] 日本語",
		"*ox* /e./":      "R[ed] F[ox], f[oxes] f[ox] 日本語",
		"本":              "Red Fox, foxes fox 日[本]語",
	} {
		q, err := sigfile.ParseQuery(query)
		require.NoError(t, err)
		marker, err := NewMarker(q)
		require.NoError(t, err)
		text := "Red Fox, foxes fox 日本語"
		for _, s := range slices.Backward(marker.Spans(text)) {
			text = text[:s.Start] + "[" + text[s.Start:s.End] + "]" + text[s.End:]
		}
		assert.Equal(t, want, text, query)
	}
}
