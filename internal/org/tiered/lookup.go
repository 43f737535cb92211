package tiered

import (
	"context"
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A lookup is the search for one key's slice.
type lookup struct {
	key            *keys.Key
	format.Section // the entry or the bucket
	// count is about how many records the slice has.
	count float64
	next  int // the slot after the one that matched, counting from the key's home
	tier  tier
}

type tier uint8

const (
	private tier = iota
	shared
	absent  // a Size key with no entry: no record has it
	skipped // by the stopping rule
)

// lookups finds the slices of all keys of a query in two steps, each of which
// waits once: for the tables, and then for the slices. A remote file waits for
// a round trip, and one in memory for cache misses that overlap.
type lookups struct {
	all []lookup
	// What was fetched of a remote file.
	tables []format.Extent // for each key, its slots and the bounds of its bucket
	data   []format.Extent // for each key, its entry or its bucket

	ordinals []uint32
	parts    []bitslice.Slice
}

func (ls *lookups) add(ks []keys.Key) {
	for i := range ks {
		ls.all = append(ls.all, lookup{})
		ls.all[len(ls.all)-1].key = &ks[i]
	}
}

func (r *Reader) slotsOf(k *keys.Key) format.Section {
	return r.slots.Span(scale(k.Hash, r.homes), r.reach+1)
}

func (r *Reader) boundsOf(k *keys.Key) format.Section {
	return r.buckets.Span(scale(k.Hash, r.width)>>r.shift, 2)
}

// read returns s, which for a remote file was fetched as number i.
func (r *Reader) read(fetched []format.Extent, i int, s format.Section) ([]byte, error) {
	if r.file.InMemory() {
		return r.file.Bytes(s)
	}
	return fetched[i].Data, nil
}

// locateAll is the first step.
func (r *Reader) locateAll(ctx context.Context, ls *lookups) error {
	if r.file.InMemory() {
		for i := range ls.all {
			r.file.Prefetch(r.slotsOf(ls.all[i].key).Off)
		}
	} else {
		ls.tables = ls.tables[:0]
		for _, l := range ls.all {
			ls.tables = append(ls.tables, format.Extent{Section: r.slotsOf(l.key)}, format.Extent{Section: r.boundsOf(l.key)})
		}
		if err := r.file.Fetch(ctx, ls.tables); err != nil {
			return err
		}
	}
	for i := range ls.all {
		if err := r.locate(ls, i); err != nil {
			return err
		}
	}
	return nil
}

// locate moves a lookup on to the next entry with its tag, or else to its bucket.
func (r *Reader) locate(ls *lookups, i int) error {
	l := &ls.all[i]
	slots, err := r.read(ls.tables, 2*i, r.slotsOf(l.key))
	if err != nil {
		return err
	}
	for next, tag := l.next, uint16(l.key.Hash); int64(next) < r.reach; next++ {
		s := slot(r.slots.At(slots, next))
		if s.free() {
			break
		}
		if s.tag() == tag {
			l.Off, l.Len = r.entries.Off+s.offset(), slot(r.slots.At(slots, next+1)).offset()-s.offset()
			l.next, l.count = next+1, float64(s.count())
			r.file.Prefetch(l.Off)
			return nil
		}
	}
	if l.key.Space.Kind() == keys.Size {
		l.tier, l.count, l.Section = absent, 0, format.Section{}
		return nil
	}
	bounds, err := r.read(ls.tables, 2*i+1, r.boundsOf(l.key))
	if err != nil {
		return err
	}
	start, end := int64(r.buckets.At(bounds, 0)), int64(r.buckets.At(bounds, 1))
	l.tier, l.count, l.Off, l.Len = shared, r.typical+r.falseDrops, r.shared.Off+start, end-start
	r.file.Prefetch(l.Off)
	return nil
}

// fetchAll is the second step.
func (r *Reader) fetchAll(ctx context.Context, ls *lookups) error {
	if r.file.InMemory() {
		return nil
	}
	ls.data = ls.data[:0]
	for _, l := range ls.all {
		if l.tier == skipped {
			l.Section = format.Section{}
		}
		ls.data = append(ls.data, format.Extent{Section: l.Section})
	}
	return r.file.Fetch(ctx, ls.data)
}

// confirm compares a key with its entry, for an equal hash is never taken for an
// equal key. If the lookup is still private after that, s is its slice.
func (r *Reader) confirm(ctx context.Context, ls *lookups, i int, s *bitslice.Slice) error {
	for l := &ls.all[i]; l.tier == private; {
		entry, err := r.read(ls.data, i, l.Section)
		if err != nil {
			return err
		}
		space, text, rest, err := cutEntry(entry)
		if err != nil {
			return err
		}
		if space == uint64(l.key.Space) && string(text) == l.key.Text {
			return s.Parse(rest)
		}
		if err = r.locate(ls, i); err == nil && !r.file.InMemory() {
			ls.data[i].Section = l.Section
			err = r.file.Fetch(ctx, ls.data[i:i+1])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// load sets s, which is empty, to the slice of a lookup that was not skipped.
func (r *Reader) load(ctx context.Context, f *filter.Filter, ls *lookups, i int, s *bitslice.Slice) error {
	l := &ls.all[i]
	if err := r.confirm(ctx, ls, i, s); err != nil || l.tier != shared {
		return err
	}
	// Only a query of very many keys takes long enough to be worth stopping.
	if i%16 == 15 && ctx.Err() != nil {
		return ctx.Err()
	}
	bucket, err := r.read(ls.data, i, l.Section)
	from := r.start(scale(l.key.Hash, r.width), r.file.Records)
	if ls.ordinals = codec.AppendOnes(ls.ordinals[:0], bucket, uint(r.rice), from, from+uint64(r.file.Records)); len(ls.ordinals) > 0 {
		*s = f.List(ls.ordinals)
	}
	return err
}

func cutEntry(entry []byte) (space uint64, text, rest []byte, err error) {
	space, n := binary.Uvarint(entry)
	if n > 0 {
		if text, rest, ok := record.Cut(entry[n:]); ok {
			return space, text, rest, nil
		}
	}
	return 0, nil, nil, format.Corruptf("malformed dictionary entry")
}

// stopEarly applies the stopping rule to a conjunction whose candidates will be
// looked at anyway. The papers multiply the densities of the slices read so
// far. Terms that are asked for together tend to occur together, so here the
// candidates are taken to stay as many as the sparsest slice has.
func (r *Reader) stopEarly(conjunction []lookup, doubted bool) {
	for i := range conjunction {
		doubted = doubted || conjunction[i].tier == shared
	}
	if !doubted || r.full {
		return
	}
	sparsest := 0
	for i := range conjunction {
		if conjunction[i].count < conjunction[sparsest].count {
			sparsest = i
		}
	}
	for i := range conjunction {
		l, candidates := &conjunction[i], conjunction[sparsest].count
		pass := l.count / float64(r.file.Records)
		if i != sparsest && !estimate.Worth(r.sliceCost(l, candidates), candidates, pass, r.resolveCost) {
			l.tier = skipped
		}
	}
}

// sliceCost is the time to test so many candidates against a slice. In memory
// only the blocks in which they lie are touched.
func (r *Reader) sliceCost(l *lookup, candidates float64) float64 {
	if r.file.InMemory() {
		return r.costs.Slice(min(l.Len, int64(candidates+1)*int64(r.costs.BlockSize)))
	}
	return r.costs.Slice(l.Len)
}
