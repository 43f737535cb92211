package sliced

import (
	"cmp"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A mark is a bit of a query's signature, and a term that sets it.
type mark struct {
	place
	term int32
}

// A step is one frame that a query occupies.
type step struct {
	marks []mark // all of one frame, in order of bit
	*odds
	lot  uint64 // decides between frames of equal odds, so that no part of the file is favoured
	turn int32  // the round of the rotation in which it comes
}

func (s *step) frame() int32 { return s.marks[0].frame }

// A plan is what the stopping rule makes of a probe.
type plan struct {
	// steps has the frames to read, and after them the reserve: one frame for
	// each term that has no say in those.
	steps         []step
	read, skipped int
	falseDrops    float64
	time          float64
}

// A planner is scratch space. Its plans last until reset.
type planner struct {
	coder
	found   []place
	marks   []mark
	steps   []step
	skipped []step
	turns   []int32 // for each term
	left    estimate.Survivors
}

func (p *planner) reset() { p.marks, p.steps = p.marks[:0], p.steps[:0] }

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
	steps, err := p.occupied(r, probe)
	if err != nil {
		return plan{}, err
	}
	p.turns = slices.Grow(p.turns[:0], len(probe))[:len(probe)]
	p.rotate(steps)

	result := plan{steps: steps[:0], falseDrops: float64(r.file.Records)}
	p.left, p.skipped = r.seen.Survivors(p.left[:0]), p.skipped[:0]
	clear(p.turns)
	for _, s := range steps {
		cost, after := r.frameCost[r.frames[s.frame()].fragment], p.left.After(s.pass)
		needed := r.full || result.read == 0 || r.ceiling > 0 && result.falseDrops > r.ceiling
		if !needed && (result.falseDrops == 0 || !estimate.Worth(cost, result.falseDrops, after/result.falseDrops, r.resolve)) {
			p.skipped = append(p.skipped, s)
			continue
		}
		p.left.Apply(s.pass)
		p.hear(s)
		result.steps, result.read = append(result.steps, s), result.read+1
		result.falseDrops, result.time = after, result.time+cost
	}
	result.skipped = len(p.skipped)
	for _, s := range p.skipped {
		if p.hear(s) {
			result.steps = append(result.steps, s)
		}
	}
	return result, nil
}

// hear notes that the terms of s have had their say, and reports whether any had not before.
func (p *planner) hear(s step) (first bool) {
	for _, m := range s.marks {
		first = first || p.turns[m.term] == 0
		p.turns[m.term] = 1
	}
	return first
}

// occupied returns a step for each frame in which the keys set a bit.
func (p *planner) occupied(r *Reader, probe []keys.Key) (_ []step, err error) {
	firstMark, firstStep := len(p.marks), len(p.steps)
	seed := uint64(0)
	for term, key := range probe {
		seed += key.Hash
		if p.found, err = p.places(p.found[:0], r.shape, r.generator, key); err != nil {
			return nil, err
		}
		for _, at := range p.found {
			p.marks = append(p.marks, mark{at, int32(term)})
		}
	}
	marks := p.marks[firstMark:]
	slices.SortFunc(marks, func(a, b mark) int {
		return cmp.Or(int(a.frame-b.frame), int(a.bit-b.bit), int(a.term-b.term))
	})
	for len(marks) > 0 {
		n := 1
		for n < len(marks) && marks[n].frame == marks[0].frame {
			n++
		}
		p.steps = append(p.steps, step{marks: marks[:n], odds: r.oddsOf(marks[:n]), lot: signature.Salted(seed, uint64(marks[0].frame))})
		marks = marks[n:]
	}
	return p.steps[firstStep:], nil
}

// oddsOf returns the odds against the marks of one frame.
func (r *Reader) oddsOf(marks []mark) *odds {
	frame, weight := marks[0].frame, 1
	for i := 1; i < len(marks); i++ {
		if marks[i].bit != marks[i-1].bit {
			weight++
		}
	}
	return r.odds[r.frames[frame].fragment].get(r.ones[frame], weight)
}

// rotate orders the steps so that each term gives its sparsest frame, then each
// its next sparsest, and so on. The frames of one term remove no record that
// has the term, so a query with common terms needs to hear from all of them early.
func (p *planner) rotate(steps []step) {
	slices.SortFunc(steps, func(a, b step) int { return cmp.Or(cmp.Compare(a.mean, b.mean), cmp.Compare(a.lot, b.lot)) })
	if len(p.turns) == 1 {
		return
	}
	clear(p.turns)
	for i := range steps {
		// A frame that several terms share is the turn of all who have waited longest.
		s := &steps[i]
		s.turn = math.MaxInt32
		for _, m := range s.marks {
			s.turn = min(s.turn, p.turns[m.term])
		}
		for _, m := range s.marks {
			p.turns[m.term] = max(p.turns[m.term], s.turn+1)
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return int(a.turn - b.turn) })
}
