package record

import (
	"context"
	"encoding/binary"
	"runtime"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A block holds entries: uvarint(id) string(record).
type block struct {
	chunk spool.Chunk
	count int

	firstID, lastID uint64
}

func appendEntry(dst []byte, id uint64, record []byte) []byte {
	dst = binary.AppendUvarint(dst, id)
	return append(binary.AppendUvarint(dst, uint64(len(record))), record...)
}

// entryAt returns the ID and the bounds of the record of the entry at data[at].
func entryAt(data []byte, at int) (id uint64, start, end int) {
	id, at = uvarintAt(data, at)
	size, start := uvarintAt(data, at)
	return id, start, start + int(min(size, uint64(len(data)-start)))
}

// uvarintAt returns the number at data[at], and the position after it. The entries
// are our own, so it lacks the tests that make binary.Uvarint twice as slow.
func uvarintAt(data []byte, at int) (number uint64, next int) {
	for shift := uint(0); at < len(data); shift += 7 {
		b := data[at]
		at++
		number |= uint64(b&0x7F) << (shift % 64)
		if b < 0x80 {
			break
		}
	}
	return number, at
}

// A Table is records in ascending order of ID. It can be scanned any number
// of times, from many goroutines.
type Table struct {
	store  *spool.Store
	blocks []block
	first  uint32 // the ordinal of the first record
}

// Len returns the number of records.
func (t *Table) Len() (n int) {
	for _, b := range t.blocks {
		n += b.count
	}
	return n
}

// Size returns about how many bytes the records take.
func (t *Table) Size() (size int64) {
	for _, b := range t.blocks {
		size += int64(b.chunk.Len())
	}
	return size
}

// Workers returns how many goroutines should scan parts of t at once, if each
// needs some bytes besides its records and all together may have limit.
func (t *Table) Workers(each, limit int64) int {
	// minShare is the fewest bytes of records that are worth a goroutine.
	const minShare = 256 << 10
	largest := 1
	for _, b := range t.blocks {
		largest = max(largest, b.chunk.Len())
	}
	cores := int64(runtime.GOMAXPROCS(0))
	return int(max(1, min(cores, t.Size()/minShare, limit/max(each, int64(largest)))))
}

// The processor is asked to load readAhead bytes ahead of a scan, at least readStep at a time.
const (
	readAhead = 2 << 10
	readStep  = 512
)

// Scan passes each record to yield, in order. The bytes last until yield returns.
func (t *Table) Scan(ctx context.Context, yield func(ordinal uint32, id uint64, record []byte) error) error {
	var buf []byte
	ordinal := t.first
	for _, b := range t.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		data, err := t.store.Read(b.chunk, 0, b.chunk.Len(), &buf)
		if err != nil {
			return err
		}
		for at, asked := 0, 0; at < len(data); {
			// Each record says where the next starts, so without this every one would wait for memory.
			if at+readAhead > asked {
				from := max(asked, at)
				asked = at + readAhead + readStep
				kernel.PrefetchLines(data, from, (asked-from)/kernel.LineSize+1)
			}
			id, start, end := entryAt(data, at)
			if err := yield(ordinal, id, data[start:end]); err != nil {
				return err
			}
			at = end
			ordinal++
			// A merge in the background gives way to queries here, so ask often.
			if ordinal%64 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

// Split cuts t into at most n consecutive parts of about equal size. Their
// records keep their ordinals.
func (t *Table) Split(n int) []*Table {
	n = min(n, len(t.blocks))
	parts := make([]*Table, n)
	first := t.first
	for i := range parts {
		parts[i] = &Table{t.store, t.blocks[i*len(t.blocks)/n : (i+1)*len(t.blocks)/n], first}
		first += uint32(parts[i].Len())
	}
	return parts
}

// IDRange returns the least and the greatest ID. There must be a record.
func (t *Table) IDRange() (first, last uint64) {
	return t.blocks[0].firstID, t.blocks[len(t.blocks)-1].lastID
}

// After returns the records that follow part, or nil if that is nil or no part of t.
func (t *Table) After(part *Table) *Table {
	if part == nil || part.store != t.store {
		return nil
	}
	rest := *t
	for end := part.first + uint32(part.Len()); rest.first < end; rest.blocks = rest.blocks[1:] {
		rest.first += uint32(rest.blocks[0].count)
	}
	return &rest
}

// A blockWriter cuts entries into blocks.
type blockWriter struct {
	store  *spool.Store
	blocks []block
	buf    []byte
	count  int
	lastID uint64
}

func (w *blockWriter) add(id uint64, record []byte) error {
	if w.count > 0 && len(w.buf)+len(record)+2*binary.MaxVarintLen64 > spool.ChunkSize {
		if err := w.flush(); err != nil {
			return err
		}
		if w.buf == nil {
			w.buf = make([]byte, 0, spool.ChunkSize)
		}
	}
	w.buf = appendEntry(w.buf, id, record)
	w.count++
	w.lastID = id
	return nil
}

func (w *blockWriter) flush() error {
	if w.count == 0 {
		return nil
	}
	firstID, _ := uvarintAt(w.buf, 0)
	chunk, kept, err := w.store.Put(w.buf)
	if err != nil {
		return err
	}
	w.blocks = append(w.blocks, block{chunk, w.count, firstID, w.lastID})
	w.buf, w.count = w.buf[:0], 0
	if kept || cap(w.buf) > 2*spool.ChunkSize {
		w.buf = nil
	}
	return nil
}
