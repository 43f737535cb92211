// Package tune chooses the parameters of a vertically partitioned signature
// file, by the search of Kocberber and Can 1995 (section 4): from each of many
// random configurations, apply random moves and keep those that lower the
// predicted response time.
//
// It departs from the paper in three ways. A fragment is marked as tried after
// several failed moves, not one. There is a move that changes the frame width
// alone. And the best simpler file is always among the starts, so that MFSF is
// never predicted to be slower than BSSF, nor GMFSF than MFSF.
package tune

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// A Goal is what a configuration is chosen for.
type Goal struct {
	// Model has the records and the medium. Its Ceiling, if positive, is the
	// false drops allowed for one absent term.
	Model estimate.Model
	Mix   estimate.Mix
	// Replacement says that a term's bits within a frame may coincide.
	Replacement bool
	// Actual, if not nil, changes fragments into what a generator makes of them.
	Actual func([]estimate.Fragment)
	// Fits, if not nil, is the space budget. It applies where the width is free.
	Fits func([]estimate.Fragment) bool
}

// defaultRate sizes a signature when there is no budget.
const defaultRate = 1e-5

// Search returns the best configuration that it finds in s, in which every
// fragment must be Possible and NearestWidth must agree. The same arguments give
// the same result.
func Search(ctx context.Context, goal Goal, s Space) ([]estimate.Fragment, error) {
	t := &tuner{Goal: goal, space: s, random: rand.New(rand.NewPCG(1995, 1999))}
	t.complete = estimate.Model{Lengths: goal.Model.Lengths, Costs: goal.Model.Costs, Full: true}
	least, fixed := s.bounds()
	t.width = least
	if fixed {
		t.Fits = nil
	} else {
		t.width = t.chooseWidth(least)
	}

	// Search as for BSSF, then for MFSF, then for GMFSF, each from the best of the one before.
	best := t.bestEven()
	if len(s.Fragments) != 1 || !s.Slices {
		best = t.restart(ctx, best)
	}
	if !s.Slices {
		t.wide = true
		best = t.restart(ctx, best, t.bestFramed())
	}
	fragments, _ := t.realize(best.draft, nil)
	return fragments, ctx.Err()
}

// realize appends the fragments of d to dst, and reports whether they are allowed.
func (t *tuner) realize(d draft, dst []estimate.Fragment) ([]estimate.Fragment, bool) {
	dst, ok := d.fragments(dst)
	if spare := t.space.Width - Width(dst); ok && spare > 0 {
		// A width that was given is kept to the bit, though wide frames do not fill it.
		return append(dst, estimate.Slices(spare, 1)), len(t.space.Fragments) == 0
	}
	return dst, ok && (t.Fits == nil || t.Fits(dst))
}

type tuner struct {
	Goal
	space    Space
	width    int
	wide     bool           // whether moves may widen frames
	complete estimate.Model // with no stopping rule
	random   *rand.Rand
	work     int // spent in this round of restarts
	scratch  []estimate.Fragment
}

// A trial is a draft and what it is predicted to take.
type trial struct {
	draft  draft
	excess float64 // false drops above the ceiling
	time   float64
}

func (a trial) beats(b trial) bool {
	// The margin keeps rounding, which differs between machines, from deciding.
	const margin = 1 - 1e-9
	return a.excess < b.excess*margin || a.excess <= b.excess && a.time < b.time*margin
}

func (t *tuner) try(d draft) trial {
	var ok bool
	t.work++
	t.scratch, ok = t.realize(d, t.scratch[:0])
	if !ok {
		return trial{d, math.Inf(1), math.Inf(1)}
	}
	t.correct()
	for _, f := range t.scratch {
		t.work += len(t.Mix)
		if f.Frames < f.Width { // the exact form for wide frames is far more work
			t.work += len(t.Mix) * (4 + f.BitsPerFrame*min(f.FrameWidth(), len(t.Mix)*f.BitsPerFrame)/16)
		}
	}
	result := trial{draft: d, time: t.Model.Mean(t.scratch, t.Mix).Time}
	if t.Model.Ceiling > 0 {
		result.excess = max(0, t.complete.Query(t.scratch, 1).FalseDrops-t.Model.Ceiling)
	}
	return result
}

// correct readies scratch for the model.
func (t *tuner) correct() {
	if t.Actual != nil {
		t.Actual(t.scratch)
	}
}

// bestEven tries each number of bits per term on the plainest draft. For BSSF
// that is the whole search.
func (t *tuner) bestEven() trial {
	best := t.try(t.space.even(t.width, 1, t.Replacement))
	for bits := 2; bits <= min(estimate.HalfFull(int64(t.width), t.Model.Lengths.Mean())+1, estimate.MaxBits); bits++ {
		if next := t.try(t.space.even(t.width, bits, t.Replacement)); next.beats(best) {
			best = next
		}
	}
	return best
}

// bestFramed tries a few plain drafts with wide frames. Single moves seldom
// lead there, since a wider frame pays only with more bits in it.
func (t *tuner) bestFramed() trial {
	var best trial
	for frameWidth := 4; frameWidth <= searchFrameWidth; frameWidth *= 2 {
		for _, bits := range [...][2]int{{1, 3}, {2, 2}, {2, 4}, {3, 2}} {
			d := t.space.even(t.width, 1, t.Replacement)
			for i := range d {
				d[i].frameWidth, d[i].framesPerTerm, d[i].bitsPerFrame = frameWidth, bits[0], bits[1]
			}
			if next := t.try(d); best.draft == nil || next.beats(best) {
				best = next
			}
		}
	}
	return best
}

// chooseWidth returns the widest signature that fits the space budget, or else
// the narrowest that keeps to the false-drop budget.
func (t *tuner) chooseWidth(least int) int {
	narrowest := func(limit float64, enough func(width int) bool) int {
		room := int64(max(min(limit, MaxWidth)-float64(least), 0)) + 1
		return least - 1 + int(estimate.Narrowest(room, func(extra int64) bool { return enough(least - 1 + int(extra)) }))
	}
	if t.Fits != nil {
		return narrowest(MaxWidth, func(width int) bool {
			wider, _ := t.space.even(width+1, 1, t.Replacement).fragments(nil)
			return !t.Fits(wider)
		})
	}
	// A few very long records can put any rate out of reach. The limits keep
	// them from making every signature huge.
	lengths := t.Model.Lengths
	allowed, limit := defaultRate*lengths.Records(), 64*(lengths.Mean()+1)
	if t.Model.Ceiling > 0 {
		allowed, limit = 0.9*t.Model.Ceiling, 4096*(lengths.Mean()+1)
	}
	width := narrowest(limit, func(width int) bool { return t.fewestDrops(width) <= allowed })
	if t.Model.Ceiling > 0 && len(t.space.Fragments) == 0 {
		// Only equally dense fragments keep to the budget at that width.
		// Unequal ones, which are what saves time, need a little more.
		width = min(width+width/8, MaxWidth)
	}
	return width
}

// fewestDrops is the least false drops for one absent term among the plainest drafts.
func (t *tuner) fewestDrops(width int) float64 {
	fewest, last := math.Inf(1), 0
	for bits := 1; bits <= min(last+2+2*len(t.space.Fragments), estimate.MaxBits); bits++ {
		t.scratch, _ = t.space.even(width, bits, t.Replacement).fragments(t.scratch[:0])
		t.correct()
		if drops := t.complete.Query(t.scratch, 1).FalseDrops; drops < fewest {
			fewest, last = drops, bits
		}
	}
	return fewest
}
