package apitest

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestBadQueriesAreRefused(t *testing.T) {
	t.Parallel()
	deep, shared := sigfile.All("a"), sigfile.All("a")
	for range 1000 {
		deep, shared = sigfile.Not(deep), sigfile.Or(shared, shared)
	}
	for _, records := range [][]sigfile.Record{nil, setRecords("a")} {
		f := testkit.FileOf(t, nil, records)
		for q, kind := range map[sigfile.Query]error{
			{}: sigfile.ErrQuery, sigfile.Not(sigfile.Query{}): sigfile.ErrQuery, sigfile.Regexp(nil): sigfile.ErrQuery,
			deep: sigfile.ErrLimit, shared: sigfile.ErrLimit,
		} {
			_, err := f.Search(t.Context(), nil, q)
			require.ErrorIs(t, err, kind)
			_, err = f.Explain(q)
			require.ErrorIs(t, err, kind)
		}
	}
	_, err := sigfile.ParseQuery("(")
	require.ErrorIs(t, err, sigfile.ErrQuery)
}

func TestQueriesKeepNothingOfTheCaller(t *testing.T) {
	t.Parallel()
	terms, re := []string{"a"}, regexp.MustCompile("abc")
	operands := []sigfile.Query{sigfile.All(terms...), sigfile.Regexp(re)}
	q := sigfile.And(operands...)
	terms[0], operands[0] = "b", sigfile.Any()
	require.NoError(t, re.UnmarshalText([]byte("xyz")))
	expected{q: {0}}.check(t, testkit.FileOf(t, nil, []sigfile.Record{{Terms: []string{"a"}, Text: "abc"}}))
}

// Any of these would take minutes if its work were quadratic.
func TestLargeQueries(t *testing.T) {
	t.Parallel()
	terms := make([]string, 30_000)
	for i := range terms {
		terms[i] = fmt.Sprint("t", i)
	}
	text := strings.Join(terms, " ")
	records := []sigfile.Record{{Terms: terms, Text: text}, {ID: 1, Terms: terms[1:], Text: text[len("t0 "):]}, {ID: 2, Terms: []string{"x"}}}
	deep := sigfile.All("t0")
	for i := range 499 {
		deep = sigfile.Not(sigfile.Or(sigfile.Contains(fmt.Sprint("absent", i)), deep))
	}
	expected{
		sigfile.All(terms...): {0}, sigfile.Any(terms...): {0, 1}, sigfile.AtLeast(len(terms)-1, terms...): {0, 1},
		sigfile.Within(terms[1:]...): {1}, sigfile.Equals(terms...): {0},
		sigfile.Words(text): {0}, sigfile.Phrase(text): {0}, sigfile.Contains(text): {0}, deep: {1, 2},
	}.check(t, testkit.FileOf(t, &sigfile.Options{Substrings: true}, records))
}

// A patience is a context that is cancelled once it has been consulted so many times.
type patience struct {
	context.Context
	left int
}

func (p *patience) Err() error {
	if p.left--; p.left < 0 {
		return context.Canceled
	}
	return nil
}

// Each of these terms decodes a shared slice before any record is reached.
func TestLargeQueryStopsAmongTheSlices(t *testing.T) {
	t.Parallel()
	terms := make([]string, 2000)
	for i := range terms {
		terms[i] = fmt.Sprint("absent", i)
	}
	_, err := testkit.FileOf(t, nil, itemRecords()).Candidates(&patience{t.Context(), 20}, nil, sigfile.Any(terms...))
	require.ErrorIs(t, err, context.Canceled)
}
