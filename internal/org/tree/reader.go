package tree

import (
	"context"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Reader is the org.Reader of both trees.
type Reader struct {
	meta
	file      org.File
	generator signature.Generator
	costs     estimate.Costs
	full      bool
	seen      estimate.Lengths // the lengths, as the estimator sees them
	rate      float64
}

// OpenSigTree is the org.Opener of a signature tree.
func OpenSigTree(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	return open(f, meta, env, false)
}

// OpenSTree is the org.Opener of an S-tree.
func OpenSTree(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	return open(f, meta, env, true)
}

func open(f org.File, data []byte, env *org.Env, multiway bool) (org.Reader, error) {
	m, err := decodeMeta(f, data, multiway)
	if err != nil {
		return nil, err
	}
	r := &Reader{meta: m, file: f, generator: signature.OrDefault(env.Generator), costs: env.Costs, full: env.FullEvaluation}
	if !env.Estimator.IsIFD() {
		r.weights = nil // AFD and PFD are wanted as they are
	}
	r.findings = m.findings.For(env, 0)
	lengths := m.weighted(m.lengths, r.generator)
	r.seen = env.Estimator.View(lengths)
	// Whether a budget is met is judged by IFD, whatever the estimator.
	r.rate = m.coding().Pass(lengths, r.generator.Weight(m.shape())) / float64(max(f.Records, 1))
	return r, nil
}

// A span is a range of the entries of a tree.
type span struct{ lo, hi uint32 }

func (s span) len() int { return int(s.hi - s.lo) }

func (t *tree) all() span { return span{0, uint32(t.records)} }

// read returns n bytes at off within s.
func (r *Reader) read(ctx context.Context, s format.Section, off, n int64) ([]byte, error) {
	if off+n > s.Len {
		return nil, format.Corruptf("a link of a tree leads to byte %d of %d", off+n, s.Len)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r.file.Read(ctx, s.Off+off, n)
}

// eachChunk reads the entries of s, a bounded number at a time.
func (r *Reader) eachChunk(ctx context.Context, t *tree, s span, visit func(chunk span, entries []byte) error) error {
	chunkSize := int64(4 << 20) // few requests
	if r.file.InMemory() {
		chunkSize = 256 << 10 // stays in the cache from one probe to the next
	}
	size := int64(r.entrySize(t.records))
	for s.lo < s.hi {
		chunk := span{s.lo, s.lo + min(s.hi-s.lo, uint32(chunkSize/size))}
		entries, err := r.read(ctx, t.entries, int64(chunk.lo)*size, int64(chunk.len())*size)
		if err != nil {
			return err
		}
		if err := visit(chunk, entries); err != nil {
			return err
		}
		s.lo = chunk.hi
	}
	return nil
}

// ordinal decodes the end of an entry.
func ordinal(b []byte) (n uint) {
	for i, c := range b {
		n |= uint(c) << (8 * i)
	}
	return n
}

// Check implements org.Reader.
func (r *Reader) Check(ctx context.Context) error {
	for i := range r.trees {
		t := &r.trees[i]
		// The entries must name each record once.
		seen := bitset.New(uint(t.records))
		err := r.checkEntries(ctx, t, t.all(), "names no record, or one that another names", func(entry []byte) bool {
			n := ordinal(entry[r.signatureSize():])
			if n >= uint(t.records) || seen.Test(n) {
				return false
			}
			seen.Set(n)
			return true
		})
		switch {
		case err != nil:
		case r.Multiway:
			err = r.checkMultiway(ctx, t, t.root())
		default:
			err = r.checkBinary(ctx, t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkEntries reports the first entry of s that is not sound, as having the fault.
func (r *Reader) checkEntries(ctx context.Context, t *tree, s span, fault string, sound func(entry []byte) bool) error {
	size := r.entrySize(t.records)
	return r.eachChunk(ctx, t, s, func(chunk span, entries []byte) error {
		for i := range chunk.len() {
			if !sound(entries[i*size:][:size]) {
				return format.Corruptf("entry %d of a tree %s", int(chunk.lo)+i, fault)
			}
		}
		return nil
	})
}
