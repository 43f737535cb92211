package tree

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A search is the state of one probe.
type search struct {
	probe        *filter.Probe
	sig          []byte
	tests        []test // the bytes of sig that have ones
	weight, pass float64

	spans     []span   // of the current tree, ascending
	next      int      // the first that is not scanned to its end
	found     []uint64 // a bit for each record
	positions []uint32
}

type test struct {
	offset uint32
	mask   byte
}

// firstTests is how many tests are made at once, without a branch between them.
const firstTests = 4

// sign sets the query to the signature of ks, which are at least one.
func (s *search) sign(r *Reader, ks []keys.Key) (err error) {
	s.sig = append(s.sig[:0], make([]byte, r.signatureSize())...)
	for _, k := range ks {
		s.positions, err = r.generator.Positions(s.positions[:0], signature.KeyOf(k), r.shape())
		if err != nil {
			return err
		}
		for _, pos := range s.positions {
			s.sig[pos/8] |= 1 << (pos % 8)
		}
	}

	// Only the bytes with ones are compared. Empty tests fill up the first few.
	s.tests, s.weight = s.tests[:0], 0
	for i, b := range s.sig {
		if b != 0 {
			s.tests = append(s.tests, test{uint32(i), b})
			s.weight += float64(bits.OnesCount8(b))
		}
	}
	for len(s.tests) < firstTests {
		s.tests = append(s.tests, test{})
	}
	s.pass = r.pass(s.weight)
	return nil
}

func (s *search) coveredBy(sig []byte) bool {
	for _, t := range s.tests {
		if t.mask&^sig[t.offset] != 0 {
			return false
		}
	}
	return true
}

func (s *search) addSpan(next span) { s.spans = join(s.spans, next, 0) }

// join adds next to spans, none of which starts after it. It stretches the last
// of them if that ends within gap of it.
func join(spans []span, next span, gap int64) []span {
	if n := len(spans); n > 0 && int64(next.lo) <= int64(spans[n-1].hi)+gap {
		spans[n-1].hi = max(spans[n-1].hi, next.hi)
		return spans
	}
	return append(spans, next)
}

// A batch is the searches that share one pass over the entries.
type batch struct {
	searches [64]search
	reads    []span
}

// Screen implements org.Reader.
func (r *Reader) Screen(ctx context.Context, req *org.Request) error {
	b := org.Scratch[batch](req)
	for probes := req.Probes; len(probes) > 0; {
		// Sign a batch of probes, search every tree for them, and answer them.
		n := 0
		for ; n < len(b.searches) && len(probes) > 0; probes = probes[1:] {
			if len(probes[0].Keys) == 0 {
				continue
			}
			s := &b.searches[n]
			if err := s.sign(r, probes[0].Keys); err != nil {
				return err
			}
			s.probe, s.found = probes[0], append(s.found[:0], make([]uint64, r.file.Records/64+1)...)
			n++
		}
		for i := range r.trees {
			if err := r.screenTree(ctx, &r.trees[i], b, b.searches[:n]); err != nil {
				return err
			}
		}
		for i := range n {
			req.Answer(b.searches[i].probe, false, req.Bitmap(b.searches[i].found))
		}
	}
	return nil
}

// screenTree descends for each search, and then reads once what any has left.
func (r *Reader) screenTree(ctx context.Context, t *tree, b *batch, searches []search) error {
	b.reads = b.reads[:0]
	for i := range searches {
		if err := r.descend(ctx, t, &searches[i]); err != nil {
			return err
		}
		b.reads = append(b.reads, searches[i].spans...)
	}
	if len(searches) > 1 {
		slices.SortFunc(b.reads, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	}
	// Less than a page cannot be skipped: checksums cover whole ones.
	gap := max(skipSize(&r.costs), format.PageSize) / int64(r.entrySize(t.records))
	reads := b.reads[:0]
	for _, s := range b.reads {
		reads = join(reads, s, gap)
	}
	for _, read := range reads {
		err := r.eachChunk(ctx, t, read, func(chunk span, entries []byte) error {
			for i := range searches {
				if err := r.scan(t, &searches[i], chunk, entries); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// descend sets the spans of s to what it must scan of t.
func (r *Reader) descend(ctx context.Context, t *tree, s *search) error {
	s.spans, s.next = s.spans[:0], 0
	switch plan := r.plan(t, s.weight, s.pass); {
	case plan.resolve:
		for i := t.first; i < t.first+t.records; i++ {
			s.found[i/64] |= 1 << (i % 64)
		}
		return nil
	case r.Multiway:
		return r.walkMultiway(ctx, t, t.root(), s, plan.levels)
	default:
		return r.walkBinary(ctx, t, s.sig, plan.levels, func(f *fork) error {
			if f.leaf {
				s.addSpan(f.span)
			}
			return nil
		})
	}
}

// scan tests those of the entries of a chunk that are in the spans of s.
func (r *Reader) scan(t *tree, s *search, chunk span, entries []byte) error {
	size, sigSize := r.entrySize(t.records), r.signatureSize()
	for ; s.next < len(s.spans) && s.spans[s.next].lo < chunk.hi; s.next++ {
		whole := s.spans[s.next]
		rest := entries[int(max(whole.lo, chunk.lo)-chunk.lo)*size : int(min(whole.hi, chunk.hi)-chunk.lo)*size]
		for rest = s.skip(rest, size); len(rest) > 0; rest = s.skip(rest[size:], size) {
			n := ordinal(rest[sigSize:size])
			if n >= uint(t.records) {
				return format.Corruptf("an entry of a tree of %d records names record %d", t.records, n)
			}
			n += uint(t.first)
			s.found[n/64] |= 1 << (n % 64)
		}
		if whole.hi > chunk.hi {
			break
		}
	}
	return nil
}

// skip returns the entries from the first that covers the query.
func (s *search) skip(entries []byte, size int) []byte {
	a, b, c, d := s.tests[0], s.tests[1], s.tests[2], s.tests[3]
	for at := 0; at < len(entries); at += size {
		e := entries[at:]
		if a.mask&^e[a.offset]|b.mask&^e[b.offset]|c.mask&^e[c.offset]|d.mask&^e[d.offset] == 0 && s.coveredBy(e) {
			return e
		}
	}
	return nil
}
