package tiered

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

func scratchFiles(t *testing.T) spool.Opener {
	dir := t.TempDir()
	return func() (spool.File, error) { return os.CreateTemp(dir, "") }
}

// corpusOfRecords returns encoded records as a corpus, with the IDs from 0.
func corpusOfRecords(t *testing.T, substrings bool, records [][]byte) *keys.Corpus {
	sorter := record.NewSorter(1<<30, nil)
	var survey keys.Survey
	for id, encoded := range records {
		require.NoError(t, sorter.Add(uint64(id), encoded))
		survey.Add(encoded)
	}
	table, err := sorter.Table(t.Context())
	require.NoError(t, err)
	return &keys.Corpus{Records: table, Schema: survey.Schema(substrings), Selection: keys.Content | keys.Sizes}
}

// drawWords returns n words from a vocabulary of the given size.
func drawWords(rng *rand.Rand, n, vocabulary int) []string {
	words := make([]string, n)
	for i := range words {
		words[i] = fmt.Sprint("w", rng.IntN(vocabulary))
	}
	return words
}

// requirePostings compares the merged runs with the keys of each record in turn.
func requirePostings(t *testing.T, c *keys.Corpus, p *postings) {
	want := map[keys.Key][]uint32{}
	require.NoError(t, c.Scan(t.Context(), func(r *keys.Record) error {
		for _, key := range r.Keys {
			want[key] = append(want[key], r.Ordinal)
		}
		return nil
	}))
	var previous keys.Key
	seen := 0
	require.NoError(t, p.each(t.Context(), func(l *postingList) error {
		key := *l.key
		key.Text = strings.Clone(key.Text)
		var got []uint32
		l.ordinals(func(ordinals []uint32) { got = append(got, ordinals...) })
		if !slices.Equal(got, want[key]) || l.count != len(got) || compareKeys(&previous, &key) >= 0 {
			return fmt.Errorf("%+v has the count %d and the records %v, not %v", key, l.count, got, want[key])
		}
		previous = key
		seen++
		return nil
	}))
	require.Equal(t, len(want), seen)
}

func TestRunsMergeIntoThePostings(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	var records [][]byte
	for i := range 3000 {
		terms, words := drawWords(rng, rng.IntN(9), 9000), drawWords(rng, rng.IntN(5), 50)
		if i == 1000 || i == 1001 || i == 2999 { // too many keys for one run, and many repeats
			terms, words = drawWords(rng, 10_000, 15_000), drawWords(rng, 10_000, 15_000)
		}
		encoded := record.AppendPart(nil, "", terms, strings.Join(words, " "))
		records = append(records, record.AppendPart(encoded, "f", terms[:len(terms)/8], ""))
	}
	for name, selection := range map[string]keys.Selection{"all": keys.Content | keys.Sizes, "sizes": keys.Sizes} {
		t.Run(name, func(t *testing.T) {
			c := corpusOfRecords(t, true, records)
			c.Selection = selection
			p := &postings{store: spool.NewStore(1<<20, scratchFiles(t))}
			defer func() { require.NoError(t, p.store.Close()) }()
			require.NoError(t, invert(t.Context(), c, p, 2*minRun))
			wasCut := slices.ContainsFunc(p.runs, func(r run) bool { return r.partOf != 0 })
			require.Equal(t, selection != keys.Sizes, wasCut)
			requirePostings(t, c, p)
		})
	}
}

func TestAnInverterKeepsFewBatches(t *testing.T) {
	t.Parallel()
	terms := drawWords(rand.New(rand.NewPCG(2, 2)), 200, 1000)
	encoded := record.AppendPart(nil, "", terms, "")
	store := spool.NewStore(0, scratchFiles(t))
	defer func() { require.NoError(t, store.Close()) }()
	v := newInverter(t.Context(), corpusOfRecords(t, false, [][]byte{encoded}), store, minRun)
	for ordinal := uint32(0); len(v.runs) < 6; ordinal++ {
		if err := v.add(ordinal, 0, encoded); err != nil {
			t.Fatal(err)
		}
	}
	require.LessOrEqual(t, len(v.empty), minRun/postingBytes/batchLen+1)
}
