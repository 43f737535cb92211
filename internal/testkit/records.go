package testkit

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// Numbered returns n records. Record i has the ID step*i, the terms "m2=…",
// "m7=…" and "m1000=…" of its remainders, and "only<i>" as a term and as text.
func Numbered(n int, step uint64) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		only := fmt.Sprint("only", i)
		terms := []string{fmt.Sprint("m2=", i%2), fmt.Sprint("m7=", i%7), fmt.Sprint("m1000=", i%1000), only}
		records[i] = sigfile.Record{ID: step * uint64(i), Terms: terms, Text: only}
	}
	return records
}

// CatalogueRecords returns n seeded records that are like those of a library catalogue.
func CatalogueRecords(n int) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i, terms := range corpus.Catalogue(1, n, corpus.Zipf) {
		records[i] = sigfile.Record{ID: uint64(i), Terms: terms}
	}
	return records
}

// TextRecords returns a record for each text, with IDs from 0.
func TextRecords(texts ...string) (records []sigfile.Record) {
	for i, text := range texts {
		records = append(records, sigfile.Record{ID: uint64(i), Text: text})
	}
	return records
}

// RealCorpus returns a file of the real data, or for "go" the Go source lines.
func RealCorpus(tb testing.TB, name string) *corpus.Corpus {
	tb.Helper()
	if name != "go" {
		return corpus.New(slices.Values(corpus.Real(tb, name)))
	}
	lines, err := corpus.GoSource(0)
	require.NoError(tb, err)
	return corpus.New(slices.Values(lines))
}

// CorpusBytes returns a file in which record i of c has the ID i.
func CorpusBytes(tb testing.TB, c *corpus.Corpus, opts *sigfile.Options) []byte {
	tb.Helper()
	b, err := sigfile.NewBuilder(opts)
	require.NoError(tb, err)
	for i, terms := range c.Records() {
		if err := b.Add(sigfile.Record{ID: uint64(i), Terms: terms}); err != nil {
			tb.Fatal(err)
		}
	}
	var file bytes.Buffer
	_, err = b.WriteTo(&file)
	require.NoError(tb, err)
	return file.Bytes()
}

// CorpusQuery returns q as a query of the library.
func CorpusQuery(q corpus.Query) sigfile.Query {
	switch {
	case len(q.Without) > 0:
		return sigfile.And(CorpusQuery(corpus.Query{Terms: q.Terms, Need: q.Need}), sigfile.Not(sigfile.Any(q.Without...)))
	case q.Need == len(q.Terms):
		return sigfile.All(q.Terms...)
	case q.Need == 1:
		return sigfile.Any(q.Terms...)
	}
	return sigfile.AtLeast(q.Need, q.Terms...)
}
