package sliced

import (
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// maxTrialQueries, of each length, give most means to within a few percent.
const maxTrialQueries = 8192

// maxTrialPositions is about the most bits that the queries of one length test.
// Queries with many are fewer, which bounds the memory and the time of a trial.
const maxTrialPositions = 1 << 18

// A trialQuery is a made-up query. Whether it reads its reserve is known only
// when all records are counted, so they are counted after each stage of reading.
type trialQuery struct {
	falseDrops float64 // by the plan
	expected   float64 // as reported
	stages     []stage // what the plan reads, and then each frame of the reserve
}

type stage struct {
	positions []int32 // in the signature
	first     step
	left      trial.Count
}

// holdTrial compares what r reports of made-up queries with the candidates that they have.
func (t *transposer) holdTrial(ctx context.Context, r *Reader) (trial.Findings, error) {
	var byLength [trial.MaxTerms][]trialQuery
	for i := range byLength {
		if err := ctx.Err(); err != nil {
			return trial.Findings{}, err
		}
		byLength[i] = r.planTrial(i + 1)
	}

	if err := t.countCandidates(ctx, byLength[:], r.costs.PointerBuffer); err != nil {
		return trial.Findings{}, err
	}

	findings := trial.Findings{BreakEven: r.breakEven()}
	for i, queries := range byLength {
		findings.ByLength = append(findings.ByLength, r.findingOf(queries, i+1))
	}
	return findings, nil
}

// countCandidates puts the queries to the signatures, a stripe at a time.
func (t *transposer) countCandidates(ctx context.Context, byLength [][]trialQuery, bufferSize int) error {
	if !slices.ContainsFunc(byLength, func(queries []trialQuery) bool { return len(queries) > 0 }) {
		return nil
	}
	grid := trial.NewGrid(t.shape.width(), int(t.perBatch))
	rows := make([]uint64, grid.Rows()/64)
	return t.eachStripe(ctx, int64(grid.Rows()), func(s *stripe) error {
		if err := s.fill(grid); err != nil {
			return err
		}
		for _, queries := range byLength {
			for i := range queries {
				queries[i].count(grid, rows, s.first, bufferSize)
			}
		}
		return nil
	})
}

// findingOf sums up the counted queries of so many terms.
func (r *Reader) findingOf(queries []trialQuery, terms int) trial.Finding {
	var plain, reserved []trial.Result
	for i := range queries {
		if q := &queries[i]; len(q.stages) == 1 {
			plain = append(plain, q.result(r))
		} else {
			reserved = append(reserved, q.result(r))
		}
	}
	all := slices.Concat(plain, reserved)

	// The mean of one term is made by queries too rare to meet here, and the
	// corrections allow for all of those. They know nothing of the reserve.
	const plainDoubt, reservedDoubt = 0.15, 1
	scale := 1.0
	if expected := trial.Expected(all); terms > 1 && expected > 0 {
		plainShare := trial.Expected(plain) / expected
		scale = plainShare*trial.Scale(plain, plainDoubt) + (1-plainShare)*trial.Scale(reserved, reservedDoubt)
	}
	return trial.Fit(all, scale, &r.costs, r.file.Records)
}

// breakEven is as in trial.Findings.
func (r *Reader) breakEven() float64 {
	if r.full || r.leastFrameCost == 0 {
		return 0
	}
	return r.leastFrameCost / r.resolve
}

// planTrial returns made-up queries of so many terms, or none if they expect next to no false drops.
func (r *Reader) planTrial(terms int) []trialQuery {
	const firstLook = 128
	var p planner
	var queries []trialQuery
	probe, sum, positions := make([]keys.Key, terms), 0.0, 0
	for i := range min(r.file.Records, maxTrialQueries) {
		if i == firstLook && sum < firstLook*trial.Negligible {
			return nil
		}
		for j := range probe {
			probe[j] = trial.Key((i*trial.MaxTerms+terms)*trial.MaxTerms + j)
		}
		p.reset()
		plan, err := p.plan(r, probe)
		if err != nil || plan.read == 0 {
			continue // a generator refuses the keys, or gives them no bit
		}
		q := trialQuery{falseDrops: plan.falseDrops, expected: r.corrected(&plan)}
		q.stages = append(q.stages, p.stageOf(r, plan.steps[:plan.read]))
		for j := plan.read; j < len(plan.steps); j++ {
			q.stages = append(q.stages, p.stageOf(r, plan.steps[j:j+1]))
		}
		queries, sum = append(queries, q), sum+q.expected
		for _, s := range q.stages {
			positions += len(s.positions)
		}
		if positions >= maxTrialPositions {
			break
		}
	}
	return queries
}

func (p *planner) stageOf(r *Reader, steps []step) stage {
	positions := make([]int32, 0, len(steps))
	for _, s := range steps {
		start := r.frames[s.frame].position
		if s.bits.len() == 0 {
			positions = append(positions, start)
		}
		for _, bit := range p.bits[s.bits.from:s.bits.to] {
			positions = append(positions, start+bit)
		}
	}
	return stage{positions: positions, first: steps[0]}
}

// fill makes grid hold the stripe, with a slice for each bit of the signature.
func (s *stripe) fill(grid *trial.Grid) error {
	grid.Clear()
	for number, f := range s.frames {
		words, err := s.read(int32(number))
		if err != nil {
			return err
		}
		if f.width == 1 {
			copy(grid.Slice(f.position), words)
			continue
		}
		for i, word := range words {
			for ; word != 0; word &= word - 1 {
				at, width := uint32(i*64+bits.TrailingZeros64(word)), uint32(f.width)
				grid.Set(f.position+int32(at%width), uint(at/width))
			}
		}
	}
	return nil
}

// count adds the candidates in grid, which starts at record first. rows is scratch space.
func (q *trialQuery) count(grid *trial.Grid, rows []uint64, first, bufferSize int) {
	left := grid.Slice(q.stages[0].positions[0])
	for i := range q.stages {
		s := &q.stages[i]
		if !grid.Keep(rows, left, s.positions) {
			return
		}
		s.left.Add(rows, first, bufferSize)
		left = rows
	}
}

// result returns the false drops after as much of the reserve as a search would read.
func (q *trialQuery) result(r *Reader) trial.Result {
	left := q.stages[0].left
	for _, next := range q.stages[1:] {
		if !r.needsReserve(q.falseDrops, left.Drops, &next.first) {
			break
		}
		left = next.left
	}
	return trial.Result{Expected: q.expected, Count: left}
}
