package segment

import (
	"context"
	"errors"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// With Config.BlockSpan the records of a block share one signature, as in the
// logical blocks of Faloutsos (1985). The organization is shown each block as one
// record that has the keys of all its members, and knows no difference. Such a
// signature can show that no member has a key, but never that a given one has it.

const (
	// defaultBlockRate is the false-drop rate of blocks if there is no budget.
	defaultBlockRate = 0.001
	// maxSignedBytes bounds the records under one signature, which a build holds
	// in memory. A larger block has several signatures.
	maxSignedBytes = 32 << 20
)

// blockMeta describes the blocks of a file.
type blockMeta struct {
	span       uint64
	signatures int
	// starts has the first ordinal under each signature, and then the number of records.
	starts format.Sequence
	// numbers has the ID/span of each signature.
	numbers format.Sequence
	// extremes has columns whose ordinals are signatures.
	extremes numberMeta
}

// signatureCount returns how many records the organization sees.
func (m *meta) signatureCount() int {
	if m.blocks != nil {
		return m.blocks.signatures
	}
	return m.count
}

// storedSpan returns the BlockSpan that the file was built with.
func (m *meta) storedSpan() uint64 {
	if m.blocks != nil {
		return m.blocks.span
	}
	return 0
}

func (m *meta) encodeBlocks(e *format.Encoder) {
	b := m.blocks
	if b == nil {
		return
	}
	var body format.Encoder
	body.Uint(b.span)
	body.Int(b.signatures)
	if b.signatures > 0 {
		body.Sequence(b.starts)
		body.Sequence(b.numbers)
	}
	b.encodeExtremes(&body, m.schema)
	e.Optional(format.TagBlocks, body)
}

func (m *meta) decodeBlocks(d *format.Decoder, f *format.Reader) {
	d.Optional(format.TagBlocks, func(body *format.Decoder) {
		b := &blockMeta{span: body.Uint(), signatures: body.Int(m.count)}
		body.Require(b.span > 0 && (b.signatures > 0) == (m.count > 0))
		if b.signatures > 0 {
			b.starts = body.Sequence(f, b.signatures+1)
			b.numbers = body.Sequence(f, b.signatures)
		}
		b.decodeExtremes(body, f, m.schema)
		m.blocks = b
	})
}

// A grouper joins the records of each block into one. An encoded record is a
// list of parts, so joining is appending.
type grouper struct {
	span            uint64
	joined          *record.Sorter
	starts, numbers *format.SequenceWriter
	records, blocks int

	number  uint64 // of the last block
	pending []byte // its records that have no signature yet
}

// newGrouper returns a grouper for so many records. It takes its memory out of that of c.
func newGrouper(records int, c *Config) *grouper {
	share := c.Env.MemoryLimit / 4
	c.Env.MemoryLimit -= share
	return &grouper{
		span:    c.BlockSpan,
		joined:  record.NewSorter(share, c.Env.Temp),
		starts:  format.NewSequenceWriter(records, share/8, c.Env.Temp),
		numbers: format.NewSequenceWriter(records, share/8, c.Env.Temp),
	}
}

// group returns a record for each signature. The Table lasts until close.
func (g *grouper) group(ctx context.Context, t *record.Table) (*record.Table, error) {
	if err := t.Scan(ctx, g.add); err != nil {
		return nil, err
	}
	if err := g.endSignature(); err != nil {
		return nil, err
	}
	g.starts.Add(uint64(g.records))
	return g.joined.Table(ctx)
}

func (g *grouper) add(_ uint32, id uint64, encoded []byte) error {
	number := id / g.span
	newBlock := g.records == 0 || number != g.number
	if newBlock || len(g.pending)+len(encoded) > maxSignedBytes {
		if err := g.endSignature(); err != nil {
			return err
		}
		g.starts.Add(uint64(g.records))
		g.numbers.Add(number)
	}
	if newBlock {
		g.number = number
		g.blocks++
	}
	g.pending = append(g.pending, encoded...)
	g.records++
	return nil
}

func (g *grouper) endSignature() error {
	if g.records == 0 {
		return nil
	}
	err := g.joined.Add(uint64(g.joined.Len()), g.pending)
	g.pending = g.pending[:0]
	return err
}

// adjust turns the budgets of env, which are for records, into those for signatures.
func (g *grouper) adjust(env *org.Env) {
	if signatures := float64(g.joined.Len()); signatures > 0 {
		env.BitsPerRecord *= float64(g.records) / signatures
		env.FalseDropRate *= float64(g.blocks) / signatures
	}
}

// forBlocks returns the form that b takes for the signatures of joined.
func (c *Config) forBlocks(b org.Builder, joined *record.Table) org.Builder {
	if blocks, ok := b.(org.BlockBuilder); ok {
		return blocks.ForBlocks(joined.Len(), joined.Size(), &c.Env)
	}
	return b
}

// finish writes what says where the blocks lie.
func (g *grouper) finish(w *format.Writer) (b *blockMeta, err error) {
	b = &blockMeta{span: g.span, signatures: g.joined.Len()}
	if b.signatures == 0 {
		return b, nil
	}
	b.starts, err = g.starts.Finish(w)
	if err != nil {
		return nil, err
	}
	b.numbers, err = g.numbers.Finish(w)
	return b, err
}

func (g *grouper) close() error {
	return errors.Join(g.joined.Close(), g.starts.Close(), g.numbers.Close())
}

// writeBlocks writes the blocks of t, and their signatures.
func (m *meta) writeBlocks(ctx context.Context, w *format.Writer, t *record.Table, c *Config) (err error) {
	g := newGrouper(t.Len(), c)
	defer func() { err = errors.Join(err, g.close()) }()
	joined, err := g.group(ctx, t)
	if err != nil {
		return err
	}
	m.blocks, err = g.finish(w)
	if err != nil {
		return err
	}
	g.adjust(&c.Env)
	c.Organization = c.forBlocks(c.Organization, joined)
	err = m.writeIndexes(ctx, w, joined, c)

	// The columns of numbers are not those of records, so they move to the blocks.
	m.blocks.extremes, m.numberMeta = m.numberMeta, numberMeta{}
	return err
}

// checkBlocks tests that each record lies under a signature of its own block.
func (r *Reader) checkBlocks(ctx context.Context) error {
	b, previous := r.blocks, uint64(0)
	for i := range uint64(b.signatures) {
		start, startErr := b.starts.Get(ctx, r.file, i)
		end, endErr := b.starts.Get(ctx, r.file, i+1)
		number, numberErr := b.numbers.Get(ctx, r.file, i)
		if err := errors.Join(startErr, endErr, numberErr, ctx.Err()); err != nil {
			return err
		}
		isLast := i == uint64(b.signatures-1)
		if start != previous || start >= end || isLast && end != uint64(r.count) {
			return format.Corruptf("the blocks are out of order")
		}
		previous = end

		// IDs ascend, so it is enough to test the first record and the last.
		for _, ordinal := range [...]uint64{start, end - 1} {
			id, err := r.ids.Get(ctx, r.file, ordinal)
			if err != nil {
				return err
			}
			if id/b.span != number {
				return format.Corruptf("record %d is in the wrong block", id)
			}
		}
	}
	return b.extremes.checkNumbers(ctx)
}
