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
}

func appendEntry(dst []byte, id uint64, record []byte) []byte {
	dst = binary.AppendUvarint(dst, id)
	return append(binary.AppendUvarint(dst, uint64(len(record))), record...)
}

func cutEntry(b []byte) (id uint64, record, rest []byte) {
	id, n := binary.Uvarint(b)
	record, rest, _ = Cut(b[max(n, 1):])
	return id, record, rest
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

// readAhead is how many bytes ahead of a scan the processor is asked to load.
const readAhead = 2 << 10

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
		for len(data) > 0 {
			id, record, rest := cutEntry(data)
			// Each record says where the next starts, so without this every one would wait for memory.
			kernel.PrefetchLines(data, readAhead, min(len(record), readAhead)/kernel.LineSize+1)
			if err := yield(ordinal, id, record); err != nil {
				return err
			}
			data = rest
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
	return nil
}

func (w *blockWriter) flush() error {
	if w.count == 0 {
		return nil
	}
	chunk, kept, err := w.store.Put(w.buf)
	if err != nil {
		return err
	}
	w.blocks = append(w.blocks, block{chunk, w.count})
	w.buf, w.count = w.buf[:0], 0
	if kept || cap(w.buf) > 2*spool.ChunkSize {
		w.buf = nil
	}
	return nil
}
