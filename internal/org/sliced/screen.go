package sliced

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// batchBytes is about how many bytes of frames are fetched in one round trip.
const batchBytes = 16 << 20

// A screener is the scratch space of a query.
type screener struct {
	planner
	pending []pending
	// extents has the frames that the pending probes read, in order. Those
	// before applied are done with, and those from there to fetched have their bytes.
	extents          []format.Extent
	applied, fetched int

	result candidates
	slices [][]uint64
}

type pending struct {
	probe *filter.Probe
	plan
}

// Screen implements org.Reader. It plans first and fetches the frames of many
// probes together, so that a remote file is read in one round trip.
func (r *Reader) Screen(ctx context.Context, request *org.Request) error {
	s := org.Scratch[screener](request)
	for probes := request.Probes; len(probes) > 0; {
		planned, err := s.planBatch(r, probes)
		if err != nil {
			return err
		}
		if err := s.answer(ctx, r, request); err != nil {
			return err
		}
		probes = probes[planned:]
	}
	return nil
}

// planBatch plans probes until their frames fill a batch, and returns how many it took.
func (s *screener) planBatch(r *Reader, probes []*filter.Probe) (planned int, err error) {
	s.reset()
	s.pending, s.extents = s.pending[:0], s.extents[:0]
	s.applied, s.fetched = 0, 0
	for size := int64(0); planned < len(probes) && size < batchBytes; planned++ {
		plan, err := s.plan(r, probes[planned].Keys)
		if err != nil {
			return 0, err
		}
		if plan.read == 0 {
			continue // it has no keys, and stays unanswered
		}
		s.pending = append(s.pending, pending{probes[planned], plan})
		for i := range plan.read {
			section := r.section(plan.steps[i].frame)
			s.extents = append(s.extents, format.Extent{Section: section})
			size += section.Len
		}
	}
	return planned, nil
}

// answer reads the frames of the pending probes, and answers them.
func (s *screener) answer(ctx context.Context, r *Reader, request *org.Request) error {
	defer clear(s.extents) // the bytes belong to the file
	for i := range s.pending {
		p := &s.pending[i]
		s.result.reset(r.file.Records)
		for steps := p.steps[:p.read]; len(steps) > 0; {
			frames, err := s.nextFrames(ctx, r, len(steps))
			if err != nil {
				return err
			}
			s.apply(r, steps[:len(frames)], frames)
			steps = steps[len(frames):]
		}
		if err := s.useReserve(ctx, r, &p.plan); err != nil {
			return err
		}
		request.Answer(p.probe, false, s.result.slice(request.Filter))
	}
	return nil
}

// nextFrames returns the next extents with their bytes: at least one, and at most so many.
func (s *screener) nextFrames(ctx context.Context, r *Reader, most int) ([]format.Extent, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.applied == s.fetched {
		for size := int64(0); s.fetched < len(s.extents) && size < 2*batchBytes; s.fetched++ {
			size += s.extents[s.fetched].Len
		}
		if err := r.file.Fetch(ctx, s.extents[s.applied:s.fetched]); err != nil {
			return nil, err
		}
	}
	frames := s.extents[s.applied:min(s.applied+most, s.fetched)]
	s.applied += len(frames)
	return frames, nil
}

// useReserve reads a frame of each term that the plan left out, while the
// stopping rule holds for the candidates that chance does not explain. Those
// have the terms used so far, and may well lack the others.
func (s *screener) useReserve(ctx context.Context, r *Reader, p *plan) error {
	for i := p.read; i < len(p.steps) && !s.result.empty(); i++ {
		if !r.needsReserve(p.falseDrops, s.result.count(), &p.steps[i]) {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		section := r.section(p.steps[i].frame)
		data, err := r.file.Read(ctx, section.Off, section.Len)
		if err != nil {
			return err
		}
		s.apply(r, p.steps[i:i+1], []format.Extent{{Data: data}})
	}
	return nil
}

// apply takes from the result the records that lack a bit of the steps, and
// lets go of their frames. Slices go first, since they cost least.
func (s *screener) apply(r *Reader, steps []step, frames []format.Extent) {
	s.slices = s.slices[:0]
	for i := range steps {
		if steps[i].bits.len() == 0 {
			s.slices = append(s.slices, format.Uint64s(frames[i].Data))
		}
	}
	s.result.keepSlices(s.slices)
	clear(s.slices)
	for i, step := range steps {
		if step.bits.len() > 0 && !s.result.empty() {
			wanted := s.bits[step.bits.from:step.bits.to]
			s.result.keepFrame(format.Uint64s(frames[i].Data), r.frames[step.frame].width, wanted)
		}
		frames[i].Data = nil
	}
}
