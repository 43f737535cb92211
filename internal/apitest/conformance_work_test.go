package apitest

import (
	"context"
	"fmt"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// These tests count the records that a query looks at.

func itemRecords() []sigfile.Record {
	records := make([]sigfile.Record, 1000)
	for i := range records {
		records[i] = sigfile.Record{
			ID:    uint64(i),
			Terms: []string{fmt.Sprint("a", i%100), fmt.Sprint("b", i%101), fmt.Sprint("c", i)},
			Text:  fmt.Sprintf("item %08x", uint32(i)*2654435761),
		}
	}
	return records
}

// watchedFile returns a file of records that calls look for each one that it asks for.
func watchedFile(t *testing.T, opts sigfile.Options, records []sigfile.Record, look func()) *sigfile.File {
	t.Helper()
	opts.OmitRecords = true
	opts.Source = testkit.SourceFunc(func(id uint64) (sigfile.Record, error) {
		look()
		return records[id], nil
	})
	return testkit.FileOf(t, &opts, records)
}

func TestConformanceInPruning(t *testing.T) {
	t.Parallel()
	records := itemRecords()
	code := records[7].Text[len("item "):]
	within, empty := naive.Within("a7", "b7", "c7", "a8", "b8"), naive.Equals()
	answers := expected{}
	for _, q := range []naive.Query{
		naive.All("a7", "b7"),
		naive.Any("c1", "c2", "absent"),
		naive.AtLeast(2, "a7", "b7", "b6"),
		within,
		naive.Equals("a7", "b7", "c7"),
		empty,
		naive.Not(naive.All("c7")),
		naive.Not(naive.Contains(code)),
		naive.Phrase("item " + code),
		naive.Prefix(code[:6]),
		naive.Contains(code[1:7]),
		naive.Regexp(regexp.MustCompile("(?i)ITEM " + code[:5] + ".+")),
	} {
		answers[q.Query] = q.Search(records)
	}
	eachUnsaturated(t, func(t *testing.T, opts sigfile.Options) {
		looked := 0
		opts.Substrings = true
		f := watchedFile(t, opts, records, func() { looked++ })
		for q, want := range answers {
			looked = 0
			got, err := f.Search(t.Context(), nil, q)
			require.NoError(t, err)
			assert.Equal(t, want, got, q)
			if opts.BlockSpan > 0 && (q == within.Query || q == empty.Query) {
				continue // any block may hold a record with no terms
			}
			assert.Less(t, looked, len(records)/5, q)
			plan, err := f.Explain(q)
			require.NoError(t, err)
			assert.False(t, plan.Scans, q)
		}
	})
}

func TestConformanceInStopping(t *testing.T) {
	t.Parallel()
	records := itemRecords()
	scan := patternQuery(`\w`)
	eachOrganization(t, func(t *testing.T, opts sigfile.Options) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		looked := 0
		f := watchedFile(t, opts, records, func() {
			if looked++; looked == 100 {
				cancel()
			}
		})
		plan, err := f.Explain(scan)
		require.NoError(t, err)
		assert.True(t, plan.Scans)

		for id, err := range f.Matches(ctx, scan) {
			require.NoError(t, err)
			if id == 2 {
				break
			}
		}
		require.Less(t, looked, 100, "a loop that stopped paid for the rest")

		_, err = f.Search(ctx, nil, scan)
		require.ErrorIs(t, err, context.Canceled)
		assert.Less(t, looked, 200, "a cancelled search went on")
		_, err = f.Candidates(ctx, nil, sigfile.All("a7"))
		require.ErrorIs(t, err, context.Canceled)
	})
}
