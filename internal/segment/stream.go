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

// eachInMemory is eachStored for a file in memory. It keeps the cache ahead of
// the checks, and does as little as it can for each record.
func (f *fetcher) eachInMemory(ctx context.Context, r *Reader, ordinals []uint64, yield func(i int, record []byte) error) error {
	// The same number of lines for every record spares a mispredicted branch.
	lines := int(min(r.records.Len/int64(max(r.count, 1))/kernel.LineSize+2, maxLines))
	for done := 0; done < len(ordinals); {
		if err := ctx.Err(); err != nil {
			return err
		}
		records, err := f.gather(r, ordinals[done:min(done+batchSize, len(ordinals))])
		if err != nil {
			return err
		}
		for _, record := range records[:min(lookAhead, len(records))] {
			kernel.PrefetchLines(record, 0, lines)
		}
		for i, record := range records {
			if i+lookAhead < len(records) {
				kernel.PrefetchLines(records[i+lookAhead], 0, lines)
			}
			if r.compression != nil {
				record, err = f.expand(r, record)
			}
			if err == nil {
				err = yield(done+i, record)
			}
			if err != nil {
				return err
			}
		}
		done += len(records)
		clear(records) // they may lie in a mapping that is about to go
	}
	return nil
}

// gather returns the stored records of the first ordinals, up to about batchBytes.
func (f *fetcher) gather(r *Reader, ordinals []uint64) ([][]byte, error) {
	// If all pages from the first record to the last have passed their
	// checksums, there is no need to ask for each record.
	first, last := ordinals[0], ordinals[len(ordinals)-1]
	var offsets, stored []byte
	if at := r.offsets.Span(int64(first), int64(last-first)+2); len(ordinals) > lookAhead && first < last {
		offsets = r.file.Passed(at.Off, at.Off+at.Len)
	}
	var base uint64
	if offsets != nil {
		base = r.offsets.At(offsets, 0)
		end := min(r.offsets.At(offsets, int(last-first)+1), uint64(r.records.Len))
		stored = r.file.Passed(r.records.Off+int64(min(base, end)), r.records.Off+int64(end))
	}

	records, size := f.records[:0], 0
	for i := 0; i < len(ordinals) && size < batchBytes; i++ {
		var record []byte
		if at := ordinals[i] - first; stored != nil && at <= last-first {
			start, end := r.offsets.At(offsets, int(at))-base, r.offsets.At(offsets, int(at)+1)-base
			if start <= end && end <= uint64(len(stored)) {
				record = stored[start:end:end]
			}
		}
		if record == nil {
			var err error
			record, err = r.storedRecord(ordinals[i])
			if err != nil {
				return nil, err
			}
		}
		records = append(records, record)
		size += len(record)
	}
	f.records = records
	return records, nil
}

// storedRecord returns one record of a file in memory, as it is stored.
func (r *Reader) storedRecord(ordinal uint64) ([]byte, error) {
	bounds, err := r.file.Bytes(r.offsets.Span(int64(ordinal), 2))
	if err != nil {
		return nil, err
	}
	s, err := r.recordAt(bounds)
	if err != nil {
		return nil, err
	}
	return r.file.Bytes(s)
}

// recordAt returns the place of a record, given its offset and the next.
func (r *Reader) recordAt(bounds []byte) (format.Section, error) {
	start, end := r.offsets.At(bounds, 0), r.offsets.At(bounds, 1)
	if start > end || end > uint64(r.records.Len) {
		return format.Section{}, format.Corruptf("a record lies outside the file's records")
	}
	return format.Section{Off: r.records.Off + int64(start), Len: int64(end - start)}, nil
}
