package estimate_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
)

// With one bit per term of a vast width, a false drop is a collision of two terms.
func TestIFDKeepsItsPrecisionInVastWidths(t *testing.T) {
	t.Parallel()
	l := lognormal(1e6)
	for _, width := range []int64{1 << 32, 1e12, 1 << 40, 1e18} {
		got := estimate.Coding{Width: width, Bits: 1}.IFD(l, estimate.OneTerm)
		assert.InEpsilon(t, l.Records()*l.Mean()/float64(width), got, 1e-7, "width %d", width)
	}
}

func TestPFDRunsFromAFDToIFD(t *testing.T) {
	t.Parallel()
	l, c := lognormal(152850), estimate.Coding{Width: 1000, Bits: 10}
	afd, ifd := c.AFD(l, estimate.Uniform), c.IFD(l, estimate.Uniform)
	assert.Less(t, 10*afd, ifd)
	assert.Equal(t, afd, c.PFD(l, 1, estimate.Uniform))
	assert.Equal(t, ifd, c.PFD(l, len(l), estimate.Uniform))
	assert.InEpsilon(t, ifd, c.PFD(l, estimate.Classes, estimate.Uniform), 0.02)
	assert.IsIncreasing(t, []float64{afd, c.PFD(l, 4, estimate.Uniform), c.PFD(l, 16, estimate.Uniform), ifd})
}

func TestPartitionKeepsRecordsAndMeanAndCanBeStored(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		var tally estimate.Tally
		all := rapid.SliceOfN(rapid.IntRange(0, 100_000), 1, 200).Draw(t, "lengths")
		sum := 0.0
		for _, terms := range all {
			tally.Add(terms)
			sum += float64(terms)
		}
		p := rapid.IntRange(1, 70).Draw(t, "p")
		l := tally.Lengths().Partition(p)
		require.LessOrEqual(t, len(l), p)
		require.InDelta(t, len(all), l.Records(), 1e-9)
		require.InDelta(t, sum/float64(len(all)), l.Mean(), 1e-6)
		parsed, err := estimate.ParseLengths(l.Append(nil))
		require.NoError(t, err)
		require.Equal(t, l, parsed)
	})
}

func FuzzParseLengths(f *testing.F) {
	f.Add(lognormal(1000)[:3].Append(nil))
	f.Add(alike(1, math.NaN()).Append(nil))
	f.Add(alike(math.Inf(1), 1).Append(nil))
	f.Add([]byte{1})
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := estimate.ParseLengths(data)
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
			return
		}
		drops := estimate.Coding{Width: 100, Bits: 3}.PFD(l, 3, estimate.Uniform)
		require.True(t, drops >= 0 && drops <= l.Records()*(1+1e-9)+1e-300, "%g false drops", drops) // subnormal numbers round coarsely
	})
}

func TestExactPassAgreesWithSimulation(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for _, f := range []estimate.Fragment{
		{Width: 64, Frames: 4, FramesPerTerm: 2, BitsPerFrame: 3},
		{Width: 64, Frames: 4, FramesPerTerm: 1, BitsPerFrame: 4, Replacement: true},
		{Width: 32, Frames: 1, FramesPerTerm: 1, BitsPerFrame: 3},
		estimate.Slices(40, 3),
	} {
		frame := func(terms int) (ones uint64) {
			for range terms {
				if random.IntN(f.Frames) >= f.FramesPerTerm {
					continue
				}
				var term uint64
				for draws := 0; bits.OnesCount64(term) < f.BitsPerFrame && (!f.Replacement || draws < f.BitsPerFrame); draws++ {
					term |= 1 << random.IntN(f.FrameWidth())
				}
				ones |= term
			}
			return ones
		}
		passed, tried := 0.0, 0.0
		for tried < 40_000 {
			if query := frame(2); query != 0 {
				tried++
				if query&^frame(12) == 0 {
					passed++
				}
			}
		}
		want := f.ExactPass(alike(1, 12), 2)[0]
		assert.InDelta(t, want, passed/tried, 4*math.Sqrt(want*(1-want)/tried), "%+v", f)
	}
}

func TestCoverOfEmptyAndVastRecords(t *testing.T) {
	t.Parallel()
	f := estimate.Fragment{Width: 1 << 20, Frames: 1 << 14, FramesPerTerm: 1, BitsPerFrame: 2}
	l := estimate.Lengths{{Terms: 0, Records: 1}, {Terms: 1 << 19, Records: 1}, {Terms: 1 << 40, Records: 1}}
	pass := f.Cover(l, 2)
	assert.Zero(t, pass[0])
	assert.InEpsilon(t, (1-1/math.E)*(1-1/math.E), pass[1], 0.01)
	assert.InDelta(t, 1, pass[2], 1e-9)
}

func TestStoppingRuleBeatsReadingEverything(t *testing.T) {
	t.Parallel()
	fragments := []estimate.Fragment{estimate.Slices(500, 6), estimate.Slices(460, 2)}
	query := func(m estimate.Model) estimate.Outcome {
		m.Lengths, m.Costs = lognormal(152850), estimate.Disk1995
		return m.Query(fragments, 5)
	}
	partial, full, capped := query(estimate.Model{}), query(estimate.Model{Full: true}), query(estimate.Model{Ceiling: 1e-3})
	assert.InDelta(t, fragments[0].OnFrames(5)+fragments[1].OnFrames(5), full.Frames, 1e-6)
	assert.IsIncreasing(t, []float64{partial.Time, capped.Time, full.Time})
	assert.IsDecreasing(t, []float64{partial.FalseDrops, 1e-3, capped.FalseDrops, full.FalseDrops})
}

func TestNarrowest(t *testing.T) {
	t.Parallel()
	for _, want := range []int64{1, 2, 3, 64, 99, 100, 1000} {
		assert.Equal(t, min(want, 100), estimate.Narrowest(100, func(width int64) bool { return width >= want }))
	}
}
