package tiered

import (
	"context"
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Check implements org.Reader. It tests that each entry is sound and can be
// found, and that the buckets lie in order.
func (r *Reader) Check(ctx context.Context) error {
	lastFree := int64(-1)
	err := r.eachRange(ctx, r.slots, r.numSlots(), func(i int64, this, next uint64) error {
		s := slot(this)
		size := slot(next).offset() - s.offset()
		if s.free() && size == 0 {
			lastFree = i
			return nil
		}
		entry, err := r.file.Read(ctx, r.entries.Off+s.offset(), size)
		if err != nil {
			return err
		}

		// A lookup stops at a free slot, or after reach slots.
		return r.checkEntry(entry, s, max(lastFree, i-r.reach)+1, i)
	})
	if err != nil {
		return err
	}
	return r.eachRange(ctx, r.buckets, r.numBuckets()+1, func(_ int64, start, end uint64) error {
		if start > end || end > uint64(r.shared.Len) {
			return format.Corruptf("the shared slices are out of order")
		}
		return nil
	})
}

// eachRange passes each number of a column but the last to yield, with the one after it.
func (r *Reader) eachRange(ctx context.Context, c format.Column, n int64, yield func(i int64, this, next uint64) error) error {
	const step = 4096
	for first := int64(0); first < n-1; first += step {
		count := min(step, n-1-first)
		span := c.Span(first, count+1)
		data, err := r.file.Read(ctx, span.Off, span.Len)
		if err == nil {
			err = ctx.Err()
		}
		for i := 0; err == nil && int64(i) < count; i++ {
			err = yield(first+int64(i), c.At(data, i), c.At(data, i+1))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkEntry tests an entry whose key must have its home from firstHome to lastHome.
func (r *Reader) checkEntry(entry []byte, s slot, firstHome, lastHome int64) error {
	var bits bitslice.Slice
	key, err := r.parseEntry(entry, &bits)
	if err != nil {
		return err
	}
	if home := scale(key.Hash, r.homes); s.free() || s.tag() != uint16(key.Hash) || home < firstHome || home > lastHome {
		return format.Corruptf("the dictionary entry of %.40q is out of place", key.Text)
	}
	return bits.Check(r.file.Records)
}

// parseEntry returns the key of an entry, and sets bits to its slice.
func (r *Reader) parseEntry(entry []byte, bits *bitslice.Slice) (keys.Key, error) {
	number, text, rest, ok := cutEntry(entry)
	space := keys.Space(number)
	if !ok || space.Kind() != keys.Term && len(text) == 0 {
		return keys.Key{}, malformedEntry()
	}
	if number > math.MaxInt32 || space.Field() >= len(r.file.Schema.Fields) {
		return keys.Key{}, format.Corruptf("a dictionary entry is of no field")
	}
	field, own := &r.file.Schema.Fields[space.Field()], string(text)
	return field.Key(space.Kind(), own, keys.Hash(own)), bits.Parse(rest)
}
