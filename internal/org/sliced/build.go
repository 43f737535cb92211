package sliced

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// Build implements org.Builder.
func (b Builder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) (_ []byte, err error) {
	lengths, err := org.CountLengths(ctx, c)
	if err != nil {
		return nil, err
	}
	m, err := b.design(ctx, lengths, env)
	if err != nil {
		return nil, err
	}
	m.start = w.Offset()
	frames, _ := m.shape.layOut(c.Len(), m.start, m.block)
	t := newTransposer(m.shape, frames, c.Len(), env)
	defer func() { err = errors.Join(err, t.spilled.Close()) }()
	if err := c.Scan(ctx, t.add); err != nil {
		return nil, err
	}
	m.ones = t.ones
	if m.bands, err = t.bands(ctx, m.lengths); err != nil {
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
	perBatch := min(max(min(env.MemoryLimit, math.MaxInt32/2)*8/width&^63, 64), (int64(records)+63)&^63)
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
		if t.found, err = t.places(t.found[:0], t.shape, t.generator, key); err != nil {
			return err
		}
		for _, p := range t.found {
			f := &t.frames[p.frame]
			at := uint64(int64(f.position)*t.perBatch + row*int64(f.width) + int64(p.bit))
			t.ones[p.frame] += uint64(^t.batch[at/8] >> (at % 8) & 1)
			t.batch[at/8] |= 1 << (at % 8)
		}
	}
	return nil
}

func (t *transposer) batches() []spool.Chunk {
	return append(slices.Clip(t.earlier), spool.InMemory(t.batch))
}

func (t *transposer) writeTo(ctx context.Context, w *format.Writer) error {
	batches := t.batches()
	var buf []byte
	for _, f := range t.frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := w.Write(make([]byte, f.offset-w.Offset())); err != nil {
			return err
		}
		from, left := int64(f.position)*t.perBatch/8, frameSize(t.shape[f.fragment], t.records)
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
