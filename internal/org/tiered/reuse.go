package tiered

// A merge reuses the private slices of its sources: an entry has its key, and is
// exact. A shared slice does not say whose bits it holds, and a key that one file
// shares may be private in the next. So each record that has a bit in a shared
// slice is analyzed again, and is left out of the slices that are reused. The
// postings are then just those of a fresh build, and so are the file's bytes and
// its false drops, after any number of merges. The benchmark's part "storage"
// shows what this path earns.

import (
	"context"
	"errors"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// Merging implements org.Merger.
func (b Builder) Merging(sources []org.Source) org.Builder { return merger{b, sources} }

type merger struct {
	Builder
	sources []org.Source
}

// Build implements org.Builder.
func (m merger) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	return m.build(ctx, w, c, env, m.invert)
}

// invert is an inversion that makes runs of the sources' slices, and analyzes the records that remain.
func (m merger) invert(ctx context.Context, c *keys.Corpus, p *postings, limit int64) error {
	reused := bitset.New(uint(c.Len()))
	for _, source := range m.sources {
		r, ok := source.Reader.(*Reader)
		if !ok {
			continue
		}
		runs, err := r.afresh().reuse(ctx, source.Ordinals, c.Schema, p.store)
		if errors.Is(err, fault.ErrCorrupt) {
			continue // the records make good the damage
		} else if err != nil {
			return err
		}
		if len(runs) == 0 {
			continue
		}
		p.runs, p.interleaved = append(p.runs, runs...), true
		for _, ordinal := range source.Ordinals {
			if ordinal != org.Dropped {
				reused.Set(uint(ordinal))
			}
		}
	}
	return invertAllBut(ctx, c, reused, p, limit/2)
}

// afresh returns a Reader that tests every page again, so that a merge cannot give later damage a new checksum.
func (r *Reader) afresh() *Reader {
	fresh := &Reader{layout: r.layout, file: r.file}
	fresh.file.Reader = r.file.Afresh()
	return fresh
}

// minReused is the share of a file's records below which reading all its slices
// takes longer than analyzing those records.
const minReused = 0.25

// reuse drops from ordinals the records that have shared keys, and returns the
// runs of the others. It returns none if that is not worth the while.
func (r *Reader) reuse(ctx context.Context, ordinals []uint32, schema *keys.Schema, store *spool.Store) ([]run, error) {
	if err := r.eachSharer(ctx, func(ordinal uint64) { ordinals[ordinal] = org.Dropped }); err != nil {
		return nil, err
	}
	kept := 0
	for _, ordinal := range ordinals {
		if ordinal != org.Dropped {
			kept++
		}
	}
	if float64(kept) <= minReused*float64(len(ordinals)) {
		return nil, nil
	}

	// A posting takes four bytes in a run, and about two in a slice.
	t := transcriber{store: store, ordinals: ordinals, runWords: int(min(r.entries.Len, minRun/4))}
	fields := r.file.Schema.FieldsIn(schema)
	err := r.eachEntry(ctx, func(key keys.Key, bits *bitslice.Slice) error {
		field := fields[key.Space.Field()]
		if field == nil {
			return nil // only dropped records had it
		}
		if key.IsDerived() {
			return nil // other words may be the commonest now
		}
		key.Space = field.Space(key.Space.Kind())
		return t.add(&key, bits)
	})
	if err == nil {
		err = errors.Join(t.endRun(), r.file.Unchanged())
	}
	return t.runs, err
}

// eachSharer passes to yield the record of every bit in the shared slices.
func (r *Reader) eachSharer(ctx context.Context, yield func(ordinal uint64)) error {
	code, records := codec.NewRice(uint(r.rice)), uint64(max(r.file.Records, 1))
	return r.eachRange(ctx, r.buckets, r.numBuckets()+1, func(_ int64, start, end uint64) error {
		bucket, err := r.file.Read(ctx, r.shared.Off+int64(start), int64(end-start))
		if err != nil {
			return err
		}
		gaps := codec.NewReader(bucket)
		for position := code.Read(&gaps); !gaps.Overrun(); position += 1 + code.Read(&gaps) {
			yield(position % records)
		}
		return nil
	})
}

// eachEntry passes each private key to yield, in the order of compareKeys.
func (r *Reader) eachEntry(ctx context.Context, yield func(keys.Key, *bitslice.Slice) error) error {
	var previous keys.Key
	var bits bitslice.Slice
	return r.eachRange(ctx, r.slots, r.numSlots(), func(_ int64, this, next uint64) error {
		s := slot(this)
		if s.free() {
			return nil
		}
		entry, err := r.file.Read(ctx, r.entries.Off+s.offset(), slot(next).offset()-s.offset())
		if err != nil {
			return err
		}
		key, err := r.parseEntry(entry, &bits)
		if err != nil {
			return err
		}
		if compareKeys(&previous, &key) >= 0 { // a run relies on the order
			return format.Corruptf("the dictionary is out of order")
		}
		previous = key
		return yield(key, &bits)
	})
}
