package apitest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// sourceOf returns a host's store of records.
func sourceOf(records []sigfile.Record) testkit.SourceFunc {
	byID := map[uint64]sigfile.Record{}
	for _, r := range records {
		byID[r.ID] = r
	}
	return func(id uint64) (sigfile.Record, error) { return byID[id], nil }
}

// A trial is random records and queries, with the model's answers.
type trial struct {
	records []sigfile.Record
	queries []sigfile.Query
	answers [][]uint64
}

func newTrial(t *testing.T, g *naive.Generator, records []sigfile.Record, queries int) trial {
	t.Helper()
	tr, telling := trial{records: records}, 0
	for i := range queries {
		q := g.Query(i % 5)
		answer := q.Search(records)
		tr.queries, tr.answers = append(tr.queries, q.Query), append(tr.answers, answer)
		if 0 < len(answer) && len(answer) < len(records) {
			telling++
		}
	}
	require.Greater(t, telling, queries/3, "too few queries tell records apart")
	return tr
}

// check runs every stride-th query, from the given one on.
func (tr trial) check(t *testing.T, opts sigfile.Options, first, stride int) {
	t.Helper()
	if opts.OmitRecords {
		opts.Source = sourceOf(tr.records)
	}
	f := testkit.FileOf(t, &opts, tr.records)
	for i := first; i < len(tr.queries); i += stride {
		require.NoError(t, naive.Check(t.Context(), f, tr.queries[i], tr.answers[i]),
			"Substrings %v, OmitRecords %v", opts.Substrings, opts.OmitRecords)
	}
}

func TestConformanceOnRandomQueries(t *testing.T) {
	t.Parallel()
	records, queries := effort.Pick(140, 140, 400), effort.Pick(60, 120, 200)
	g := naive.NewGenerator(1)
	withFields := newTrial(t, g, g.Records(records), queries)
	// A file with one field lowers its queries in another way.
	g = naive.NewGenerator(2)
	plain := g.Records(records / 2)
	for i := range plain {
		plain[i].Fields = nil
	}
	withoutFields := newTrial(t, g, plain, queries/2)

	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		for variant := range 4 {
			opts.Substrings, opts.OmitRecords = variant&1 != 0, variant&2 != 0
			withFields.check(t, opts, variant, 4)
			if variant < 2 {
				withoutFields.check(t, opts, variant, 2)
			}
		}
	})
}

// Slices are combined a window of records at a time. Here a few records lie
// around the ends of windows, among empty ones.
func TestConformanceAcrossWindows(t *testing.T) {
	t.Parallel()
	effort.Soak(t)
	g := naive.NewGenerator(3)
	records := make([]sigfile.Record, 2*kernel.WindowBits+10)
	var filled []sigfile.Record
	for i := range records {
		records[i].ID = 3 * uint64(i)
		if (i+20)%kernel.WindowBits < 40 || i%5000 == 0 {
			records[i] = g.Record(records[i].ID)
			filled = append(filled, records[i])
		}
	}
	tr := trial{records: records}
	for len(tr.queries) < 60 {
		// The model is slow on so many records, so few queries may match the empty ones.
		switch q := g.Query(len(tr.queries) % 4); {
		case q.Search(filled) == nil:
		case !q.Matches(sigfile.Record{}):
			tr.queries, tr.answers = append(tr.queries, q.Query), append(tr.answers, q.Search(filled))
		case len(tr.queries)%5 == 0:
			tr.queries, tr.answers = append(tr.queries, q.Query), append(tr.answers, q.Search(records))
		}
	}
	row := 0
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		opts.Substrings = true
		tr.check(t, opts, row%6, 6)
		row++
	})
}

// Lowering and matching are the same for all organizations, so one gets many
// more queries; these also go through String and ParseQuery.
func TestQueriesAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	seeds := uint64(effort.Pick(1, 2, 8))
	for seed := range seeds {
		g := naive.NewGenerator(100 + seed)
		tr := newTrial(t, g, g.Records(60), 1000)
		tr.check(t, sigfile.Options{Substrings: true, Organization: sigfile.Tiered{MinExact: 1}}, 0, 1)
		for i, q := range tr.queries {
			parsed, err := sigfile.ParseQuery(q.String())
			require.NoError(t, err, q)
			assert.Equal(t, q.String(), parsed.String())
			tr.queries[i] = parsed
		}
		tr.check(t, sigfile.Options{Organization: sigfile.Tiered{MinExact: 1 << 30, Width: 1}}, 0, 1)
	}
}
