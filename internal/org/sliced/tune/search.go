package tune

import (
	"context"
	"math"
	"slices"
)

const (
	// maxStarts is the paper's number of starting configurations.
	maxStarts = 80
	// patience is the failed moves after which a fragment counts as tried.
	patience = 10
	// The search makes frames no wider and no fuller than this by itself.
	searchFrameWidth, searchBitsPerFrame = 256, 8
	searchFragments                      = 12
)

// budget is the work allowed for one round of restarts, in fragments evaluated
// for one length of query. It grows with the file, so that tuning stays a small
// part of building, and it is counted, not timed, so that the result is repeatable.
func (t *tuner) budget() int { return int(min(1000+8*t.Model.Lengths.Records(), 250_000)) }

// restart climbs from the given trials and from random ones, and returns the best.
func (t *tuner) restart(ctx context.Context, seeds ...trial) trial {
	t.work = 0
	best, budget := seeds[0], t.budget()
	for i := 0; i < maxStarts && t.work < budget*3/4 && ctx.Err() == nil; i++ {
		if i == len(seeds) {
			seeds = append(seeds, t.try(t.start()))
		}
		if next := t.climb(seeds[i], patience, t.work+budget/4); next.beats(best) {
			best = next
		}
	}
	return t.climb(best, 40*patience, budget)
}

// start returns a random draft, with one bit per term in each fragment.
func (t *tuner) start() draft {
	d := t.space.even(t.width, 1, t.Replacement)
	if len(t.space.Fragments) == 0 {
		for range t.random.IntN(searchFragments) {
			d, _ = t.split(d, t.random.IntN(len(d)))
		}
	}
	for i := range d {
		if len(t.space.Fragments) > 0 {
			t.transfer(d, i, t.other(d, i))
		}
		if t.wide && t.random.IntN(2) == 0 {
			d[i].frameWidth = t.logUniform(searchFrameWidth)
		}
	}
	return d
}

// climb is the paper's Figure 1. It also ends when the work reaches limit.
func (t *tuner) climb(best trial, patience, limit int) trial {
	failures := make([]int, len(best.draft))
	for untried := len(failures); untried > 0 && t.work < limit; {
		i := t.random.IntN(len(failures))
		if failures[i] == patience {
			continue
		}
		if next := t.try(t.move(best.draft, i)); next.beats(best) {
			best = next
			failures, untried = make([]int, len(best.draft)), len(best.draft)
			continue
		}
		failures[i]++
		if failures[i] == patience {
			untried--
		}
	}
	return best
}

// move returns d after one random applicable move on fragment i, or unchanged
// if it finds none.
func (t *tuner) move(d draft, i int) draft {
	d = slices.Clone(d)
	p, open := &d[i], len(t.space.Fragments) == 0
	if f, ok := p.fragment(); ok {
		p.frameWidth, p.framesPerTerm, p.bitsPerFrame = f.FrameWidth(), f.FramesPerTerm, f.BitsPerFrame
	}
	const attempts = 32
	for range attempts {
		step, applied := 2*t.random.IntN(2)-1, false
		switch t.random.IntN(7) {
		case 0: // split the fragment
			if open && len(d) < searchFragments {
				d, applied = t.split(d, i)
			}
		case 1, 2: // change its width
			if j := t.other(d, i); step > 0 {
				applied = t.transfer(d, j, i)
			} else {
				applied = t.transfer(d, i, j)
			}
		case 3, 4: // change its frames per term; to take the last joins it to another
			if open && len(d) > 1 && p.framesPerTerm+step == 0 {
				return t.join(d, i, t.other(d, i))
			}
			applied = p.given.FramesPerTerm == 0 && change(&p.framesPerTerm, p.framesPerTerm+step, p.room/p.frameWidth)
		case 5: // change its bits per frame
			applied = p.given.BitsPerFrame == 0 && change(&p.bitsPerFrame, p.bitsPerFrame+step, min(p.frameWidth, max(p.bitsPerFrame, searchBitsPerFrame)))
		case 6: // change the width of its frames
			applied = t.wide && p.given.Frames == 0 && change(&p.frameWidth, p.frameWidth+step*t.logUniform(p.frameWidth), searchFrameWidth)
		}
		if applied {
			break
		}
	}
	return d
}

// change sets a parameter to a value from 1 to limit, and reports whether it did.
func change(parameter *int, value, limit int) bool {
	if value < 1 || value > limit {
		return false
	}
	*parameter = value
	return true
}

// split cuts fragment i in two, and shares its frames per term between them.
func (t *tuner) split(d draft, i int) (draft, bool) {
	if d[i].room < 2 {
		return d, false
	}
	piece := d[i]
	piece.room, piece.framesPerTerm = 1+t.random.IntN(d[i].room-1), 1
	d[i].room -= piece.room
	d[i].framesPerTerm = max(1, d[i].framesPerTerm-t.random.IntN(2))
	return append(d, piece), true
}

// join gives fragment i to j, with or without its frames per term.
func (t *tuner) join(d draft, i, j int) draft {
	d[j].room += d[i].room
	d[j].framesPerTerm += t.random.IntN(2) * d[i].framesPerTerm
	return slices.Delete(d, i, i+1)
}

// transfer moves some bits from one fragment to another, if it may.
func (t *tuner) transfer(d draft, from, to int) bool {
	spare := d[from].room - LeastWidth(d[from].given)
	if from == to || spare < 1 || d[to].given.Width > 0 {
		return false
	}
	bits := t.logUniform(spare)
	d[from].room -= bits
	d[to].room += bits
	return true
}

// other picks a fragment other than i, if there is one.
func (t *tuner) other(d draft, i int) int {
	return (i + 1 + t.random.IntN(max(len(d)-1, 1))) % len(d)
}

// logUniform draws from 1 to n, so that small and large steps are alike likely.
func (t *tuner) logUniform(n int) int {
	return min(n, int(math.Pow(float64(n+1), t.random.Float64())))
}
