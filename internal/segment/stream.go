package segment

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// lookAhead is how many records are on their way to the cache while one is checked.
	lookAhead = 6
	// maxLines is the most cache lines of a record that are asked for. The
	// processor follows a longer record by itself.
	maxLines = 8
)

// eachInMemory is eachStored for a file in memory, where the time goes to cache misses.
func (f *fetcher) eachInMemory(ctx context.Context, r *Reader, ordinals []uint64, yield func(i int, record []byte) error) error {
	// The same number of lines for every record spares a mispredicted branch.
	lines := int(min(r.records.Len/int64(max(r.count, 1))/kernel.LineSize+2, maxLines))
	unwatched := int64(0) // bytes since the last look at ctx
	for done := 0; done < len(ordinals); done += batchSize {
		if err := f.place(r, ordinals[done:min(done+batchSize, len(ordinals))]); err != nil {
			return err
		}
		places := f.places
		for _, s := range places[:min(lookAhead, len(places))] {
			r.file.PrefetchLines(s.Off, lines)
		}
		for i, s := range places {
			if i+lookAhead < len(places) {
				r.file.PrefetchLines(places[i+lookAhead].Off, lines)
			}
			record, err := r.file.Bytes(s)
			if err == nil && r.compression != nil {
				record, err = f.expand(r, record)
			}
			if err == nil {
				err = yield(done+i, record)
			}
			unwatched += s.Len + kernel.LineSize
			if err == nil && unwatched > watchBytes {
				unwatched, err = 0, ctx.Err()
			}
			if err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// watchBytes is about how many bytes of records pass between two looks at the context.
const watchBytes = 64 << 10

// place sets f.places to those of the records.
func (f *fetcher) place(r *Reader, ordinals []uint64) error {
	f.places = f.places[:0]
	for _, ordinal := range ordinals {
		bounds, err := r.file.Bytes(r.offsets.Span(int64(ordinal), 2))
		if err != nil {
			return err
		}
		s, err := r.recordAt(bounds)
		if err != nil {
			return err
		}
		f.places = append(f.places, s)
	}
	return nil
}

// recordAt returns the place of a record, given its offset and the next.
func (r *Reader) recordAt(bounds []byte) (format.Section, error) {
	start, end := r.offsets.At(bounds, 0), r.offsets.At(bounds, 1)
	if start > end || end > uint64(r.records.Len) {
		return format.Section{}, format.Corruptf("a record lies outside the file's records")
	}
	return format.Section{Off: r.records.Off + int64(start), Len: int64(end - start)}, nil
}
