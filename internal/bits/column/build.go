package column

import (
	"context"
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A Builder takes numbers in the order of their records, and writes them in the
// order of their fields. It collects a batch for each field, and when they have
// grown large hands them to an external sort, so its memory is bounded.
type Builder struct {
	sorter  *record.Sorter // of batches, by field and then by round
	round   uint64
	batches [][]byte // for each field: uvarint(ordinal) number, repeated
	size    int64    // of batches
	limit   int64
}

// maxBatch keeps a batch within one chunk of the sorter.
const maxBatch = spool.ChunkSize / 2

// NewBuilder returns a Builder for so many fields, that keeps about limit bytes in memory.
func NewBuilder(fields int, limit int64, open spool.Opener) *Builder {
	return &Builder{sorter: record.NewSorter(limit/2, open), batches: make([][]byte, fields), limit: limit / 4}
}

// Add adds all the numbers that a record has in a field. It may reorder them.
func (b *Builder) Add(field int, ordinal uint32, numbers []number.Number) error {
	if len(numbers) > 1 {
		numbers = sortNumbers(numbers)
	}
	for _, n := range numbers {
		batch := b.batches[field]
		grown := n.Append(binary.AppendUvarint(batch, uint64(ordinal)))
		b.batches[field] = grown
		b.size += int64(len(grown) - len(batch))
		if len(grown) >= maxBatch {
			if err := b.flush(field); err != nil {
				return err
			}
		}
	}

	// Many small batches may add up to the limit too.
	if b.size > b.limit {
		return b.flushAll()
	}
	return nil
}

// roundBits is the low bits of a batch's place in the order. The field has the others.
const roundBits = 40

func (b *Builder) flush(field int) error {
	batch := b.batches[field]
	if len(batch) == 0 {
		return nil
	}
	b.batches[field] = nil
	b.size -= int64(len(batch))
	b.round++
	return b.sorter.Add(uint64(field)<<roundBits|b.round, batch)
}

func (b *Builder) flushAll() error {
	for field := range b.batches {
		if err := b.flush(field); err != nil {
			return err
		}
	}
	return nil
}

// Write writes the column of each field that has numbers, and returns the
// places of all. That of any other field is zero.
func (b *Builder) Write(ctx context.Context, out *format.Writer) ([]Place, error) {
	if err := b.flushAll(); err != nil {
		return nil, err
	}
	batches, err := b.sorter.Table(ctx)
	if err != nil {
		return nil, err
	}

	// The batches come field by field. A column ends where the field changes.
	places := make([]Place, len(b.batches))
	w, current := newWriter(out), -1
	finish := func() (err error) {
		if current >= 0 {
			places[current], err = w.Finish()
		}
		return err
	}
	err = batches.Scan(ctx, func(_ uint32, order uint64, batch []byte) error {
		if field := int(order >> roundBits); field != current {
			if err := finish(); err != nil {
				return err
			}
			current = field
		}
		for len(batch) > 0 {
			ordinal, size := binary.Uvarint(batch)
			n, rest, _ := number.Cut(batch[max(size, 1):])
			w.Add(Entry{n, ordinal})
			batch = rest
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return places, finish()
}

// Close removes the scratch files.
func (b *Builder) Close() error { return b.sorter.Close() }
