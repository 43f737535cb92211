package tiered

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A lookup is the search for one key's slice.
type lookup struct {
	key            *keys.Key
	home           int64 // the offset of its first slot
	tried          int   // how many bytes of its slots
	tier           tier
	format.Section      // the entry or the bucket
	slot           slot // the one with the key's tag, if the key is private
}

type tier uint8

const (
	private tier = iota
	shared
	absent  // no record has the key
	skipped // by the stopping rule
)

// lookups finds the slices of all keys of a query in two steps, each of which
// waits once: for the tables, and then for the slices. A remote file waits for
// a round trip, and one in memory for cache misses that overlap.
type lookups struct {
	all     []lookup
	mayStop bool // some records will be looked at, so the stopping rule applies

	// What was fetched of a remote file. Each key has two extents in each.
	tables []format.Extent // its slots, and the bounds of its bucket
	data   []format.Extent // its entry or its bucket, and its word of the gate

	padded   []byte // slots, with slotSlack
	ordinals []uint32
}

// Screen implements org.Reader.
func (r *Reader) Screen(ctx context.Context, req *org.Request) error {
	ls := org.Scratch[lookups](req)
	if err := r.lookUp(ctx, ls, req.Probes); err != nil {
		return err
	}
	first := 0
	for i, p := range req.Probes {
		// Only a query of very many keys takes long enough to be worth stopping.
		if i%16 == 15 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := r.answer(ctx, req.Filter, p, ls, first); err != nil {
			return err
		}
		first += len(p.Keys)
	}
	return nil
}

// lookUp finds where the slices of the probes' keys lie, and starts to load them.
func (r *Reader) lookUp(ctx context.Context, ls *lookups, probes []*filter.Probe) error {
	ls.all, ls.mayStop = ls.all[:0], false
	for _, p := range probes {
		r.add(ls, p.Keys)
		ls.mayStop = ls.mayStop || p.Doubted
	}
	remote := !r.file.InMemory()
	if remote {
		if err := r.fetchTables(ctx, ls); err != nil {
			return err
		}
	}
	if err := r.locate(ls, 0, len(ls.all)); err != nil {
		return err
	}

	// Where records will be looked at anyway, some slices may not be worth reading.
	if ls.mayStop && !r.full {
		rest := ls.all
		for _, p := range probes {
			if len(p.Keys) > 1 {
				r.stopEarly(rest[:len(p.Keys)], p.Doubted)
			}
			rest = rest[len(p.Keys):]
		}
	}
	if remote {
		return r.fetchSlices(ctx, ls, 0, len(ls.all))
	}
	return nil
}

// add starts a lookup for each of ks.
func (r *Reader) add(ls *lookups, ks []keys.Key) {
	first := len(ls.all)
	ls.all = slices.Grow(ls.all, len(ks))[:first+len(ks)]
	added := ls.all[first:][:len(ks)]
	for i := range added {
		l := &added[i]
		l.key, l.home = &ks[i], r.table.home(ks[i].Hash)
		l.tried, l.tier = 0, private
		r.file.Prefetch(l.home)
	}
}

func (r *Reader) boundsOf(k *keys.Key) format.Section {
	return r.buckets.Span(scale(k.Hash, r.width)>>r.shift, 2)
}

// fetchTables is the first round trip to a remote file.
func (r *Reader) fetchTables(ctx context.Context, ls *lookups) error {
	ls.tables, ls.data = ls.tables[:0], ls.data[:0]
	for _, l := range ls.all {
		ls.tables = append(ls.tables, format.Extent{Section: r.table.from(l.home)}, format.Extent{Section: r.boundsOf(l.key)})
		ls.data = append(ls.data, format.Extent{}, format.Extent{})
	}
	return r.file.Fetch(ctx, ls.tables)
}

// fetchSlices is the second, for the lookups from..to.
func (r *Reader) fetchSlices(ctx context.Context, ls *lookups, from, to int) error {
	for i := from; i < to; i++ {
		l := &ls.all[i]
		if l.tier != skipped {
			ls.data[2*i].Section = l.Section
		}
		if l.tier == shared {
			ls.data[2*i+1].Section = r.gate.wordOf(l.key.Hash)
		}
	}
	return r.file.Fetch(ctx, ls.data[2*from:2*to])
}

// read returns s, which for a remote file was fetched as number i.
func (r *Reader) read(fetched []format.Extent, i int, s format.Section) ([]byte, error) {
	if r.file.InMemory() {
		return r.file.Bytes(s)
	}
	return fetched[i].Data, nil
}

// locate moves each lookup in from..to on to the next entry with its tag, or else to its bucket.
func (r *Reader) locate(ls *lookups, from, to int) (err error) {
	t := &r.table
	for i := from; i < to; i++ {
		l := &ls.all[i]
		slots := r.file.Passed(l.home, l.home+int64(t.reach+slotSlack))
		if slots == nil {
			slots, err = r.paddedSlots(ls, i)
			if err != nil {
				return err
			}
		}
		s, next := t.find(slots, l.tried, uint16(l.key.Hash))
		if next == 0 {
			if err := r.locateShared(ls, i); err != nil {
				return err
			}
			continue
		}

		// An entry ends where the next slot points.
		l.slot, l.tried = s, next
		l.Off, l.Len = r.entries.Off+s.offset(), t.load(slots, next).offset()-s.offset()
		r.file.Prefetch(l.Off)
	}
	return nil
}

// paddedSlots returns a copy of the slots of lookup i, with slotSlack.
func (r *Reader) paddedSlots(ls *lookups, i int) ([]byte, error) {
	slots, err := r.read(ls.tables, 2*i, r.table.from(ls.all[i].home))
	ls.padded = append(append(ls.padded[:0], slots...), make([]byte, slotSlack)...)
	return ls.padded, err
}

// locateShared moves lookup i, whose key has no entry, to its bucket.
func (r *Reader) locateShared(ls *lookups, i int) error {
	l := &ls.all[i]
	if l.key.Space.Kind() == keys.Size { // these are never shared
		l.tier, l.Section = absent, format.Section{}
		return nil
	}
	r.file.Prefetch(r.gate.wordOf(l.key.Hash).Off)
	bounds, err := r.read(ls.tables, 2*i+1, r.boundsOf(l.key))
	if err != nil {
		return err
	}
	start, end := int64(r.buckets.At(bounds, 0)), int64(r.buckets.At(bounds, 1))
	l.Off, l.Len = r.shared.Off+start, end-start
	l.tier, ls.mayStop = shared, true
	r.file.Prefetch(l.Off)
	return nil
}

// answer gives p the slices of its keys, whose lookups start at first.
func (r *Reader) answer(ctx context.Context, f *filter.Filter, p *filter.Probe, ls *lookups, first int) error {
	room, used, exact := f.Room(len(p.Keys)), 0, len(p.Keys) > 0
	for i := first; i < first+len(room); i++ {
		s := &room[used]
		if err := r.confirm(ctx, ls, i, s); err != nil {
			return err
		}
		if tier := ls.all[i].tier; tier != private {
			exact = false
			if tier == skipped {
				continue
			}
			if err := r.decodeShared(ctx, f, ls, i, s); err != nil {
				return err
			}
		}
		used++
		if s.Count == 0 {
			break // no record has them all, so the rest need not be read
		}
	}
	f.AnswerInRoom(p, exact, used)
	return nil
}

// confirm settles the tier of lookup i. It compares the key with its entry, for an
// equal hash is never taken for an equal key. If the key is private, s is its slice.
func (r *Reader) confirm(ctx context.Context, ls *lookups, i int, s *bitslice.Slice) error {
	l := &ls.all[i]
	for l.tier == private {
		entry, err := r.read(ls.data, 2*i, l.Section)
		if err != nil {
			return err
		}
		space, text, rest, ok := cutEntry(entry)
		if !ok {
			return malformedEntry()
		}
		if space == uint64(l.key.Space) && string(text) == l.key.Text {
			return s.Parse(rest)
		}

		// Another key has the same tag.
		err = r.locate(ls, i, i+1)
		if err == nil && !r.file.InMemory() {
			err = r.fetchSlices(ctx, ls, i, i+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decodeShared sets s to the shared slice of lookup i, or empties it if the key is known to be absent.
func (r *Reader) decodeShared(ctx context.Context, f *filter.Filter, ls *lookups, i int, s *bitslice.Slice) error {
	l := &ls.all[i]
	s.Count = 0
	if err := ctx.Err(); err != nil || l.tier == absent {
		return err
	}
	if lacks, err := r.gateLacks(ctx, ls, i); lacks || err != nil {
		return err
	}
	bucket, err := r.read(ls.data, 2*i, l.Section)
	from := r.start(scale(l.key.Hash, r.width), r.file.Records)
	ls.ordinals = codec.AppendOnes(ls.ordinals[:0], bucket, uint(r.rice), from, from+uint64(r.file.Records))
	*s = f.List(ls.ordinals)
	return err
}

// cutEntry takes a dictionary entry apart: its key, and then its slice.
func cutEntry(entry []byte) (space uint64, text, rest []byte, ok bool) {
	space, n := binary.Uvarint(entry)
	if n <= 0 {
		return 0, nil, nil, false
	}
	text, rest, ok = record.Cut(entry[n:])
	return space, text, rest, ok
}

func malformedEntry() error { return format.Corruptf("malformed dictionary entry") }
