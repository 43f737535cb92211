package apitest

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// screensExactly checks that the signatures alone find just the right records.
func screensExactly(t *testing.T, opts sigfile.Options, records []sigfile.Record, answers expected) {
	t.Helper()
	opts.FalseDropRate = 1e-6
	f := testkit.FileOf(t, &opts, records)
	answers.check(t, f)
	for q, want := range answers {
		got, err := f.Candidates(t.Context(), nil, q)
		require.NoError(t, err)
		assert.Equal(t, want, got, "%v in %+v", q, f.Stats().Organization)
	}
}

func TestSSFFindsTermsInDifferentBlocks(t *testing.T) {
	t.Parallel()
	records := testkit.TextRecords("one two three four five six seven", "one two three", "six seven")
	for _, s := range testkit.EveryEncoding(2) {
		screensExactly(t, sigfile.Options{Organization: s}, records, expected{
			sigfile.Words("seven one"): {0}, sigfile.Words("three two"): {0, 1}, sigfile.Phrase("six seven"): {0, 2},
		})
	}
}

func TestWordSignaturesScreenPhrases(t *testing.T) {
	t.Parallel()
	records := testkit.TextRecords("to be or not to be", "not to go or be", "be not or to")
	screensExactly(t, sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.WordSignatures}}, records, expected{
		sigfile.Phrase("to be"): {0}, sigfile.Phrase("not to be"): {0}, sigfile.Phrase("not to"): {0, 1},
		sigfile.Phrase("be to"): nil, sigfile.Words("be to"): {0, 1, 2},
	})
}

func TestLetterTripletsScreenPartsOfWords(t *testing.T) {
	t.Parallel()
	records := testkit.TextRecords("Signature files", "a designated driver", "nothing at all")
	for _, s := range []sigfile.SSF{{Width: 4096}, {Width: 4096, BlockTerms: 1}} {
		screensExactly(t, sigfile.Options{Organization: s, Generator: sigfile.LetterTriplets()}, records, expected{
			sigfile.Prefix("sign"): {0}, sigfile.Contains("ignat"): {0, 1}, sigfile.Contains("esigna"): {1},
			sigfile.Prefix("ignat"): nil,
		})
	}
}

func TestSSFDescribesItself(t *testing.T) {
	t.Parallel()
	for _, s := range testkit.EveryEncoding(3) {
		data := testkit.FileBytes(t, &sigfile.Options{Organization: s}, testkit.Numbered(100, 1))
		f, err := sigfile.FromBytes(data, nil)
		require.NoError(t, err)
		chosen := f.Stats().Organization.(sigfile.SSF)
		assert.Positive(t, chosen.BitsPerTerm)
		assert.Equal(t, data, testkit.FileBytes(t, &sigfile.Options{Organization: chosen}, testkit.Numbered(100, 1)), "%+v", chosen)

		chosen.BitsPerTerm++
		_, err = sigfile.FromBytes(data, &sigfile.Options{Organization: chosen})
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, "SSF.BitsPerTerm")
	}
}

func TestSSFPlansOneScan(t *testing.T) {
	t.Parallel()
	f := testkit.FileOf(t, &sigfile.Options{Organization: sigfile.SSF{Width: 992}}, testkit.Numbered(320, 1))
	for _, q := range []sigfile.Query{sigfile.All("a"), sigfile.Any("a", "b", "c")} {
		plan, err := f.Explain(q)
		require.NoError(t, err)
		assert.Equal(t, 10, plan.SlicesRead, "32 entries of 128 bytes fill a page")
	}
}

func TestDamagedSSF(t *testing.T) {
	t.Parallel()
	for _, s := range append(testkit.EveryEncoding(2), sigfile.SSF{}) {
		file := testkit.FileBytes(t, &sigfile.Options{Organization: s}, testkit.Numbered(6, 3))
		want, err := answers(sigfile.FromBytes(file, nil))
		require.NoError(t, err)
		for at := range file {
			flipped := slices.Clone(file)
			flipped[at] ^= 1 << (at % 8)
			for _, damaged := range [][]byte{file[:at], flipped} {
				got, err := answers(sigfile.FromBytes(damaged, nil))
				require.True(t, errors.Is(err, sigfile.ErrCorrupt) || err == nil && slices.Equal(want, got), "%v at %d: %v", s.Encoding, at, err)
			}
		}

		data, meta := unseal(t, file)
		for _, b := range [][]byte{data, meta} {
			for at, was := range b {
				for _, b[at] = range []byte{was ^ 1<<(at%8), 0xff} {
					useForged(t, data, meta)
				}
				b[at] = was
			}
		}
	}
}

func TestSSFBytesDoNotDependOnMemory(t *testing.T) {
	t.Parallel()
	records := testkit.CatalogueRecords(5000)
	for _, s := range []sigfile.SSF{{Width: 4000}, {Encoding: sigfile.RunLength}} {
		roomy := testkit.FileBytes(t, &sigfile.Options{Organization: s}, records)
		tight := testkit.FileBytes(t, &sigfile.Options{Organization: s, MemoryLimit: 1 << 20, TempDir: t.TempDir()}, records)
		require.True(t, bytes.Equal(roomy, tight), s.Encoding)
	}
}

func TestSSFOnMARC(t *testing.T) {
	t.Parallel()
	c := testkit.RealCorpus(t, "marc.txt")
	sampler := corpus.NewSampler(c)
	var queries []corpus.Query
	for _, w := range corpus.Workloads() {
		drawn, err := sampler.Draw(w, 1, 4)
		require.NoError(t, err)
		queries = append(queries, drawn...)
	}
	want := c.Scan(queries)
	for _, s := range append(testkit.EveryEncoding(40), sigfile.SSF{}) {
		f, err := sigfile.FromBytes(testkit.CorpusBytes(t, c, &sigfile.Options{Organization: s}), nil)
		require.NoError(t, err)
		require.NoError(t, f.Check(t.Context()))
		for i, q := range queries {
			got, err := f.Search(t.Context(), nil, testkit.CorpusQuery(q))
			require.NoError(t, err)
			require.True(t, slices.Equal(want[i], got), "%v: %d IDs for %+v, a scan %d", s.Encoding, len(got), q, len(want[i]))
		}
	}
}

// Tiered gives the answers, as the conformance suite holds it to the model.
func TestSSFScreensTextOnMARC(t *testing.T) {
	t.Parallel()
	lines := corpus.Real(t, "marc.txt")[:30_000]
	records := testkit.TextRecords(lines...)
	var phrases, parts []sigfile.Query
	for i := 0; i < len(lines); i += 500 {
		words := strings.Fields(lines[i])
		word := slices.MaxFunc(corpus.Terms(lines[i]), func(a, b string) int { return len(a) - len(b) })
		phrases = append(phrases, sigfile.Phrase(strings.Join(words[len(words)/2:][:2], " ")))
		parts = append(parts, sigfile.Prefix(word[:len(word)-1]), sigfile.Contains(word[1:]))
	}
	truth := testkit.FileOf(t, &sigfile.Options{Substrings: true}, records)
	falseDrops := func(opts sigfile.Options, queries []sigfile.Query) (drops int) {
		opts.BitsPerRecord = 600
		f := testkit.FileOf(t, &opts, records)
		for _, q := range queries {
			want, err := truth.Search(t.Context(), nil, q)
			require.NoError(t, err)
			got, err := f.Search(t.Context(), nil, q)
			require.NoError(t, err)
			require.True(t, slices.Equal(want, got), q)
			got, err = f.Candidates(t.Context(), nil, q)
			require.NoError(t, err)
			drops += len(got) - len(want)
		}
		return drops
	}
	ordered := falseDrops(sigfile.Options{Organization: sigfile.SSF{Encoding: sigfile.WordSignatures}}, phrases)
	unordered := falseDrops(sigfile.Options{Organization: sigfile.SSF{}}, phrases)
	triplets := falseDrops(sigfile.Options{Organization: sigfile.SSF{}, Generator: sigfile.LetterTriplets()}, parts)
	t.Logf("false drops of phrases: WS %d, SC %d; of parts of words: %d in %d", ordered, unordered, triplets, len(parts)*len(records))
	assert.Less(t, ordered, unordered/4)
	assert.Less(t, triplets, len(parts)*len(records)/10)
}
