package trial

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const bufferSize = 100

var buffered = estimate.Costs{BlockSize: 4096, PointerSize: 4, PointerBuffer: bufferSize}

// plainCount counts the records, which ascend, and the buffers that they lie in.
func plainCount(records []int) (drops, buffers int) {
	seen := map[int]bool{}
	for _, record := range records {
		seen[record/bufferSize] = true
	}
	return len(records), len(seen)
}

func TestScanFindsWhatEachQueryPasses(t *testing.T) {
	const records, width = 40_000, 16 // more signatures than a grid holds
	marksOf := func(k keys.Key) []uint64 { return []uint64{k.Hash % width, k.Hash >> 8 % width} }
	for _, mostSignatures := range []int{1, 3} {
		s := NewScan(buffered, records, func(k keys.Key) ([]uint64, error) { return marksOf(k), nil })
		rng := rand.New(rand.NewPCG(1, 2))
		signatures := make([][]uint16, records)
		for record := range signatures {
			for range 1 + rng.IntN(mostSignatures) {
				signature := uint16(rng.Uint32() & rng.Uint32())
				signatures[record] = append(signatures[record], signature)
				s.Start(uint32(record))
				for mark := range uint64(width) {
					if signature>>mark&1 != 0 {
						s.Add(mark)
					}
				}
			}
		}
		s.flush()

		hasTerm := func(record, term int) bool {
			marks := marksOf(Key(term))
			wanted := uint16(1<<marks[0] | 1<<marks[1])
			return slices.ContainsFunc(signatures[record], func(s uint16) bool { return s&wanted == wanted })
		}
		for first := range 4 {
			passing := make([]int, records)
			for i := range passing {
				passing[i] = i
			}
			for more := range MaxTerms {
				passing = slices.DeleteFunc(passing, func(record int) bool { return !hasTerm(record, first+more) })
				drops, buffers := plainCount(passing)
				// A record is tested in halves if its signatures lie in two grids.
				slack := float64(2 * (mostSignatures - 1))
				assert.InDelta(t, drops, s.results[more][first].Drops, slack)
				assert.InDelta(t, buffers, s.results[more][first].buffers, slack)
			}
		}
	}
}

func TestClumpsTellRecordsThatLieTogether(t *testing.T) {
	const records, drops = 1_000_000, 40
	for _, together := range []int{1, 4, 20} {
		rng := rand.New(rand.NewPCG(3, 4))
		results := make([]Result, 200)
		for i := range results {
			var ordinals []uint32
			for range drops / together {
				start := rng.IntN(records/bufferSize) * bufferSize
				for j := range together {
					ordinals = append(ordinals, uint32(start+j))
				}
			}
			slices.Sort(ordinals)
			results[i].AddOrdinals(ordinals, bufferSize)
		}
		finding := Clumps(results, &buffered, records)
		assert.InEpsilon(t, together, finding.clump.Value(), 0.05)
		assert.Equal(t, estimate.One, finding.scale)
	}
}

func TestScaleTrustsOnlyASteadyDifference(t *testing.T) {
	steady, lucky := make([]Result, 1000), make([]Result, 1000)
	expect(steady, 2)
	expect(lucky, 2)
	for i := range steady {
		steady[i].Drops, lucky[i].Drops = 3, 2
	}
	lucky[0].Drops += 1000 // the same sum, made by one query
	assert.InEpsilon(t, 1.5, Scale(steady, 0.15), 0.02)
	assert.InEpsilon(t, 1, Scale(lucky, 0.15), 0.02)
}

func TestStoredFindingsHoldOnlyUnderTheSameRule(t *testing.T) {
	written := Findings{BreakEven: 8, ByLength: []Finding{{estimate.FactorOf(2), estimate.FactorOf(4)}, {estimate.FactorOf(0.5), estimate.One}}}
	var e format.Encoder
	written.Encode(&e)
	d := format.NewDecoder(e)
	read := Decode(d)
	require.NoError(t, d.FinishOptional("findings"))
	require.Equal(t, written, read)

	corrected := func(breakEven float64, terms, records int) org.Estimate {
		e := org.Estimate{Candidates: 10}
		read.For(&org.Env{Estimator: estimate.IFD}, breakEven).Correct(&e, terms, records)
		return e
	}
	assert.Equal(t, org.Estimate{Candidates: 20, Clump: 4}, corrected(8, 1, 1000))
	assert.Equal(t, org.Estimate{Candidates: 15, Clump: 4}, corrected(8, 1, 15))
	assert.Equal(t, org.Estimate{Candidates: 5, Clump: 1}, corrected(8, 9, 1000))
	assert.Equal(t, org.Estimate{Candidates: 10}, corrected(80, 1, 1000))
}

func TestScanHoldsFewMarks(t *testing.T) {
	for _, each := range []int{1, 4096, maxMarks} {
		marks := make([]uint64, each)
		s := NewScan(buffered, 10_000, func(keys.Key) ([]uint64, error) { return marks, nil })
		require.LessOrEqual(t, len(s.terms)*each, maxMarks+MaxTerms*each)
		require.Len(t, s.results[0], len(s.terms)-MaxTerms+1)
		require.NotEmpty(t, s.results[0])
	}
}
