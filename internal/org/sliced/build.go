package sliced

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// Build implements org.Builder.
func (b Builder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) (_ []byte, err error) {
	// Choose the parameters from the lengths of the records.
	lengths, err := org.CountLengths(ctx, c)
	if err != nil {
		return nil, err
	}
	m, err := b.design(ctx, lengths, env)
	if err != nil {
		return nil, err
	}

	// Fill the frames.
	m.start = w.Offset()
	frames, _ := m.shape.layOut(c.Len(), m.start, m.block)
	t := newTransposer(m.shape, frames, c.Len(), env)
	defer func() { err = errors.Join(err, t.spilled.Close()) }()
	if err := c.Scan(ctx, t.add); err != nil {
		return nil, err
	}

	if err := t.measure(ctx, &m, *env); err != nil {
		return nil, err
	}
	return m.encode(), t.writeTo(ctx, w)
}

// A transposer turns signatures into frames. As in the 1995 paper's prototype,
// it fills a piece of every frame for as many records as memory holds, puts
// that batch aside, and at the end joins the pieces of each frame.
type transposer struct {
	shape     shape
	frames    []frame
	generator signature.Generator
	records   int
	ones      []uint64 // in each frame

	perBatch int64 // records, a multiple of 64
	batch    []byte
	earlier  []spool.Chunk
	spilled  *spool.Store

	coder
	found []place
}

func newTransposer(s shape, frames []frame, records int, env *org.Env) *transposer {
	width := int64(s.width())
	memoryBits := 8 * min(env.MemoryLimit, math.MaxInt32/2)
	fitting := max(memoryBits/width/64, 1) * 64
	all := (int64(records) + 63) / 64 * 64
	perBatch := min(fitting, all)
	return &transposer{
		shape: s, frames: frames, generator: signature.OrDefault(env.Generator), records: records, ones: make([]uint64, len(frames)),
		perBatch: perBatch, batch: make([]byte, width*perBatch/8), spilled: spool.NewStore(0, env.Temp),
	}
}

func (t *transposer) add(r *keys.Record) (err error) {
	row := int64(r.Ordinal) % t.perBatch
	if row == 0 && r.Ordinal > 0 {
		chunk, _, err := t.spilled.Put(t.batch) // a store with no room keeps nothing
		if err != nil {
			return err
		}
		t.earlier = append(t.earlier, chunk)
		clear(t.batch)
	}
	for _, key := range r.Keys {
		t.found, err = t.places(t.found[:0], t.shape, t.generator, key)
		if err != nil {
			return err
		}
		for _, p := range t.found {
			f := &t.frames[p.frame]
			at := uint64(int64(f.position)*t.perBatch + row*int64(f.width) + int64(p.bit))
			wasClear := ^t.batch[at/8] >> (at % 8) & 1
			t.ones[p.frame] += uint64(wasClear)
			t.batch[at/8] |= 1 << (at % 8)
		}
	}
	return nil
}

// measure adds to m what a planner needs to know of the filled frames.
func (t *transposer) measure(ctx context.Context, m *meta, env org.Env) (err error) {
	m.ones = t.ones
	m.bands, err = t.bands(ctx, m.lengths)
	if err != nil {
		return err
	}
	wantsTrial := trial.Wanted(&env, t.records)
	env.Estimator = estimate.IFD
	planner, _ := newReader(org.File{Reader: new(format.Reader), Records: t.records}, *m, &env)
	m.corrections, err = t.corrections(ctx, planner)
	if err != nil || !wantsTrial {
		return err
	}
	planner.corrections = m.corrections
	m.findings, err = t.holdTrial(ctx, planner)
	return err
}

func (t *transposer) batches() []spool.Chunk {
	return append(slices.Clip(t.earlier), spool.InMemory(t.batch))
}

// stripeRecords is how many records are measured at a time.
const stripeRecords = 1 << 14

// A stripe is the part of every frame that holds some consecutive records.
type stripe struct {
	*transposer
	chunk     spool.Chunk
	first     int   // the ordinal of its first record
	row, rows int64 // within the chunk's batch; multiples of 64
	buf       []byte
}

// eachStripe visits stripes of up to so many rows, in order.
func (t *transposer) eachStripe(ctx context.Context, rows int64, visit func(*stripe) error) error {
	s := stripe{transposer: t}
	for _, s.chunk = range t.batches() {
		for s.row = 0; s.row < t.perBatch; s.row += rows {
			s.rows = min(rows, t.perBatch-s.row)
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := visit(&s); err != nil {
				return err
			}
			s.first += int(s.rows)
		}
	}
	return nil
}

// read returns the stripe's part of a frame. It lasts until the next call.
func (s *stripe) read(frame int32) ([]uint64, error) {
	f := &s.frames[frame]
	from := (int64(f.position)*s.perBatch + s.row*int64(f.width)) / 8
	size := s.rows * int64(f.width) / 8
	piece, err := s.spilled.Read(s.chunk, int(from), int(from+size), &s.buf)
	return format.Uint64s(piece), err
}

func (t *transposer) writeTo(ctx context.Context, w *format.Writer) error {
	batches := t.batches()
	var buf []byte
	for _, f := range t.frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Pad up to the frame, and then join its piece of every batch.
		if _, err := w.Write(make([]byte, f.offset-w.Offset())); err != nil {
			return err
		}
		from := int64(f.position) * t.perBatch / 8
		left := frameSize(t.shape[f.fragment], t.records)
		for _, batch := range batches {
			size := min(left, int64(f.width)*t.perBatch/8)
			piece, err := t.spilled.Read(batch, int(from), int(from+size), &buf)
			if err != nil {
				return err
			}
			if _, err := w.Write(piece); err != nil {
				return err
			}
			left -= size
		}
	}
	return nil
}
