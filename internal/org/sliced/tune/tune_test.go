package tune_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

var (
	bssf  = tune.Space{Fragments: []estimate.Fragment{{}}, Slices: true}
	mfsf  = tune.Space{Slices: true}
	gmfsf = tune.Space{}
)

// catalogue is the lengths of so many records like the papers'.
func catalogue(records float64) estimate.Lengths {
	const sample = 5000
	var tally estimate.Tally
	for _, terms := range corpus.Catalogue(1, sample, corpus.Uniform) {
		tally.Add(len(terms))
	}
	l := tally.Lengths().Partition(estimate.Classes)
	for i := range l {
		l[i].Records *= records / sample
	}
	return l
}

func search(t require.TestingT, goal tune.Goal, s tune.Space, width int) ([]estimate.Fragment, estimate.Outcome) {
	s.Width = width
	fragments, err := tune.Search(context.Background(), goal, s)
	require.NoError(t, err)
	return fragments, goal.Model.Mean(fragments, goal.Mix)
}

// The setting of the 1995 paper's Table IV. The best configuration known, a case
// of testdata/vectors.json, takes 652.4 ms.
func TestSearchReachesTheBestKnownConfiguration(t *testing.T) {
	t.Parallel()
	goal := tune.Goal{
		Model: estimate.Model{Lengths: estimate.Lengths{{Terms: 27, Records: 152850}}, Costs: estimate.Disk1995},
		Mix:   slices.Repeat(estimate.Mix{0.1}, 10),
	}
	_, plain := search(t, goal, bssf, 960)
	fragments, multi := search(t, goal, mfsf, 960)
	_, general := search(t, goal, gmfsf, 960)
	assert.InDelta(t, 799, plain.Time/1e6, 1)
	assert.InDelta(t, 652.4, multi.Time/1e6, 1)
	assert.LessOrEqual(t, general.Time, multi.Time)
	assert.Equal(t, 960, tune.Width(fragments))

	again, _ := search(t, goal, mfsf, 960)
	assert.Equal(t, fragments, again)
}

// Where a block holds many slices, a wide frame costs no more than a slice.
func TestSmallFilesGetWideFrames(t *testing.T) {
	t.Parallel()
	goal := tune.Goal{Model: estimate.Model{Lengths: catalogue(2000), Costs: estimate.Disk1995}, Mix: estimate.Uniform}
	_, multi := search(t, goal, mfsf, 960)
	fragments, general := search(t, goal, gmfsf, 960)
	assert.Less(t, general.Time, 0.9*multi.Time)
	assert.True(t, slices.ContainsFunc(fragments, func(f estimate.Fragment) bool { return f.FrameWidth() > 1 }))
}

// Where a slice fills many blocks and a seek is cheap, a wide frame costs as many slices as it has bits.
func TestLargeFilesKeepToSlices(t *testing.T) {
	t.Parallel()
	goal := tune.Goal{Model: estimate.Model{Lengths: estimate.Lengths{{Terms: 27, Records: 5000}}, Costs: estimate.Memory}, Mix: estimate.Uniform}
	goal.Model.Costs.BlockSize, goal.Model.Costs.Seek = 8, 0
	fragments, _ := search(t, goal, gmfsf, 960)
	for _, f := range fragments {
		assert.LessOrEqual(t, f.FrameWidth(), 2, "%+v", fragments)
	}
}

func TestBudgetsSetTheWidth(t *testing.T) {
	t.Parallel()
	goal := tune.Goal{Model: estimate.Model{Lengths: catalogue(1000), Costs: estimate.Memory}, Mix: estimate.Uniform}
	for _, s := range []tune.Space{bssf, mfsf, gmfsf, {Fragments: []estimate.Fragment{{Frames: 16}}}} {
		var widths []int
		for _, ceiling := range []float64{1, 1e-2, 1e-4} {
			strict := goal
			strict.Model.Ceiling = ceiling
			fragments, _ := search(t, strict, s, 0)
			assert.LessOrEqual(t, strict.Model.Query(fragments, 1).FalseDrops, ceiling)
			widths = append(widths, tune.Width(fragments))
		}
		assert.IsIncreasing(t, widths)

		small := goal
		small.Fits = func(fragments []estimate.Fragment) bool { return tune.Width(fragments) <= 320 }
		fragments, _ := search(t, small, s, 0)
		assert.InDelta(t, 305, tune.Width(fragments), 15)
	}
}

func TestGivenParametersAreKept(t *testing.T) {
	t.Parallel()
	maybe := func(limit int) *rapid.Generator[int] { return rapid.OneOf(rapid.Just(0), rapid.IntRange(1, limit)) }
	fragment := rapid.Custom(func(t *rapid.T) estimate.Fragment {
		return estimate.Fragment{
			Width: maybe(64).Draw(t, "F"), Frames: maybe(16).Draw(t, "k"),
			FramesPerTerm: maybe(4).Draw(t, "n"), BitsPerFrame: maybe(4).Draw(t, "m"),
		}
	}).Filter(tune.Possible)
	rapid.Check(t, func(t *rapid.T) {
		var tally estimate.Tally
		for _, terms := range rapid.SliceOfN(rapid.IntRange(0, 300), 0, 5).Draw(t, "lengths") {
			tally.Add(terms)
		}
		goal := tune.Goal{Model: estimate.Model{Lengths: tally.Lengths(), Costs: estimate.SSD}, Mix: estimate.LowWeight}
		given := rapid.SliceOfN(fragment, 1, 3).Draw(t, "given")
		fragments, _ := search(t, goal, tune.Space{Fragments: given}, 0)
		require.Len(t, fragments, len(given))
		for i, f := range fragments {
			require.Equal(t, estimate.Fragment{
				Width: cmp.Or(given[i].Width, f.Width), Frames: cmp.Or(given[i].Frames, f.Frames),
				FramesPerTerm: cmp.Or(given[i].FramesPerTerm, f.FramesPerTerm), BitsPerFrame: cmp.Or(given[i].BitsPerFrame, f.BitsPerFrame),
			}, f)
			require.Zero(t, f.Width%f.Frames)
			require.True(t, f.FramesPerTerm >= 1 && f.FramesPerTerm <= f.Frames, "%+v", f)
			require.True(t, f.BitsPerFrame >= 1 && f.BitsPerFrame <= f.FrameWidth(), "%+v", f)
		}
	})
}

func TestSearchStopsWhenCancelled(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	goal := tune.Goal{Model: estimate.Model{Lengths: catalogue(100), Costs: estimate.Memory}, Mix: estimate.Uniform}
	_, err := tune.Search(ctx, goal, gmfsf)
	assert.ErrorIs(t, err, context.Canceled)
}

func BenchmarkSearch(b *testing.B) {
	for _, records := range []float64{100, 150_000} {
		goal := tune.Goal{Model: estimate.Model{Lengths: catalogue(records), Costs: estimate.Disk1995}, Mix: estimate.Uniform}
		for i, s := range []tune.Space{bssf, mfsf, gmfsf} {
			b.Run(fmt.Sprintf("records=%g/%s", records, []string{"BSSF", "MFSF", "GMFSF"}[i]), func(b *testing.B) {
				var outcome estimate.Outcome
				for b.Loop() {
					_, outcome = search(b, goal, s, 0)
				}
				b.ReportMetric(outcome.Time/1e6, "predicted-ms")
			})
		}
	}
}
