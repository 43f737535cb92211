package xorfilter

import (
	"context"
	"encoding/binary"
	"math"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Reader is an open xor filter.
type Reader struct {
	layout
	signatures int
	// passed is the table of a file in memory, once it has passed its checksums.
	passed atomic.Pointer[[]byte]

	file     *format.Reader
	testCost float64
}

// Open is the org.Opener.
func Open(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	l, err := decodeLayout(f, meta)
	if err != nil {
		return nil, err
	}
	return &Reader{layout: l, signatures: f.Records, file: f.Reader, testCost: env.Costs.Slice(1)}, nil
}

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 { return math.Ldexp(1, -int(r.width)) }

// Check implements org.Reader. Any bits are a table.
func (*Reader) Check(context.Context) error { return nil }

// Lacks implements org.Gate.
func (r *Reader) Lacks(hash uint64) bool {
	table := r.passed.Load()
	if table == nil {
		return false
	}
	for signature := range r.signatures {
		if r.has(*table, hash, signature) {
			return false
		}
	}
	return true
}

func (r *Reader) has(table []byte, hash uint64, signature int) bool {
	a, b, c := r.slots(hash, signature)
	return r.agrees(r.load(table, a)^r.load(table, b)^r.load(table, c), hash)
}

// scratch is the space that one query needs.
type scratch struct {
	words    []format.Extent
	ordinals []uint32
}

// Screen implements org.Reader.
func (r *Reader) Screen(ctx context.Context, req *org.Request) error {
	s := org.Scratch[scratch](req)
	table, err := r.fetch(ctx, req.Probes, s)
	if err != nil {
		return err
	}
	words := s.words
	for _, p := range req.Probes {
		if len(p.Keys) == 0 {
			continue
		}
		s.ordinals = s.ordinals[:0]
		for signature := range r.signatures {
			if r.hasAll(table, words, p.Keys, signature) {
				s.ordinals = append(s.ordinals, uint32(signature))
			}
			if table == nil {
				words = words[3*len(p.Keys):]
			}
		}
		req.Answer(p, false, req.List(s.ordinals))
	}
	return nil
}

// fetch returns the table, or for a remote file nil. It then sets s.words to
// those of the slots, by probe, then signature, then key. If they would touch
// most of the table, it reads that instead.
func (r *Reader) fetch(ctx context.Context, probes []*filter.Probe, s *scratch) (table []byte, err error) {
	if passed := r.passed.Load(); passed != nil {
		return *passed, nil
	}
	whole, slots := r.table(), int64(0)
	if r.file.InMemory() {
		return r.pass()
	}
	for _, p := range probes {
		slots += 3 * int64(len(p.Keys)*r.signatures)
	}
	if slots*format.PageSize >= whole.Len {
		return r.file.Read(ctx, whole.Off, whole.Len)
	}

	s.words = s.words[:0]
	for _, p := range probes {
		for signature := range r.signatures {
			for _, k := range p.Keys {
				a, b, c := r.slots(k.Hash, signature)
				for _, slot := range [...]uint64{a, b, c} {
					s.words = append(s.words, format.Extent{Section: r.place(slot)})
				}
			}
		}
	}
	return nil, r.file.Fetch(ctx, s.words)
}

// pass tests the table of a file in memory against its checksums.
func (r *Reader) pass() ([]byte, error) {
	table, err := r.file.Bytes(r.table())
	if err == nil {
		r.passed.Store(&table)
	}
	return table, err
}

// hasAll reports whether a signature may have all of ks, by the table or else by words.
func (r *Reader) hasAll(table []byte, words []format.Extent, ks []keys.Key, signature int) bool {
	for i := range ks {
		hash := ks[i].Hash
		if table != nil && !r.has(table, hash, signature) {
			return false
		}
		if table == nil && !r.hasInWords(words[3*i:], hash, signature) {
			return false
		}
	}
	return true
}

func (r *Reader) hasInWords(words []format.Extent, hash uint64, signature int) bool {
	var sum uint64
	a, b, c := r.slots(hash, signature)
	for i, slot := range [...]uint64{a, b, c} {
		sum ^= binary.LittleEndian.Uint64(words[i].Data) >> (slot * r.width % 8)
	}
	return r.agrees(sum, hash)
}

// Estimate implements org.Reader.
func (r *Reader) Estimate(_ context.Context, p *filter.Probe) (org.Estimate, error) {
	tests := len(p.Keys) * r.signatures
	return org.Estimate{
		Candidates: float64(r.signatures) * math.Pow(r.FalseDropRate(), float64(len(p.Keys))),
		Read:       tests,
		Time:       float64(tests) * r.testCost,
		Method:     "a test of each block's fingerprints",
	}, nil
}
