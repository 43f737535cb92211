package sliced

import (
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/estimate"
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
	extents []format.Extent
	result  []uint64 // a bit for each record
	empty   bool     // whether result is known to be all zeros
	masks   []mask
}

type pending struct {
	probe *filter.Probe
	plan
}

// Screen implements org.Reader. It plans first and fetches the frames of many
// probes together, so that a remote file is read in one round trip.
func (r *Reader) Screen(ctx context.Context, request *org.Request) error {
	s := org.Scratch[screener](request)
	words := (r.file.Records + 63) / 64
	s.result = slices.Grow(s.result[:0], words)[:words]
	for probes := request.Probes; len(probes) > 0; {
		s.reset()
		s.pending, s.extents = s.pending[:0], s.extents[:0]
		for size := int64(0); len(probes) > 0 && size < batchBytes; probes = probes[1:] {
			plan, err := s.plan(r, probes[0].Keys)
			if err != nil {
				return err
			}
			if plan.read == 0 {
				continue
			}
			s.pending = append(s.pending, pending{probes[0], plan})
			for _, step := range plan.steps[:plan.read] {
				section := r.section(step.frame())
				s.extents, size = append(s.extents, format.Extent{Section: section}), size+section.Len
			}
		}
		if err := s.answer(ctx, r, request); err != nil {
			return err
		}
	}
	return nil
}

// answer reads the frames of the pending probes, and answers them.
func (s *screener) answer(ctx context.Context, r *Reader, request *org.Request) error {
	defer clear(s.extents) // the bytes belong to the file
	next, fetched := 0, 0
	for _, p := range s.pending {
		for i, step := range p.steps[:p.read] {
			if err := ctx.Err(); err != nil {
				return err
			}
			if next == fetched {
				for size := int64(0); fetched < len(s.extents) && size < 2*batchBytes; fetched++ {
					size += s.extents[fetched].Len
				}
				if err := r.file.Fetch(ctx, s.extents[next:fetched]); err != nil {
					return err
				}
			}
			s.apply(r, step, s.extents[next].Data, i == 0)
			s.extents[next].Data = nil
			next++
		}
		if err := s.useReserve(ctx, r, p.plan); err != nil {
			return err
		}
		request.Answer(p.probe, false, request.Bitmap(s.result))
	}
	return nil
}

// useReserve goes on with the terms that have had no say, while the stopping
// rule holds for the candidates that chance does not explain. Those have the
// terms heard so far, and may well lack the others.
func (s *screener) useReserve(ctx context.Context, r *Reader, p plan) error {
	byChance := 4*p.falseDrops + 4
	for _, step := range p.steps[p.read:] {
		cost := r.frameCost[r.frames[step.frame()].fragment]
		if s.empty || !estimate.Worth(cost, float64(kernel.Count(s.result))-byChance, step.mean, r.resolve) {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		section := r.section(step.frame())
		data, err := r.file.Read(ctx, section.Off, section.Len)
		if err != nil {
			return err
		}
		s.apply(r, step, data, false)
	}
	return nil
}

// apply takes from the result the records that lack a bit of the step. Before
// the first step the result is every record.
func (s *screener) apply(r *Reader, step step, data []byte, first bool) {
	frame, width := format.Uint64s(data), r.frames[step.frame()].width
	switch {
	case first && width == 1:
		s.empty = !kernel.And(s.result, frame, frame)
		if used := r.file.Records % 64; used > 0 { // a forged slice may have ones in its padding
			s.result[len(s.result)-1] &= 1<<used - 1
		}
	case !first && s.empty:
	case width == 1:
		s.empty = !kernel.And(s.result, s.result, frame)
	default:
		if first {
			for i := range s.result {
				s.result[i] = ^uint64(0) >> max(0, 64-(r.file.Records-i*64))
			}
		}
		s.masks = appendMasks(s.masks[:0], step.marks)
		s.empty = !sieve(s.result, frame, uint64(width), s.masks)
	}
}

// A mask is up to 64 bits of a query's frame.
type mask struct{ offset, bits uint64 }

func appendMasks(dst []mask, marks []mark) []mask {
	for _, m := range marks {
		bit := uint64(m.bit)
		if len(dst) == 0 || bit-dst[len(dst)-1].offset >= 64 {
			dst = append(dst, mask{offset: bit})
		}
		last := &dst[len(dst)-1]
		last.bits |= 1 << (bit - last.offset)
	}
	return dst
}

// sieve keeps the records of result whose part of the frame covers the masks,
// and reports whether any is left.
func sieve(result, frame []uint64, width uint64, masks []mask) bool {
	var seen uint64
	for i, word := range result {
		for _, m := range masks {
			for rest := word; rest != 0; rest &= rest - 1 {
				at := (uint64(i)*64+uint64(bits.TrailingZeros64(rest)))*width + m.offset
				have := frame[at/64]>>(at%64) | frame[min(at/64+1, uint64(len(frame)-1))]<<(64-at%64)
				if m.bits&^have != 0 {
					word &^= rest & -rest
				}
			}
		}
		result[i] = word
		seen |= word
	}
	return seen != 0
}
