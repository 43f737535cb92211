package tiered

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

func TestEarlyWorkGivesTheSamePostings(t *testing.T) {
	t.Parallel()
	const count, odd = 1500, 1200
	for _, c := range []struct {
		name      string
		limit     int64
		oddID     uint64 // of one late record
		oddField  string
		from, to  int // how many records are gathered early
		stillFits bool
	}{
		{"all goes well", maxRun, 2 * odd, "f", odd, count, true},
		{"a new field moves the spaces", maxRun, 2 * odd, "a", odd / 2, odd, true},
		{"the memory is used up", 1000, 2 * odd, "f", 1, odd / 2, true},
		{"a record is out of order", maxRun, 1, "f", odd / 2, odd, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 3))
			var survey keys.Survey
			early := Builder{}.Early(&survey, analyze.Default(), false, c.limit)
			sorter := record.NewSorter(1<<30, nil)
			sorter.Watch(early.Offer)
			for i := range count {
				id, field := uint64(2*i), "f"
				if i == odd {
					id, field = c.oddID, c.oddField
				}
				words := drawWords(rng, rng.IntN(12), 3000)
				encoded := record.AppendPart(nil, field, words, strings.Join(words, " ")+strings.Repeat(" ", 300))
				require.NoError(t, sorter.Add(id, encoded))
				survey.Add(encoded)
			}
			table, err := sorter.Table(t.Context())
			require.NoError(t, err)
			early.worker.Wait()
			gathered := int(early.inverter.ordinal) + 1
			require.True(t, c.from <= gathered && gathered <= c.to, "%d records", gathered)
			require.Equal(t, c.stillFits, table.After(early.last) != nil)

			corpus := &keys.Corpus{Records: table, Schema: survey.Schema(false), Analyzer: analyze.Default(), Selection: keys.Content | keys.Sizes}
			for range 2 { // the second time nothing is left of the early work
				p := &postings{store: spool.NewStore(1<<30, nil)}
				require.NoError(t, early.invert(t.Context(), corpus, p, maxRun))
				requirePostings(t, corpus, p)
			}
		})
	}
}
