package sliced

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A plan is what the stopping rule makes of a probe.
type plan struct {
	// steps has the frames to read, and after them the reserve: one frame for
	// each term that has none among those.
	steps         []step
	read, skipped int
	falseDrops    float64
}

// A planner is scratch space. Its plans last until reset.
type planner struct {
	rotation
	chosen  []step  // holds the steps of the plans
	skipped []int32 // the numbers of steps

	used   []bool // for each term, whether a chosen frame is one of its own
	unused int    // terms

	left, next estimate.Survivors // now, and after one more frame
}

func (p *planner) reset() {
	p.rotation.reset()
	p.chosen = p.chosen[:0]
}

// plan applies the stopping rule to the frames of a conjunction of keys.
//
// Where the paper stops at the first frame that is not worth reading, this
// passes over it: one term's next frame may be dense and another's sparse.
//
// The paper also asks that every term have a frame read. For a long query that
// matches nothing, that is wasted, and its own tables leave it out. So those
// frames are held in reserve, for when far more candidates remain than chance
// explains.
func (p *planner) plan(r *Reader, probe []keys.Key) (plan, error) {
	if err := p.start(r, probe); err != nil {
		return plan{}, err
	}
	p.left = r.seen.Survivors(p.left[:0])
	p.next = slices.Grow(p.next[:0], len(p.left))[:len(p.left)]
	p.used = append(p.used[:0], make([]bool, len(probe))...)
	p.unused, p.skipped = len(probe), p.skipped[:0]

	// Choose the frames to read. The reserve comes from the first round, in
	// which every term has a frame.
	first := len(p.chosen)
	result := plan{falseDrops: float64(r.file.Records)}
	for round := int32(1); round == 1 || r.mayRead(&result, r.leastFrameCost, 0); round++ {
		dealt := p.deal(round)
		if len(dealt) == 0 {
			break
		}
		for _, t := range dealt {
			if !p.try(r, &result, &p.steps[t.step()]) && round == 1 {
				p.skipped = append(p.skipped, t.step())
			}
		}
	}
	result.skipped = len(p.steps) - result.read

	for _, number := range p.skipped {
		if s := &p.steps[number]; p.useTerms(s) {
			p.chosen = append(p.chosen, *s)
		}
	}
	result.steps = p.chosen[first:]
	return result, nil
}

// try adds s to the frames that a plan reads, if the stopping rule allows.
func (p *planner) try(r *Reader, to *plan, s *step) bool {
	// The records that are left are longer than most, so they pass at least as
	// often as the mean. That bound saves working out the share for many frames.
	cost := r.frameCost[r.frames[s.frame].fragment]
	if !r.mayRead(to, cost, s.share) {
		return false
	}
	after := p.next.Product(p.left, r.oddsOf(s).pass)
	if !r.mayRead(to, cost, after/to.falseDrops) {
		return false
	}
	p.left, p.next = p.next, p.left
	r.file.Prefetch(r.frames[s.frame].offset) // while the planning goes on
	p.useTerms(s)
	p.chosen = append(p.chosen, *s)
	to.read++
	to.falseDrops = after
	return true
}

// mayRead is the stopping rule, for a frame that a share pass of the false drops would survive.
func (r *Reader) mayRead(so *plan, cost, pass float64) bool {
	overBudget := r.ceiling > 0 && so.falseDrops > r.ceiling
	if r.full || so.read == 0 || overBudget {
		return true
	}
	return so.falseDrops > 0 && estimate.Worth(cost, so.falseDrops, pass, r.resolve)
}

// needsReserve is the stopping rule for a frame of the reserve. It counts only the
// candidates that chance does not explain, after a plan that expected so many false drops.
func (r *Reader) needsReserve(falseDrops float64, candidates int, s *step) bool {
	byChance := 4*falseDrops + 4 // few queries that match nothing have more
	cost := r.frameCost[r.frames[s.frame].fragment]
	return estimate.Worth(cost, float64(candidates)-byChance, s.share, r.resolve)
}

// useTerms marks the terms of s as used, and reports whether any was not before.
func (p *planner) useTerms(s *step) bool {
	before := p.unused
	for m := s.lastMark; m != noMark && p.unused > 0; m = p.marks[m].previous {
		if term := p.marks[m].term; !p.used[term] {
			p.used[term] = true
			p.unused--
		}
	}
	return p.unused < before
}
