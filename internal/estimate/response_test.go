package estimate_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
)

// round is a medium whose times are easy to add up.
var round = estimate.Costs{
	BlockSize: 100, Seek: 1000, Transfer: 100, Combine: 10, Inspect: 1, Scan: 5,
	RecordBlocks: 1, PointerSize: 4, PointerBuffer: 50,
}

// A frame of 8 bits of 800 records is 8 blocks, where a slice is one.
func TestAWideFrameCostsItsBlocks(t *testing.T) {
	t.Parallel()
	wide := estimate.Fragment{Width: 64, Frames: 8, FramesPerTerm: 1, BitsPerFrame: 2}
	for _, paper := range []bool{false, true} {
		m := estimate.Model{Lengths: alike(800, 10), Costs: round, Full: true, Paper: paper, Shown: 3}
		drops := 800 * wide.ExactPass(m.Lengths, 1)[0]
		if paper {
			drops = 800 * wide.PaperPass(10, 1)
		}
		const frame, resolve = 1000 + 8*(100+10), 1000 + 100 + 5 + (1-50.0/800)*(1000+2*100)
		got := m.Query([]estimate.Fragment{wide}, 1)
		assert.InEpsilon(t, drops, got.FalseDrops, 1e-9)
		assert.InEpsilon(t, frame+(drops+3)*resolve+800, got.Time, 1e-9)
	}
}

// The wide frame passes fewer records, but costs more than all of them do.
func TestASmallerFrameIsReadAfterALargeOneIsRefused(t *testing.T) {
	t.Parallel()
	costs := estimate.Costs{BlockSize: 100, Transfer: time.Microsecond, Scan: 10}
	m := estimate.Model{Lengths: alike(800, 10), Costs: costs}
	got := m.Query([]estimate.Fragment{{Width: 6400, Frames: 100, FramesPerTerm: 1, BitsPerFrame: 2}, estimate.Slices(100, 1)}, 1)
	assert.InDelta(t, 1, got.Frames, 1e-9)
	assert.InEpsilon(t, 800*(1-math.Pow(0.99, 10)), got.FalseDrops, 1e-9)
}

func TestTheSparsestFragmentIsReadFirst(t *testing.T) {
	t.Parallel()
	m := estimate.Model{Lengths: alike(800, 10), Costs: round}
	dense, sparse := estimate.Slices(40, 4), estimate.Slices(400, 2)
	got := m.Query([]estimate.Fragment{dense, sparse}, 2)
	assert.InDelta(t, 3, got.Frames, 1e-9)
	assert.InEpsilon(t, 800*math.Pow(sparse.Cover(m.Lengths, 1)[0], 3), got.FalseDrops, 1e-9)
}

func TestPointersThatFitInTheBufferAreFree(t *testing.T) {
	t.Parallel()
	for _, records := range []int{0, 1, 50} {
		assert.InDelta(t, 1000+100+5, round.Resolve(records), 1e-9)
	}
}

// 800 records have 16 buffers of pointers, of which one is in memory.
func TestCandidatesShareTheirPointers(t *testing.T) {
	t.Parallel()
	const fetch, refill, inspect = 1000 + 100 + 5, 1000 + 2*100, 800
	assert.InDelta(t, inspect, round.Finish(800, 0), 1e-9)
	assert.InEpsilon(t, 0.01*round.Resolve(800), round.Finish(800, 0.01)-inspect, 1e-3)
	assert.InEpsilon(t, 800*fetch+15*refill+inspect, round.Finish(800, 800), 1e-9)
}

func TestWeightsCoverAsTheirSignaturesDo(t *testing.T) {
	t.Parallel()
	var tally estimate.Tally
	for _, ones := range []int{0, 2, 4, 4, 6} {
		tally.AddWeight(ones)
	}
	w := tally.Weights()
	assert.InDelta(t, 5, w.Covering(6, 0), 1e-9)
	assert.InDelta(t, (1+6+6+15)/15.0, w.Covering(6, 2), 1e-9) // of the 15 pairs of places
	assert.InDelta(t, 1, w.Covering(6, 6), 1e-9)

	parsed, err := estimate.ParseWeights(w.Append(nil), 6, 5)
	require.NoError(t, err)
	assert.Equal(t, w, parsed)
	_, err = estimate.ParseWeights(w.Append(nil), 5, 5)
	require.ErrorIs(t, err, fault.ErrCorrupt, "a signature is heavier than it is wide")
	_, err = estimate.ParseWeights(w.Append(nil), 6, 6)
	require.ErrorIs(t, err, fault.ErrCorrupt, "a signature is missing")
}

func FuzzParseWeights(f *testing.F) {
	f.Add([]byte{2, 1, 9, 4}, uint8(5))
	f.Add([]byte{0x80}, uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, signatures uint8) {
		w, err := estimate.ParseWeights(data, 200, int(signatures))
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
			return
		}
		require.InDelta(t, float64(signatures), w.Covering(200, 0), 1e-9)
		require.LessOrEqual(t, w.Covering(200, 3), float64(signatures)+1e-9)
	})
}
