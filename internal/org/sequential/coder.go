package sequential

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// A coder makes and tests signatures, with parameters that leave nothing to choose.
//
// Every encoding gives a key some numbers, here called its marks: the
// positions of its bits, or in WS its code. A signature stores marks, and has
// a key if it has all of its marks.
type coder struct {
	Params
	generator signature.Generator
	vector    codec.VectorCode // if the encoding is a compressed vector
}

func newCoder(p Params, g signature.Generator) coder {
	c := coder{Params: p, generator: signature.OrDefault(g)}
	geometry := codec.BitBlocks{Width: uint64(p.Width), Shift: p.shift()}
	switch p.Encoding {
	case RunLength:
		c.vector = codec.RunLength{Runs: codec.NewGolomb(p.divisor)}
	case BitBlocks:
		c.vector = codec.ByBlock{BitBlocks: geometry}
	case BitBlocksByPart:
		c.vector = codec.ByPart{BitBlocks: geometry}
	case VariableBitBlocks:
		c.vector = codec.Variable{Width: uint64(p.Width)}
	}
	return c
}

func (c *coder) shape() signature.Shape {
	return signature.Shape{Width: int(c.Width), Bits: c.BitsPerTerm}
}

// A marker collects marks. The zero value is ready.
type marker struct {
	marks     []uint64
	positions []uint32
}

func (m *marker) addPositions() {
	for _, p := range m.positions {
		m.marks = append(m.marks, uint64(p))
	}
}

func (m *marker) add(c *coder, key keys.Key) (err error) {
	switch c.Encoding {
	case Superimposed:
		m.positions, err = c.generator.Positions(m.positions[:0], signature.KeyOf(key), c.shape())
		m.addPositions()
	case WordSignatures:
		m.marks = append(m.marks, signature.Draw(key.Hash, 0, 1<<c.BitsPerTerm))
	default:
		for i := range c.BitsPerTerm {
			m.marks = append(m.marks, signature.Draw(key.Hash, i, uint64(c.Width)))
		}
	}
	return err
}

// An entryWriter appends the entries of records to a buffer.
type entryWriter struct {
	coder
	marker
	stream  codec.Writer
	buf     []byte
	weights estimate.Tally // of the signatures, if they have a fixed size
	trial   *trial.Scan    // or nil
}

// marksOf returns the marks of a key. They last until w is next used.
func (w *entryWriter) marksOf(key keys.Key) ([]uint64, error) {
	w.marks = w.marks[:0]
	err := w.add(&w.coder, key)
	return w.marks, err
}

func (w *entryWriter) appendHeader(ordinal uint32, blocks int) {
	w.buf = binary.LittleEndian.AppendUint32(w.buf, ordinal)
	if w.BlockTerms > 0 {
		w.buf = binary.AppendUvarint(w.buf, uint64(blocks))
	}
}

// appendBlock appends the signature of one logical block.
func (w *entryWriter) appendBlock(block []keys.Key) error {
	start, size := len(w.buf), 0
	if w.Encoding == Superimposed {
		size = w.signatureSize()
		w.buf = append(w.buf, make([]byte, size)...)
	}
	w.marks = w.marks[:0]
	w.stream.Reset()
	// A superimposed signature takes each key's marks at once. The others need them all.
	for _, key := range block {
		before := len(w.marks)
		if err := w.add(&w.coder, key); err != nil {
			return err
		}
		if w.trial != nil {
			for _, mark := range w.marks[before:] {
				w.trial.Add(mark)
			}
		}
		if size > 0 {
			setBits(w.buf[start:], w.marks)
			w.marks = w.marks[:0]
		}
	}
	switch w.Encoding {
	case Superimposed:
		if w.fixedSize() {
			w.weights.AddWeight(countBits(w.buf[start:]))
		}
		return nil
	case WordSignatures:
		for _, code := range w.marks {
			w.stream.Write(code, uint(w.BitsPerTerm))
		}
	default:
		slices.Sort(w.marks)
		w.vector.Write(&w.stream, slices.Compact(w.marks))
	}
	w.buf = append(binary.AppendUvarint(w.buf, w.stream.Len()), w.stream.Bytes()...)
	return nil
}

func countBits(signature []byte) (ones int) {
	for ; len(signature) >= 8; signature = signature[8:] {
		ones += bits.OnesCount64(binary.LittleEndian.Uint64(signature))
	}
	for _, b := range signature {
		ones += bits.OnesCount8(b)
	}
	return ones
}

func setBits(signature []byte, positions []uint64) {
	for _, p := range positions {
		signature[p>>3] |= 1 << (p & 7)
	}
}

// maxKeys is how many keys of a probe are compared where each takes a pass over
// the signature. It keeps the work linear in the length of a record.
const maxKeys = 256

// A pattern is a probe as marks. A record passes if, for each group of marks,
// one of its blocks has them all; in WS, next to each other and in order.
type pattern struct {
	marker
	ends []int // of the groups in marks; none if the probe cannot be screened
}

func (q *pattern) compile(c *coder, p *filter.Probe) error {
	q.marks, q.ends = q.marks[:0], q.ends[:0]
	// Keys that must lie in one block make one group. Otherwise each is a group.
	together, wanted := c.fixedSize(), p.Keys
	if !together {
		wanted = wanted[:min(len(wanted), maxKeys)]
	}
	switch {
	case p.Hint == filter.PhraseHint && c.Encoding == WordSignatures:
		together = true
	case p.Hint == filter.PrefixHint || p.Hint == filter.InfixHint:
		part := signature.Part{Text: p.Part.Text, Start: p.Hint == filter.PrefixHint}
		q.positions = signature.PartPositions(q.positions[:0], c.generator, part, c.shape())
		q.addPositions()
		together = true
	}
	for _, key := range wanted {
		if err := q.add(c, key); err != nil {
			return err
		}
		if !together {
			q.ends = append(q.ends, len(q.marks))
		}
	}
	if together && len(q.marks) > 0 {
		q.ends = append(q.ends, len(q.marks))
	}
	return nil
}

func (c *coder) passes(blocks []codec.Signature, q *pattern) bool {
	start := 0
groups:
	for _, end := range q.ends {
		marks := q.marks[start:end]
		start = end
		for _, block := range blocks {
			if c.has(block, marks) {
				continue groups
			}
		}
		return false
	}
	return true
}

func (c *coder) has(s codec.Signature, marks []uint64) bool {
	switch c.Encoding {
	case Superimposed:
		return hasBits(s.Data, marks)
	case WordSignatures:
		return codec.HasSequence(s, uint(c.BitsPerTerm), marks)
	}
	for _, position := range marks {
		if !c.vector.Has(s, position) {
			return false
		}
	}
	return true
}

// hasBits tests four bits to a branch: one bit of a half-full signature cannot
// be predicted, but that one of four is missing can.
func hasBits(signature []byte, positions []uint64) bool {
	bit := func(p uint64) byte { return signature[p>>3] >> (p & 7) }
	for ; len(positions) >= 4; positions = positions[4:] {
		if bit(positions[0])&bit(positions[1])&bit(positions[2])&bit(positions[3])&1 == 0 {
			return false
		}
	}
	all := byte(1)
	for _, p := range positions {
		all &= bit(p)
	}
	return all != 0
}
