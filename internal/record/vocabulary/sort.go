package vocabulary

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// An item is a word, a zero and a big-endian field. No word holds a zero, so
// items sort by word and then by field. In a run each follows its length.
const itemTail = 5

func appendItem(dst []byte, field int, word []byte) []byte {
	dst = append(dst, word...)
	dst = append(dst, 0)
	return binary.BigEndian.AppendUint32(dst, uint32(field))
}

func splitItem(item []byte) (field int, word []byte) {
	return int(binary.BigEndian.Uint32(item[len(item)-4:])), item[:len(item)-itemTail]
}

// A sorter puts items in order in bounded memory.
type sorter struct {
	store *spool.Store
	limit int

	// The items that are in no run yet.
	items []byte
	spans []span

	runs []*run
}

// A span is the place of an item, with its head to spare most comparisons a cache miss.
type span struct {
	head     uint64
	from, to uint32
}

const (
	spanSize = 16
	// pieceSize is how much of each run is in memory during the merge.
	pieceSize = 16 << 10
)

func (s *sorter) add(item []byte) error {
	from := len(s.items)
	s.items = append(s.items, item...)
	s.spans = append(s.spans, span{headOf(item, 0), uint32(from), uint32(len(s.items))})
	if len(s.items)+spanSize*len(s.spans) < s.limit {
		return nil
	}
	return s.flush()
}

// flush turns the items into a run.
func (s *sorter) flush() error {
	slices.SortFunc(s.spans, func(a, b span) int {
		if a.head != b.head {
			return cmp.Compare(a.head, b.head)
		}
		return bytes.Compare(s.items[a.from:a.to], s.items[b.from:b.to])
	})

	// Store them in pieces of whole items.
	r := &run{store: s.store}
	var piece []byte
	for i, at := range s.spans {
		piece = binary.AppendUvarint(piece, uint64(at.to-at.from))
		piece = append(piece, s.items[at.from:at.to]...)
		if len(piece) < pieceSize && i < len(s.spans)-1 {
			continue
		}
		chunk, _, err := s.store.Put(bytes.Clone(piece))
		if err != nil {
			return err
		}
		r.pieces, piece = append(r.pieces, chunk), piece[:0]
	}
	s.runs, s.items, s.spans = append(s.runs, r), s.items[:0], s.spans[:0]
	return nil
}

// each passes the items to yield in order, repeats included.
func (s *sorter) each(ctx context.Context, yield func(item []byte) error) error {
	if err := s.flush(); err != nil {
		return err
	}
	live := slices.DeleteFunc(slices.Clone(s.runs), func(r *run) bool { return !r.next() })
	heap.Init(live, (*run).before)
	for n := 0; len(live) > 0; n++ {
		if n%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := yield(live[0].item); err != nil {
			return err
		}
		live = heap.Advance(live, live[0].next(), (*run).before)
	}
	// A run that could not be read has ended early.
	for _, r := range s.runs {
		if r.err != nil {
			return r.err
		}
	}
	return nil
}

// A run is a sorted stream of items, and a place in it.
type run struct {
	store      *spool.Store
	pieces     []spool.Chunk // not read yet
	item, rest []byte
	buf        []byte
	err        error
}

func (r *run) before(other *run) bool { return bytes.Compare(r.item, other.item) < 0 }

func (r *run) next() (ok bool) {
	if len(r.rest) == 0 && len(r.pieces) > 0 {
		r.rest, r.err = r.store.Read(r.pieces[0], 0, r.pieces[0].Len(), &r.buf)
		r.pieces = r.pieces[1:]
	}
	r.item, r.rest, ok = record.Cut(r.rest)
	return ok
}
