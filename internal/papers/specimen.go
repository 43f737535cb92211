// Package papers repeats the experiments of the five papers on a simulated disk.
// bench_test.go, at the top of the module, runs them.
package papers

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The papers' catalogue had so many records.
const paperRecords = 152_850

func recordsOfSets(sets [][]string) []sigfile.Record {
	records := make([]sigfile.Record, len(sets))
	for i, terms := range sets {
		records[i] = sigfile.Record{ID: uint64(i), Terms: terms}
	}
	return records
}

func realRecords(tb testing.TB, name string) []sigfile.Record {
	var sets [][]string
	for _, line := range corpus.Real(tb, name) {
		sets = append(sets, corpus.Terms(line))
	}
	return recordsOfSets(sets)
}

// A specimen is a file, and the options to read it with.
type specimen struct {
	opts sigfile.Options
	data []byte
}

func (s specimen) open(tb testing.TB) *sigfile.File {
	f, err := sigfile.FromBytes(s.data, &s.opts)
	require.NoError(tb, err)
	return f
}

// observe puts zero-hit queries of a mix to the file on a device: n of each
// length, and five times as many of one term, whose false drops vary most.
func (s specimen) observe(tb testing.TB, mix sigfile.QueryMix, n int) (mean outcome) {
	device, f := testkit.DeviceOf(tb, s.opts.CostModel, s.data), s.open(tb)
	for i, share := range mix {
		if share == 0 {
			continue
		}
		queries := zeroHit(i+1, n)
		if i == 0 {
			queries = zeroHit(1, 5*n)
		}
		// Each query has an equal part of its length's share.
		share /= float64(len(queries))
		usage, err := device.Measure(tb.Context(), &s.opts, queries...)
		require.NoError(tb, err)
		mean.ms += share * milliseconds(usage.Time)
		mean.seeks += share * float64(usage.Seeks)
		mean.drops += share * float64(usage.FalseDrops)
		for _, q := range queries {
			plan := testkit.Explained(tb, f, q)
			mean.predictedMs += share * milliseconds(plan.Time)
			mean.predictedDrops += share * plan.FalseDrops
		}
	}
	return mean
}

// newSpecimen builds a file of records whose IDs count from 0.
func newSpecimen(tb testing.TB, opts sigfile.Options, records []sigfile.Record) specimen {
	opts.OmitRecords = true
	opts.Source = testkit.SourceFunc(func(id uint64) (sigfile.Record, error) { return records[id], nil })
	return specimen{opts, testkit.FileBytes(tb, &opts, records)}
}

// zeroHit returns n queries of so many terms, none of which is in any record.
func zeroHit(terms, n int) []sigfile.Query {
	queries := make([]sigfile.Query, n)
	for i := range queries {
		absent := make([]string, terms)
		for j := range absent {
			absent[j] = fmt.Sprint("absent ", terms, i, j)
		}
		queries[i] = sigfile.All(absent...)
	}
	return queries
}

func countCandidates(tb testing.TB, f *sigfile.File, queries []sigfile.Query) (n int) {
	var ids []uint64
	for _, q := range queries {
		var err error
		ids, err = f.Candidates(tb.Context(), ids[:0], q)
		if err != nil {
			tb.Fatal(err)
		}
		n += len(ids)
	}
	return n
}

// An outcome is the mean work of a query, on the device and as Explain predicts it.
type outcome struct{ ms, seeks, drops, predictedMs, predictedDrops float64 }

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
