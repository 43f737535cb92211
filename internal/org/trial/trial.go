// Package trial puts made-up queries to signatures while they are built, to learn
// what no formula tells.
//
// The papers take records to be independent. In a catalogue or a log, records
// that are alike lie together and pass a query together. So their false drops
// share buffers of pointers, and make a sliced file read its reserve. A trial
// measures both, and the file keeps two numbers for each length of query. They
// correct what is reported, and never change a plan.
package trial

import (
	"math"
	"math/bits"
	"strconv"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

const (
	// MaxTerms is the longest query that is tried.
	MaxTerms = 5
	// Negligible is the false drops of a query below which a trial is not worth its time.
	Negligible = 0.05

	minRecords = 1000
)

// Wanted reports whether a build should hold a trial. It does for a device on which
// records are found through pointers. There a false drop costs far more than a trial.
func Wanted(env *org.Env, records int) bool {
	return records >= minRecords && env.Costs.HasBuffers(records) && env.Estimator.IsIFD()
}

// Key returns made-up key number i.
func Key(i int) keys.Key {
	hash := signature.Salted(1995, uint64(i))
	return keys.Key{Hash: hash, Text: strconv.FormatUint(hash, 16)}
}

// A Count is the false drops of a query, and the buffers of pointers that they lie in.
type Count struct {
	Drops   int
	buffers int
	end     int64 // the first record after the last of those buffers
}

// Add counts the ones of words, whose first bit is for record first. Calls go in the order of the records.
func (c *Count) Add(words []uint64, first, bufferSize int) {
	c.Drops += kernel.Count(words)
	for {
		next := nextOne(words, int(max(c.end-int64(first), 0)))
		if next < 0 {
			return
		}
		c.reach(first+next, bufferSize)
	}
}

// AddOrdinals is Add for a list of records.
func (c *Count) AddOrdinals(ascending []uint32, bufferSize int) {
	c.Drops += len(ascending)
	for _, ordinal := range ascending {
		c.reach(int(ordinal), bufferSize)
	}
}

// reach counts the buffer of a record, unless it is counted already.
func (c *Count) reach(record, bufferSize int) {
	if int64(record) >= c.end {
		c.buffers++
		c.end = int64(record/bufferSize+1) * int64(bufferSize)
	}
}

// nextOne returns the place of the first one at or after from, or -1.
func nextOne(words []uint64, from int) int {
	wanted := ^uint64(0) << (from % 64)
	for i := from / 64; i < len(words); i++ {
		if word := words[i] & wanted; word != 0 {
			return i*64 + bits.TrailingZeros64(word)
		}
		wanted = ^uint64(0)
	}
	return -1
}

// A Result is the false drops that were expected of a query, and those that it had.
type Result struct {
	Expected float64
	Count
}

// Expected is the false drops that were expected of all the queries.
func Expected(results []Result) (sum float64) {
	for _, r := range results {
		sum += r.Expected
	}
	return sum
}

// Scale returns by how much to multiply the expected false drops, if those are
// commonly off by a share doubt. It weighs the trial against them by the two
// errors, so a trial whose sum is made by a few queries changes little.
func Scale(results []Result, doubt float64) float64 {
	const (
		caution   = 1.5  // the queries that were not met would add to the error
		tolerance = 0.05 // a smaller difference is left alone
	)
	expected, found, squares := Expected(results)+1, 1.0, 0.0 // the ones keep the ratio finite
	for _, r := range results {
		miss := float64(r.Drops) - r.Expected
		found += float64(r.Drops)
		squares += miss * miss
	}
	noise := caution * math.Sqrt(squares) / min(expected, found)
	trust := doubt * doubt / (doubt*doubt + noise*noise)
	scale := math.Pow(found/expected, trust)
	if math.Abs(scale-1) < tolerance {
		return 1
	}
	return scale
}

// Fit returns the finding for queries of one length, whose expected false drops are to be scaled.
func Fit(results []Result, scale float64, costs *estimate.Costs, records int) Finding {
	found := 0.0
	for _, r := range results {
		found += float64(r.buffers)
	}
	if found == 0 {
		return Finding{scale: estimate.FactorOf(scale), clump: estimate.One}
	}

	// The clump is the least that explains why so few buffers were reached.
	clump := estimate.Narrowest(int64(estimate.MaxFactor-estimate.One), func(above int64) bool {
		size, expected := (estimate.One + estimate.Factor(above-1)).Value(), 0.0
		for _, r := range results {
			expected += costs.BuffersReached(records, r.Expected*scale/size)
		}
		return expected <= found
	})
	return Finding{scale: estimate.FactorOf(scale), clump: estimate.One + estimate.Factor(clump-1)}
}

// Clumps returns the finding for queries whose mean false drops need no
// correction. It tells only how they lie.
func Clumps(results []Result, costs *estimate.Costs, records int) Finding {
	sum := 0.0
	for _, r := range results {
		sum += float64(r.Drops)
	}
	expect(results, sum/float64(len(results)))
	return Fit(results, 1, costs, records)
}

func expect(results []Result, drops float64) {
	for i := range results {
		results[i].Expected = drops
	}
}
