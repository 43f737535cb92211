package tiered

import (
	"context"
	"runtime"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// postings are the inverted corpus.
type postings struct {
	store *spool.Store
	runs  []run // in the order of their records, unless they are interleaved
	// interleaved says that a run may hold records from between those of another.
	interleaved bool
	limit       int64 // bytes for reading the runs
}

// A posting list is a key and the records that have it.
type postingList struct {
	key    *keys.Key
	count  int
	parts  []*runReader // the runs that have the key
	sorter *listSorter  // nil unless the runs are interleaved
}

// ordinals passes the records to add, in order. It spoils key.Text.
func (l *postingList) ordinals(add func([]uint32)) {
	if l.sorter == nil || len(l.parts) == 1 {
		l.runByRun(add)
		return
	}
	l.sorter.reset(l.count)
	l.runByRun(l.sorter.add)
	add(l.sorter.sorted())
}

func (l *postingList) runByRun(add func([]uint32)) {
	for _, r := range l.parts {
		for r.unread > 0 && !r.repeats && r.err == nil {
			n := min(r.unread, r.step)
			add(r.take(n))
			r.unread -= n
		}
	}
}

// isSpent reports whether the ordinals have been read.
func (l *postingList) isSpent() bool { return l.parts[0].unread == 0 }

// gather takes from the heap the runs that are at its least key, and returns the rest.
func (l *postingList) gather(live []*runReader) []*runReader {
	l.key, l.count, l.parts = &live[0].key, 0, l.parts[:0]
	var partOf uint32 // of the run before
	for len(live) > 0 && (len(l.parts) == 0 || live[0].key == *l.key) {
		r := live[0]
		r.repeats = r.partOf != 0 && r.partOf == partOf
		if !r.repeats {
			l.count += r.unread
		}
		l.parts, partOf = append(l.parts, r), r.partOf
		live = heap.Advance(live, false, (*runReader).before)
	}
	return live
}

// each passes every key's list to yield, in the order of compareKeys.
func (p *postings) each(ctx context.Context, yield func(*postingList) error) error {
	// Even thousands of runs take little memory, at the price of short reads.
	const minStep = 512
	stepBytes := min(max(p.limit/int64(len(p.runs)+1), minStep), spool.ChunkSize)

	var live []*runReader // a heap of the runs that have keys left
	advance := func(r *runReader) error {
		if r.next() {
			live = heap.Push(live, r, (*runReader).before)
		}
		return r.err
	}
	for i, run := range p.runs {
		if err := advance(&runReader{run: run, store: p.store, index: i, step: int(stepBytes / 4)}); err != nil {
			return err
		}
	}

	var list postingList
	if p.interleaved {
		list.sorter = new(listSorter)
	}
	for n := 0; len(live) > 0; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		live = list.gather(live)
		if err := yield(&list); err != nil {
			return err
		}
		for _, r := range list.parts {
			if err := advance(r); err != nil {
				return err
			}
		}
	}
	return nil
}

// eachToBoth passes every key's list to two functions, of which only one may
// read its ordinals. Given a second core, each has a pass of its own.
func (p *postings) eachToBoth(ctx context.Context, first, second func(*postingList) error) error {
	// minShared is the fewest bytes of runs that are worth a goroutine.
	const minShared = 256 << 10
	size := int64(0)
	for _, r := range p.runs {
		size += int64(r.chunk.Len())
	}
	if size >= minShared && runtime.GOMAXPROCS(0) > 1 {
		half, yields := *p, []func(*postingList) error{first, second}
		half.limit /= 2
		return parallel.Do(len(yields), func(i int) error { return half.each(ctx, yields[i]) })
	}
	return p.each(ctx, func(list *postingList) error {
		if err := first(list); err != nil || list.isSpent() {
			return err
		}
		return second(list)
	})
}

// A runReader is positioned at one key of a run.
type runReader struct {
	run
	store *spool.Store
	index int // among the runs
	step  int // words to read at a time

	key     keys.Key
	unread  int  // ordinals of key
	repeats bool // an earlier part of the same record has the key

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
		if cap(r.buf) > spool.ChunkSize {
			r.buf = nil // it held a very long key
		}
		b, err := r.store.Read(r.chunk, 4*from, 4*r.end, &r.buf)
		if err != nil {
			r.words, r.err = nil, err
			return nil
		}
		r.words = asWords(b)
	}
	taken := r.words[:n]
	r.words = r.words[n:]
	return taken
}

// next moves to the next key, and reports whether there is one.
func (r *runReader) next() bool {
	// Pass over the ordinals that were not wanted, without reading more of them.
	buffered := min(r.unread, len(r.words))
	r.words = r.words[buffered:]
	r.end += r.unread - buffered
	if r.err != nil || len(r.words) == 0 && r.end == r.chunk.Len()/4 {
		return false
	}

	header := r.take(headerWords)
	if r.err != nil {
		return false
	}
	r.key.Hash = uint64(header[hashHigh])<<32 | uint64(header[hashLow])
	r.key.Space = keys.Space(header[spaceWord])
	r.unread = int(header[countWord])
	length := int(header[textLenWord])
	text := asBytes(r.take(textWords(length)))
	r.key.Text = unsafe.String(unsafe.SliceData(text), min(length, len(text)))
	return r.err == nil
}
