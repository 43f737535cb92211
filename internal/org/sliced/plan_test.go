package sliced

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

var mixed = []estimate.Fragment{
	estimate.Slices(150, 2), estimate.Slices(60, 3), {Width: 400, Frames: 10, FramesPerTerm: 1, BitsPerFrame: 2},
}

// A plainFrame is a frame of a query, for plainOrder.
type plainFrame struct {
	*odds
	frame int32
	terms []int
	round int
}

// plainOrder is the rotation as it is defined, with no thought of speed: sort
// the frames by share, give each the first round in which one of its terms is
// free, and sort by round.
func plainOrder(t *testing.T, r *Reader, probe []keys.Key) (frames []plainFrame) {
	terms, bits, seed := map[int32][]int{}, map[int32][]int32{}, uint64(0)
	for term, key := range probe {
		seed += key.Hash
		places, err := new(coder).places(nil, r.shape, r.generator, key)
		require.NoError(t, err)
		for _, p := range places {
			terms[p.frame] = append(terms[p.frame], term)
			if r.frames[p.frame].width > 1 && !slices.Contains(bits[p.frame], p.bit) {
				bits[p.frame] = append(bits[p.frame], p.bit)
			}
		}
	}
	for frame := range terms {
		frames = append(frames, plainFrame{r.oddsOf(&step{frame: frame, bits: span{0, int32(len(bits[frame]))}}), frame, terms[frame], math.MaxInt})
	}
	lot := func(f plainFrame) uint64 { return signature.Salted(seed, uint64(f.frame)) }
	slices.SortFunc(frames, func(a, b plainFrame) int { return cmp.Or(cmp.Compare(a.mean, b.mean), cmp.Compare(lot(a), lot(b))) })
	free := make([]int, len(probe))
	for i := range frames {
		f := &frames[i]
		for _, term := range f.terms {
			f.round = min(f.round, free[term])
		}
		for _, term := range f.terms {
			free[term] = max(free[term], f.round+1)
		}
	}
	slices.SortStableFunc(frames, func(a, b plainFrame) int { return a.round - b.round })
	return frames
}

func framesOf(steps []step) (frames []int32) {
	for _, s := range steps {
		frames = append(frames, s.frame)
	}
	return frames
}

func TestPlansFollowTheRotationAndTheStoppingRule(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		full bool
		rate float64
	}{"stopping": {}, "in full": {full: true}, "with a budget": {rate: 1e-5}} {
		env := newEnv()
		env.FullEvaluation, env.FalseDropRate = c.full, c.rate
		const records = 3000 // so that a wide frame has more blocks than a slice
		r := build(t, env, records, varied, mixed...)
		var p planner
		for query := range 200 {
			probe := absent(query, 1+query%6+query/199*40)
			order := plainOrder(t, r, probe)

			// Apply the rule to every frame in turn.
			var read, reserve []int32
			left, used := r.seen.Survivors(nil), map[int]bool{}
			use := func(f plainFrame) bool {
				before := len(used)
				for _, term := range f.terms {
					used[term] = true
				}
				return len(used) > before
			}
			for _, f := range order {
				cost := env.Costs.Slice(records * int64(r.frames[f.frame].width) / 8)
				saved := (left.Total() - left.After(f.pass)) * env.Costs.Resolve(records)
				if c.full || read == nil || c.rate > 0 && left.Total() > c.rate*records/2 || cost <= saved {
					left.Apply(f.pass)
					use(f)
					read = append(read, f.frame)
				}
			}
			for _, f := range order {
				if use(f) {
					reserve = append(reserve, f.frame)
				}
			}

			p.reset()
			got, err := p.plan(r, probe)
			require.NoError(t, err)
			require.Equal(t, read, framesOf(got.steps[:got.read]), name)
			require.Equal(t, reserve, framesOf(got.steps[got.read:]), name)
			require.Equal(t, len(order)-len(read), got.skipped, name)
			require.InDelta(t, left.Total(), got.falseDrops, 1e-9, name)
		}
	}
}

// The slices of the common word are all denser than those of the rare one.
func TestEveryTermHasATurnBeforeAnyHasTwo(t *testing.T) {
	t.Parallel()
	env := newEnv()
	env.FullEvaluation = true
	r := build(t, env, 100, func(i int) []string { return []string{"common"} }, estimate.Slices(1000, 3))
	got, err := new(planner).plan(r, keysOf("rare", "common"))
	require.NoError(t, err)
	var ones []uint64
	for _, frame := range framesOf(got.steps) {
		ones = append(ones, r.ones[frame])
	}
	assert.Equal(t, []uint64{0, 100, 0, 100, 0, 100}, ones)
}
