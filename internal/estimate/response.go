package estimate

import (
	"cmp"
	"math"
	"slices"
)

// Survivors holds the false drops still expected of each class of length, while
// a query's frames are applied one by one (1999, eq. 9).
type Survivors []float64

// Survivors appends the state before any frame, when every record is a false drop.
func (l Lengths) Survivors(dst Survivors) Survivors {
	for _, class := range l {
		dst = append(dst, class.Records)
	}
	return dst
}

// Apply applies a frame, given the chance that each class passes it.
func (s Survivors) Apply(pass []float64) {
	for i := range s {
		s[i] *= pass[i]
	}
}

// Product sets s to what from would be after Apply, and returns its Total.
func (s Survivors) Product(from Survivors, pass []float64) float64 {
	// Two sums, so that each addition need not wait for the one before.
	var even, odd float64
	from, pass = from[:len(s)], pass[:len(s)]
	for i := range s {
		s[i] = from[i] * pass[i]
		even, odd = odd, even+s[i]
	}
	return even + odd
}

// After is what Total would be after Apply.
func (s Survivors) After(pass []float64) float64 {
	sum := 0.0
	for i, drops := range s {
		sum += drops * pass[i]
	}
	return sum
}

// Total is the number of false drops expected (TFD).
func (s Survivors) Total() float64 {
	sum := 0.0
	for _, drops := range s {
		sum += drops
	}
	return sum
}

// An Outcome is what a query is expected to take.
type Outcome struct {
	Frames     float64 // read
	FalseDrops float64
	Time       float64
}

// A Model predicts how a vertically partitioned file answers queries
// (1995, sections 3.2 and 3.3; 1999, eq. 9). It remembers what it has
// worked out for each fragment, so it is not safe for concurrent use.
type Model struct {
	Lengths Lengths
	Costs   Costs
	Full    bool    // read every frame of the query: no stopping rule
	Ceiling float64 // if positive, never stop while more false drops than this are expected
	Paper   bool    // use the paper's A.5 for wide frames, in place of the exact chance
	Shown   int     // hits that are fetched for the first screen: min(q_rel, P)

	known     map[stageKey]*stage
	left, try Survivors // now, and after one more frame
}

type stageKey struct {
	fragment Fragment
	terms    int
}

// A stage is what one fragment offers to a query.
type stage struct {
	pass, logPass []float64 // of one frame, for each class
	meanPass      float64
	cost          float64 // of one frame
}

func (m *Model) stage(f Fragment, terms int) *stage {
	key := stageKey{f, terms}
	if f.Frames == f.Width {
		key.terms = 0 // a slice passes as much whatever the query
	}
	s := m.known[key]
	if s != nil {
		return s
	}
	const limit = 1 << 12
	if m.known == nil || len(m.known) >= limit {
		m.known = map[stageKey]*stage{}
	}
	s = &stage{pass: m.pass(f, terms), cost: m.Costs.Slice(f.FrameBytes(m.records()))}
	s.logPass = make([]float64, len(s.pass))
	for i, pass := range s.pass {
		s.logPass[i] = math.Log(pass)
		s.meanPass += pass * m.Lengths[i].Records
	}
	m.known[key] = s
	return s
}

func (m *Model) pass(f Fragment, terms int) []float64 {
	if !m.Paper {
		return f.ExactPass(m.Lengths, terms)
	}
	passes := make([]float64, len(m.Lengths))
	for i, class := range m.Lengths {
		passes[i] = f.PaperPass(class.Terms, terms)
	}
	return passes
}

func (m *Model) records() int { return int(min(math.Round(m.Lengths.Records()), math.MaxInt32)) }

// A supply is the frames of a stage that a query has yet to read.
type supply struct {
	*stage
	frames float64
}

// Query predicts a query of so many terms. It takes the frames sparsest first.
// A query occupies a fractional number of each fragment's frames on average, so
// a step may straddle two fragments.
func (m *Model) Query(fragments []Fragment, terms int) Outcome {
	supplies := make([]supply, 0, 16)
	for _, f := range fragments {
		supplies = append(supplies, supply{m.stage(f, terms), f.OnFrames(float64(terms))})
	}
	slices.SortStableFunc(supplies, func(a, b supply) int { return cmp.Compare(a.meanPass, b.meanPass) })
	m.left = m.Lengths.Survivors(m.left[:0])
	records := m.records()
	resolve := m.Costs.Resolve(records)
	out := Outcome{FalseDrops: m.Lengths.Records()}
	for len(supplies) > 0 && out.FalseDrops > 0 {
		step, rest := m.step(supplies)
		needed := m.Full || m.Ceiling > 0 && out.FalseDrops > m.Ceiling
		if needed || Worth(step.Time, out.FalseDrops, step.FalseDrops/out.FalseDrops, resolve) {
			out = Outcome{out.Frames + step.Frames, step.FalseDrops, out.Time + step.Time}
			m.left, m.try, supplies = m.try, m.left, rest
			continue
		}
		// No denser frame is worth reading either, unless it is smaller.
		for cost := supplies[0].cost; len(supplies) > 0 && supplies[0].cost >= cost; {
			supplies = supplies[1:]
		}
	}
	fetches := out.FalseDrops + float64(m.Shown)
	out.Time += fetches*resolve + float64(records)*float64(m.Costs.Inspect) // 1995, eq. 6
	return out
}

// step takes one frame's worth from the supplies, and leaves its effect in m.try.
func (m *Model) step(supplies []supply) (step Outcome, rest []supply) {
	const epsilon = 1e-9
	m.try = append(m.try[:0], m.left...)
	for len(supplies) > 0 && step.Frames < 1-epsilon {
		s := &supplies[0]
		share := min(s.frames, 1-step.Frames)
		if share > 1-epsilon {
			m.try.Apply(s.pass)
		} else {
			// A part of a frame passes its chance raised to that power.
			for i, logPass := range s.logPass {
				m.try[i] *= math.Exp(share * logPass)
			}
		}
		step.Frames += share
		step.Time += share * s.cost
		s.frames -= share
		if s.frames < epsilon {
			supplies = supplies[1:]
		}
	}
	step.FalseDrops = m.try.Total()
	return step, supplies
}

// Mean averages Query over a mix (1995, eq. 10).
func (m *Model) Mean(fragments []Fragment, mix Mix) Outcome {
	var mean Outcome
	for i, share := range mix {
		if share > 0 {
			out := m.Query(fragments, i+1)
			mean.Frames += share * out.Frames
			mean.FalseDrops += share * out.FalseDrops
			mean.Time += share * out.Time
		}
	}
	return mean
}
