package tiered

import (
	"context"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// postings are the inverted corpus.
type postings struct {
	store *spool.Store
	runs  []spool.Chunk
	limit int64 // bytes for reading the runs
}

// A posting list is a key and the records that have it.
type postingList struct {
	key   *keys.Key
	count int
	parts []*runReader
}

// ordinals passes the records to add, in order. It spoils key.Text.
func (l *postingList) ordinals(add func([]uint32)) {
	for _, r := range l.parts {
		for r.unread > 0 && r.err == nil {
			n := min(r.unread, r.step)
			add(r.take(n))
			r.unread -= n
		}
	}
}

// each passes every key's list to yield, in the order of compareKeys.
func (p *postings) each(ctx context.Context, yield func(*postingList) error) error {
	step := int(min(max(p.limit/int64(len(p.runs)+1), 4<<10), spool.ChunkSize)) / 4
	var live []*runReader
	for i, chunk := range p.runs {
		r := &runReader{store: p.store, chunk: chunk, index: i, step: step}
		if r.next() {
			live = append(live, r)
		} else if r.err != nil {
			return r.err
		}
	}
	heap.Init(live, (*runReader).before)
	var list postingList
	for n := 0; len(live) > 0; n++ {
		list = postingList{key: &live[0].key, parts: list.parts[:0]}
		for len(live) > 0 && (len(list.parts) == 0 || live[0].key == *list.key) {
			list.parts, list.count = append(list.parts, live[0]), list.count+live[0].unread
			live = heap.Advance(live, false, (*runReader).before)
		}
		err := yield(&list)
		for _, r := range list.parts {
			if r.next() {
				live = heap.Push(live, r, (*runReader).before)
			} else if err == nil {
				err = r.err
			}
		}
		if err == nil && n%1024 == 0 {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A runReader is positioned at one key of a run.
type runReader struct {
	store *spool.Store
	chunk spool.Chunk
	index int // among the runs
	step  int // words to read at a time

	key    keys.Key
	unread int // ordinals of key

	words []uint32 // read, and not yet taken
	end   int      // the position in the run that follows words
	buf   []byte
	err   error
}

func (r *runReader) before(other *runReader) bool {
	if r.key.Hash != other.key.Hash {
		return r.key.Hash < other.key.Hash
	}
	order := compareKeys(&r.key, &other.key)
	return order < 0 || order == 0 && r.index < other.index
}

// take returns the next n words, or none after an error.
func (r *runReader) take(n int) []uint32 {
	if n > len(r.words) {
		from := r.end - len(r.words)
		r.end = min(from+max(n, r.step), r.chunk.Len()/4)
		b, err := r.store.Read(r.chunk, 4*from, 4*r.end, &r.buf)
		if err != nil {
			r.words, r.err = nil, err
			return nil
		}
		r.words = unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/4)
	}
	taken := r.words[:n]
	r.words = r.words[n:]
	return taken
}

func (r *runReader) next() bool {
	skipped := min(r.unread, len(r.words))
	r.words, r.end = r.words[skipped:], r.end+r.unread-skipped
	if r.err != nil || len(r.words) == 0 && r.end == r.chunk.Len()/4 {
		return false
	}
	h := r.take(headerWords)
	if r.err != nil {
		return false
	}
	r.key.Hash, r.key.Space = uint64(h[hashHigh])<<32|uint64(h[hashLow]), keys.Space(h[spaceWord])
	r.unread = int(h[countWord])
	n := int(h[textLenWord])
	text := asBytes(r.take(textWords(n)))
	r.key.Text = unsafe.String(unsafe.SliceData(text), min(n, len(text)))
	return r.err == nil
}
