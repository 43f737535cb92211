package sliced

import (
	"context"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// The names of the organizations. They differ only in what their tuning may choose.
const (
	BSSF  = "BSSF"
	MFSF  = "MFSF"
	GMFSF = "GMFSF"
)

// A Builder writes the best configuration that it finds in Space.
type Builder struct {
	Organization string
	Space        tune.Space
}

// Name implements org.Builder.
func (b Builder) Name() string { return b.Organization }

// design returns as much of a file's metadata as the lengths of its records decide.
func (b Builder) design(ctx context.Context, lengths estimate.Lengths, env *org.Env) (m meta, err error) {
	m = meta{block: blockSize(&env.Costs), rate: env.FalseDropRate, lengths: estimate.IFD.View(lengths)}
	goal := tune.Goal{Model: m.model(env), Mix: env.Mix, Replacement: replaces(env.Generator), Actual: actual(env.Generator)}
	if records := lengths.Records(); env.BitsPerRecord > 0 {
		goal.Fits = func(fragments []estimate.Fragment) bool {
			s := shape(fragments)
			return float64(s.width()) <= env.BitsPerRecord && float64(s.size(int(records), m.block)) <= env.BitsPerRecord*records/8
		}
	}
	if signature.IsMultiple(env.Generator) && len(b.Space.Fragments) == 0 {
		// Each fragment would get the extra bits, and one of a bit a term has none to give up for them.
		b.Space.Fragments, b.Space.Slices = make([]estimate.Fragment, 1), true
	}
	m.shape, err = tune.Search(ctx, goal, b.Space)
	return m, err
}

// model returns the model of the file. Half of a false-drop budget is for the
// signatures and half for stopping early: the mean over all queries is then
// within it, however unevenly the slices fill.
func (m *meta) model(env *org.Env) estimate.Model {
	return estimate.Model{
		Lengths: env.Estimator.View(m.lengths), Costs: env.Costs,
		Full: env.FullEvaluation, Ceiling: m.rate * m.lengths.Records() / 2,
	}
}

func replaces(g signature.Generator) bool {
	_, is := g.(signature.WithReplacement)
	return is
}

// actual returns a tune.Goal.Actual, for a generator may set more or fewer bits
// than it is asked for. The function is for one goroutine.
func actual(g signature.Generator) func([]estimate.Fragment) {
	if g == nil || replaces(g) {
		return func([]estimate.Fragment) {}
	}
	// Weight can be slow, and the search asks for few shapes many times.
	known := map[signature.Shape]int{}
	weight := func(s signature.Shape) int {
		if known[s] == 0 {
			known[s] = min(max(int(math.Round(g.Weight(s))), 1), s.Width)
		}
		return known[s]
	}
	return func(fragments []estimate.Fragment) {
		for i := range fragments {
			if f := &fragments[i]; f.Frames == f.Width {
				f.FramesPerTerm = weight(signature.Shape{Width: f.Width, Bits: f.FramesPerTerm})
			} else {
				f.BitsPerFrame = weight(signature.Shape{Width: f.FrameWidth(), Bits: f.BitsPerFrame})
			}
		}
	}
}

// actual returns s as the estimator must see it.
func (s shape) actual(g signature.Generator) shape {
	s = slices.Clone(s)
	actual(g)(s)
	return s
}
