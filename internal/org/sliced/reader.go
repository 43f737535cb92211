package sliced

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Reader finds candidates in the frames of one file.
type Reader struct {
	meta
	file      org.File
	frames    []frame
	generator signature.Generator
	costs     estimate.Costs

	full           bool             // read every frame of a query
	ceiling        float64          // as in estimate.Model
	frameCost      []float64        // for each fragment
	leastFrameCost float64          // of any fragment
	resolve        float64          // the cost of one candidate
	seen           estimate.Lengths // the records, as the chosen estimator sees them

	odds     []oddsTable // for each fragment
	known    knownSlices
	meanRate func() float64
}

// Open is the org.Opener of all three organizations.
func Open(f org.File, data []byte, env *org.Env) (org.Reader, error) {
	m, err := decodeMeta(data, f.Records)
	if err != nil {
		return nil, err
	}
	r, end := newReader(f, m, env)
	if !f.Holds(format.Section{Off: m.start, Len: end - m.start}) {
		return nil, format.Corruptf("the frames lie outside the file")
	}
	return r, nil
}

// newReader also returns where the frames end.
func newReader(f org.File, m meta, env *org.Env) (*Reader, int64) {
	frames, end := m.shape.layOut(f.Records, m.start, m.block)
	model := m.model(env)
	if !env.Estimator.IsIFD() {
		m.corrections = nil // AFD and PFD are wanted as they are
	}
	r := &Reader{
		meta: m, file: f, frames: frames, generator: signature.OrDefault(env.Generator), costs: env.Costs,
		full: model.Full, ceiling: model.Ceiling, resolve: env.Costs.Resolve(f.Records),
		seen: model.Lengths, odds: make([]oddsTable, len(m.shape)), known: newKnownSlices(len(frames)),
	}
	// Give each fragment its odds and its cost.
	ones := m.ones
	for i := range r.shape {
		r.shape[i].Replacement = replaces(env.Generator)
		table := &r.odds[i]
		table.Fragment, table.bands = r.shape[i], m.bands[i]
		table.lengths, table.records = r.seen, float64(max(f.Records, 1))
		table.ones, ones = ones[:table.Frames], ones[table.Frames:]
		r.frameCost = append(r.frameCost, env.Costs.Slice(frameSize(r.shape[i], f.Records)))
	}
	r.leastFrameCost = slices.Min(r.frameCost)
	r.findings = m.findings.For(env, r.breakEven())
	r.meanRate = sync.OnceValue(func() float64 {
		return model.Query(r.shape.actual(r.generator), 1).FalseDrops / float64(max(f.Records, 1))
	})
	return r, end
}

// Fragments returns the file's configuration.
func (r *Reader) Fragments() []estimate.Fragment { return slices.Clone(r.shape) }

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 { return r.meanRate() }

// planners serve Estimate, which has no Request to keep its scratch space in.
var planners = sync.Pool{New: func() any { return new(planner) }}

// Estimate implements org.Reader.
func (r *Reader) Estimate(_ context.Context, probe *filter.Probe) (org.Estimate, error) {
	p := planners.Get().(*planner)
	defer planners.Put(p)
	p.reset()
	plan, err := p.plan(r, probe.Keys)
	if err != nil {
		return org.Estimate{}, err
	}
	e := org.Estimate{Candidates: r.corrected(&plan), Read: plan.read, Skipped: plan.skipped}
	r.findings.Correct(&e, len(probe.Keys), r.file.Records)
	sections := make([]format.Section, plan.read)
	for i := range sections {
		sections[i] = r.section(plan.steps[i].frame)
	}
	e.Time = org.ReadingTime(&r.costs, sections)

	unit := "slices"
	if len(r.frames) < r.shape.width() {
		unit = "frames"
	}
	e.Method = fmt.Sprintf("%d of %d %s, sparsest first", e.Read, e.Read+e.Skipped, unit)
	return e, nil
}

func (r *Reader) section(frame int32) format.Section {
	f := &r.frames[frame]
	return format.Section{Off: f.offset, Len: frameSize(r.shape[f.fragment], r.file.Records)}
}

// Check implements org.Reader. It counts the ones in each frame.
func (r *Reader) Check(ctx context.Context) error {
	for i, f := range r.frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		s := r.section(int32(i))
		data, err := r.file.Read(ctx, s.Off, s.Len)
		if err != nil {
			return err
		}
		// The padding must be zeros.
		words, width := format.Uint64s(data), int64(f.width)
		if used := width * int64(r.file.Records) % 64; used > 0 && words[len(words)-1]>>used != 0 {
			return format.Corruptf("frame %d has ones beyond the last record", i)
		}
		if countOnes(words) != r.ones[i] {
			return format.Corruptf("frame %d does not have the ones that the file's metadata counts", i)
		}
	}
	return nil
}

// countOnes counts in pieces, since a wide frame may have more ones than an int32 holds.
func countOnes(words []uint64) (ones uint64) {
	for piece := range slices.Chunk(words, 1<<20) {
		ones += uint64(kernel.Count(piece))
	}
	return ones
}
