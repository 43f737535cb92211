package xorfilter

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/xortable"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Reader is an open xor filter.
type Reader struct {
	layout
	file     *format.Reader
	testCost float64
}

// Open is the org.Opener.
func Open(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	l, err := decodeLayout(f, meta)
	if err != nil {
		return nil, err
	}
	return &Reader{layout: l, file: f.Reader, testCost: env.Costs.Slice(1)}, nil
}

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 { return math.Ldexp(1, -int(r.Width)) }

// Check implements org.Reader. Any bits are a table.
func (*Reader) Check(context.Context) error { return nil }

// Table implements org.Tabled.
func (r *Reader) Table() (xortable.Table, error) {
	data, err := r.file.Bytes(r.section())
	return xortable.Table{Shape: r.Shape, Data: data}, err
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

		// Find the signatures that have all the keys. Fetched words are used up in their order.
		s.ordinals = s.ordinals[:0]
		for signature := range int(r.Sets) {
			has := true
			for i := range p.Keys {
				hash := p.Keys[i].Hash
				if table.Data != nil {
					has = has && table.Has(hash, signature)
				} else {
					has = has && r.hasInWords(words, hash, signature)
					words = words[3:]
				}
			}
			if has {
				s.ordinals = append(s.ordinals, uint32(signature))
			}
		}
		req.Answer(p, false, req.List(s.ordinals))
	}
	return nil
}

// fetch returns the table. If the file is remote and the probes touch few of its
// pages, it leaves the data out, and sets s.words to the words in which their
// slots start: by probe, then signature, then key.
func (r *Reader) fetch(ctx context.Context, probes []*filter.Probe, s *scratch) (table xortable.Table, err error) {
	whole, slots := r.section(), int64(0)
	for _, p := range probes {
		slots += 3 * int64(len(p.Keys)) * int64(r.Sets)
	}
	table.Shape = r.Shape
	if r.file.InMemory() || slots*format.PageSize >= whole.Len {
		table.Data, err = r.file.Read(ctx, whole.Off, whole.Len)
		return table, err
	}

	// Ask for the words of all slots in one round trip.
	s.words = s.words[:0]
	for _, p := range probes {
		for signature := range int(r.Sets) {
			for _, k := range p.Keys {
				a, b, c := r.Slots(k.Hash, signature)
				for _, slot := range [...]uint64{a, b, c} {
					word := format.Section{Off: r.offset + int64(r.Bit(slot)/8), Len: 8}
					s.words = append(s.words, format.Extent{Section: word})
				}
			}
		}
	}
	return table, r.file.Fetch(ctx, s.words)
}

// hasInWords is Table.Has, given the words of the key's three slots.
func (r *Reader) hasInWords(words []format.Extent, hash uint64, signature int) bool {
	var sum uint64
	a, b, c := r.Slots(hash, signature)
	for i, slot := range [...]uint64{a, b, c} {
		sum ^= binary.LittleEndian.Uint64(words[i].Data) >> (r.Bit(slot) % 8)
	}
	return r.Agrees(sum, hash)
}

// Estimate implements org.Reader.
func (r *Reader) Estimate(_ context.Context, p *filter.Probe) (org.Estimate, error) {
	tests := len(p.Keys) * int(r.Sets)
	return org.Estimate{
		Candidates: float64(r.Sets) * math.Pow(r.FalseDropRate(), float64(len(p.Keys))),
		Read:       tests,
		Time:       float64(tests) * r.testCost,
		Method:     "a test of each block's fingerprints",
	}, nil
}
