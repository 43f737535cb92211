package tree

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Build implements org.Builder.
func (p Params) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	lengths, err := org.CountLengths(ctx, c)
	if err != nil {
		return nil, err
	}
	m := meta{budgeted: env.FalseDropRate > 0, lengths: estimate.IFD.View(lengths)}
	t := newTuner(p, m.lengths, env)
	m.Params = t.choose()

	// The size of a directory depends on the signatures, so a space budget takes trial builds.
	budget := env.BitsPerRecord * float64(c.Len()) / 8
	for p.Width == 0 && budget > 0 && m.signatureSize() > t.leastSize() {
		sized := format.NewWriter(io.Discard)
		if _, err := sized.Write(make([]byte, m.padding(sized.Offset()-w.Offset()))); err != nil {
			return nil, err
		}
		start := sized.Offset()
		if err := m.write(ctx, sized, c, env, nil); err != nil {
			return nil, err
		}
		size := float64(sized.Offset() - start)
		if size <= budget {
			break
		}
		m.Params = t.at(int(float64(m.signatureSize()) * budget / size))
	}

	var scan *trial.Scan
	if trial.Wanted(env, c.Len()) && t.oneTermDrops(m.Params) >= trial.Negligible {
		scan = m.newTrial(env, c.Len())
	}
	if err := m.write(ctx, w, c, env, scan); err != nil {
		return nil, err
	}
	if scan != nil {
		m.findings = scan.Clumps()
	}
	return m.encode(), nil
}

func (p Params) newTrial(env *org.Env, records int) *trial.Scan {
	return trial.NewScan(env.Costs, records, func(k keys.Key) (marks []uint64, err error) {
		positions, err := signature.OrDefault(env.Generator).Positions(nil, signature.KeyOf(k), p.shape())
		for _, pos := range positions {
			marks = append(marks, uint64(pos))
		}
		return marks, err
	})
}

// addToTrial gives scan the signature of a record.
func addToTrial(scan *trial.Scan, ordinal uint32, sig []uint64) {
	scan.Start(ordinal)
	for i, word := range sig {
		for ; word != 0; word &= word - 1 {
			scan.Add(uint64(i*64 + bits.TrailingZeros64(word)))
		}
	}
}

// padding is the bytes from an offset to the next page of a signature tree.
func (p Params) padding(offset int64) int64 {
	size := int64(max(p.PageSize, 1))
	return (size - offset%size) % size
}

// A grower builds one tree at a time.
type grower interface {
	// add takes the signature of the tree's next record.
	add(sig []uint64)
	// finish writes the entries and then the directory, and starts a new tree.
	finish(w *format.Writer, t *tree) error
}

// write writes the trees, and notes them and the weights of their signatures in m.
// It shows the signatures to scan, unless that is nil.
func (m *meta) write(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env, scan *trial.Scan) error {
	if c.Len() == 0 {
		return nil
	}
	records, err := m.recordsPerTree(c.Len(), env.MemoryLimit)
	if err != nil {
		return err
	}
	var g grower
	if m.Multiway {
		g = newMultiwayGrower(m.Params)
	} else {
		g = newBinaryGrower(m.Params, records)
	}

	var (
		t         tree
		weights   estimate.Tally
		positions []uint32
		sig       = make([]uint64, bintree.Words(m.Width))
		generator = signature.OrDefault(env.Generator)
	)
	m.trees = nil
	err = c.Scan(ctx, func(r *keys.Record) (err error) {
		clear(sig)
		for _, k := range r.Keys {
			positions, err = generator.Positions(positions[:0], signature.KeyOf(k), m.shape())
			if err != nil {
				return err
			}
			for _, pos := range positions {
				sig[pos/64] |= 1 << (pos % 64)
			}
		}
		if scan != nil {
			addToTrial(scan, r.Ordinal, sig)
		}
		g.add(sig)
		weights.AddWeight(bintree.Weight(sig))
		t.records++
		if t.records < records && t.first+t.records < c.Len() {
			return ctx.Err()
		}

		// The tree is full, or this was the last record.
		err = g.finish(w, &t)
		m.trees = append(m.trees, t)
		t = tree{first: t.first + t.records}
		return err
	})
	m.weights = weights.Weights()
	return err
}

// recordsPerTree divides the records among as few trees as memory allows, all of about one size.
func (p Params) recordsPerTree(records int, memory int64) (int, error) {
	fixed, each := p.binaryMemory()
	if p.Multiway {
		fixed, each = p.multiwayMemory()
	}
	most := (min(memory, math.MaxInt/2) - fixed) / each
	if most < 1 {
		return 0, fault.Errorf(fault.ErrLimit, "a tree of width %d needs %d bytes to build, and MemoryLimit leaves it %d",
			p.Width, fixed+each, memory)
	}
	trees := (int64(records) + most - 1) / most
	return int((int64(records) + trees - 1) / trees), nil
}

// appendSignature appends the bytes of sig that hold its width.
func (p Params) appendSignature(dst []byte, sig []uint64) []byte {
	return format.AppendUint64s(dst, sig)[:len(dst)+p.signatureSize()]
}

// writeEntries writes the entries of t, which each must yield in leaf order.
func (p Params) writeEntries(w *format.Writer, t *tree, each func(yield func(sig []uint64, ordinal uint32))) (err error) {
	start, size := w.Offset(), p.entrySize(t.records)
	var entry []byte
	each(func(sig []uint64, ordinal uint32) {
		entry = binary.LittleEndian.AppendUint32(p.appendSignature(entry[:0], sig), ordinal)
		_, err = w.Write(entry[:size]) // w keeps its first error
	})
	t.entries = w.Since(start)
	return err
}

// A survey gathers a level.
type survey struct {
	level
	tally estimate.Tally
}

// addSubtree counts a range of so many entries.
func (s *survey) addSubtree(entries, path int) {
	s.subtrees++
	for range entries {
		s.tally.Add(path)
	}
}

func (s *survey) finish() level {
	s.paths = s.tally.Lengths().Partition(pathClasses)
	return s.level
}
