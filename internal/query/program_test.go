package query

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// The root package's conformance suite checks Lower and Match against a model.

func numbered(count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint("term", i)
	}
	return names
}

var (
	sampleRecord = record.AppendPart(nil, "", numbered(30),
		strings.Repeat("Annual report of the Secretary, 1987 (Washington) ", 5)+"on fisheries and wildlife in the Pacific northwest")
	sampleSchema = keys.NewSchema([]keys.Field{{MaxTerms: 30, HasText: true}}, true)
	samples      = map[string]*Node{
		"all":      terms(All, "term3", "term17", "term29"),
		"within":   terms(Within, numbered(40)...),
		"words":    words("Annual fisheries pacific"),
		"phrase":   OnText(Phrase, "fisheries and wildlife"),
		"prefix":   OnText(Prefix, "northw"),
		"contains": OnText(Contains, "wildlife in"),
		"tree":     and(or(words("再実行"), words("report")), Negate(Scope("f", terms(Any, "a", "b")))),
	}
)

func matches(tb testing.TB, p *Program, record []byte) bool {
	matched, err := p.Match(tb.Context(), record)
	if err != nil {
		tb.Fatal(err)
	}
	return matched
}

func TestWarmProgramAllocatesNothing(t *testing.T) {
	var p Program
	var e filter.Expr
	accented := record.AppendPart(sampleRecord, "g", nil, "Café 実行")
	for name, n := range samples {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			e.Reset()
			if p.Compile(new(n.Root()), analyze.Default()) != nil || lowered(t, &p, &e, sampleSchema) == filter.False || !matches(t, &p, accented) {
				t.Fatal(name, "does not match")
			}
		}), name)
	}
}

var built *Node

func TestSmallQueryIsOneAllocation(t *testing.T) {
	assert.Equal(t, 1.0, testing.AllocsPerRun(10, func() { built = terms(All, "a", "b", "c", "d", "e") }))
}

func TestMatchSurvivesMalformedRecords(t *testing.T) {
	var p Program
	for _, n := range samples {
		require.NoError(t, p.Compile(new(n.Root()), analyze.Default()))
		for i := range sampleRecord {
			require.False(t, matches(t, &p, sampleRecord[:i]) && n.op != Within)
			damaged := append([]byte(nil), sampleRecord...)
			damaged[i] ^= 0xF0
			require.NotPanics(t, func() { matches(t, &p, damaged) })
		}
	}
}

func TestZeroRegexpMatchesEverything(t *testing.T) {
	var p Program
	require.NoError(t, p.Compile(new(OnPattern(new(regexp.Regexp)).Root()), analyze.Default()))
	assert.True(t, matches(t, &p, sampleRecord))
}

func TestTermsTimesFieldsIsBounded(t *testing.T) {
	var fields []keys.Field
	for _, name := range numbered(10_000) {
		fields = append(fields, keys.Field{Name: name, MaxTerms: 1})
	}
	var p Program
	var e filter.Expr
	e.Reset()
	require.NoError(t, p.Compile(new(terms(Any, numbered(10_000)...).Root()), analyze.Default()))
	assert.Equal(t, filter.Maybe, lowered(t, &p, &e, keys.NewSchema(fields, false)))
}

func TestRegexpsOnLongTexts(t *testing.T) {
	text := "a" + strings.Repeat("é", 20_000) + "\xE4needle\nend"
	var p Program
	for source, want := range map[string]bool{
		`needle`: true, `^needle`: false, `^aé`: true, `éé.needle\b`: true, `\bneedle`: true, `\Bneedle`: false,
		`(?m)^end`: true, `needle$`: false, `absent`: false, `^éé`: false, `\x{FFFD}n`: true,
	} {
		n := pat(source)
		n.pattern.size = 1000 // as if it were costly
		require.NoError(t, p.Compile(new(n.Root()), analyze.Default()))
		assert.Equal(t, want, matches(t, &p, record.AppendPart(nil, "", nil, text)), source)
	}
}

// A fuse is a context that is cancelled once it has been consulted so many times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestMatchingOneRecordCanBeCancelled(t *testing.T) {
	encoded := record.AppendPart(nil, "", nil, strings.Repeat("hay ", 1<<18)+"再実行")
	var p Program
	for _, n := range []*Node{
		or(slices.Repeat([]*Node{OnText(Contains, "hey")}, 100_000)...),
		words(strings.Repeat("再実行 ", 100_000)),
		Negate(pat(`[a-z ]{1000}!`)),
	} {
		require.NoError(t, p.Compile(new(n.Root()), analyze.Default()))
		_, err := p.Match(&fuse{t.Context(), 3}, encoded)
		require.ErrorIs(t, err, context.Canceled)
	}
}

func BenchmarkProgram(b *testing.B) {
	var p Program
	var e filter.Expr
	for name, n := range samples {
		b.Run(name+"/lower", func(b *testing.B) {
			for b.Loop() {
				e.Reset()
				if err := p.Compile(new(n.Root()), analyze.Default()); err != nil {
					b.Fatal(err)
				}
				lowered(b, &p, &e, sampleSchema)
			}
		})
		b.Run(name+"/match", func(b *testing.B) {
			require.NoError(b, p.Compile(new(n.Root()), analyze.Default()))
			for b.Loop() {
				matches(b, &p, sampleRecord)
			}
		})
	}
}

func lowered(tb testing.TB, p *Program, e *filter.Expr, s *keys.Schema) filter.Ref {
	root, err := p.Lower(tb.Context(), e, s, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return root
}

func TestCancellingStopsTheLoweringOfALargeQuery(t *testing.T) {
	var leaves []*Node
	for _, name := range numbered(10_000) {
		leaves = append(leaves, terms(Within, name))
	}
	var p Program
	var e filter.Expr
	require.NoError(t, p.Compile(new(or(leaves...).Root()), analyze.Default()))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e.Reset()
	_, err := p.Lower(ctx, &e, sampleSchema, nil)
	require.ErrorIs(t, err, context.Canceled)
	stopped := e.Size()
	e.Reset()
	lowered(t, &p, &e, sampleSchema)
	require.Less(t, 10*stopped, e.Size())
}
