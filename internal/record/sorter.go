package record

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// MaxCount is the greatest number of records in one file.
const MaxCount = math.MaxInt32 - 1<<16 + 1

// looseOverhead is about what a record costs in a batch, besides its bytes.
const looseOverhead = 96

// A Sorter collects records in any order and gives them back as a Table. It
// is an external merge sort, in which records that arrive in order form the
// first run as they are.
type Sorter struct {
	limit int64
	open  spool.Opener
	count int

	ordered *Appender // the records whose IDs were the greatest when they came
	ranges  []idRange // the IDs in ordered, or as many as limit allows

	loose     map[uint64][]byte // the latest of the other records
	looseSize int64
	runs      [][]block // earlier batches of loose, in spilled
	spilled   *spool.Store

	watcher func(block *Table)
}

type idRange struct{ first, last uint64 }

// NewSorter returns a Sorter that keeps about limit bytes in memory.
func NewSorter(limit int64, open spool.Opener) *Sorter {
	return &Sorter{limit: limit, open: open, ordered: NewAppender(limit/2, open), spilled: spool.NewStore(0, open)}
}

// Watch has s pass to f each block of records that it fills, for as long as they
// come in order, are of ordinary size and stay in memory. Any goroutine may scan such a
// block at any time. It is a part of a later Table, unless a record comes out of order.
func (s *Sorter) Watch(f func(block *Table)) { s.watcher = f }

// announce passes to the watcher the block that the latest record did not fit in.
func (s *Sorter) announce() {
	blocks := s.ordered.out.blocks
	full := blocks[len(blocks)-1]
	if s.loose != nil || !full.chunk.IsInMemory() || full.chunk.Len() > 2*spool.ChunkSize {
		s.watcher = nil
		return
	}
	s.watcher(&Table{store: s.ordered.out.store, blocks: []block{full}, first: uint32(s.count - full.count)})
}

// Len returns the number of records added.
func (s *Sorter) Len() int { return s.count }

// Add copies a record. It refuses an ID that it remembers; one that has left
// memory is refused by Table.
func (s *Sorter) Add(id uint64, record []byte) (err error) {
	if s.count == MaxCount {
		return tooMany()
	}
	if s.ordered.follows(id) {
		err = s.addOrdered(id, record)
	} else {
		err = s.addLoose(id, record)
	}
	if err == nil {
		s.count++
	}
	return err
}

func (s *Sorter) addOrdered(id uint64, record []byte) error {
	full := len(s.ordered.out.blocks)
	if err := s.ordered.Add(id, record); err != nil {
		return err
	}
	if s.watcher != nil && len(s.ordered.out.blocks) > full {
		s.announce()
	}
	if n := len(s.ranges); n > 0 && s.ranges[n-1].last == id-1 {
		s.ranges[n-1].last = id
	} else if int64(n)*16 < s.limit/8 {
		s.ranges = append(s.ranges, idRange{id, id})
	}
	return nil
}

func (s *Sorter) addLoose(id uint64, record []byte) error {
	i, _ := slices.BinarySearchFunc(s.ranges, id, func(r idRange, id uint64) int { return cmp.Compare(r.last, id) })
	if _, seen := s.loose[id]; seen || i < len(s.ranges) && s.ranges[i].first <= id {
		return duplicate(id)
	}
	if s.looseSize > s.limit*3/8 {
		run, err := s.sortLoose(s.spilled)
		if err != nil {
			return err
		}
		s.runs, s.loose, s.looseSize = append(s.runs, run), nil, 0
	}
	if s.loose == nil {
		s.loose = map[uint64][]byte{}
	}
	s.loose[id] = slices.Clone(record)
	s.looseSize += int64(len(record)) + looseOverhead
	return nil
}

func (s *Sorter) sortLoose(store *spool.Store) ([]block, error) {
	ids := make([]uint64, 0, len(s.loose))
	for id := range s.loose {
		ids = append(ids, id)
	}
	slices.Sort(ids)
	w := blockWriter{store: store}
	for _, id := range ids {
		if err := w.add(id, s.loose[id]); err != nil {
			return nil, err
		}
	}
	err := w.flush()
	return w.blocks, err
}

// Table returns the records so far. It is valid until the next call on s.
func (s *Sorter) Table(ctx context.Context) (*Table, error) {
	s.watcher = nil
	if len(s.loose) > 0 || len(s.runs) > 0 {
		if err := s.merge(ctx); err != nil {
			return nil, err
		}
	}
	return s.ordered.Table()
}

// merge makes one ordered run of everything.
func (s *Sorter) merge(ctx context.Context) error {
	latest, err := s.sortLoose(spool.NewStore(math.MaxInt64, nil))
	if err != nil {
		return err
	}
	first, err := s.ordered.Table()
	if err != nil {
		return err
	}
	all := []*runReader{{store: first.store, blocks: first.blocks}}
	for _, run := range append(slices.Clip(s.runs), latest) {
		all = append(all, &runReader{store: s.spilled, blocks: run})
	}

	// s stays as it was unless all goes well.
	merged := NewSorter(s.limit, s.open)
	if err := drain(ctx, merged, all); err != nil {
		return errors.Join(err, merged.Close())
	}
	err = s.Close()
	*s = *merged
	return err
}

// Close removes the scratch files.
func (s *Sorter) Close() error { return errors.Join(s.ordered.Close(), s.spilled.Close()) }

// A runReader is positioned at one record of a run.
type runReader struct {
	store     *spool.Store
	blocks    []block
	buf, rest []byte
	id        uint64
	record    []byte
}

func (r *runReader) next() (ok bool, err error) {
	if len(r.rest) == 0 {
		if len(r.blocks) == 0 {
			return false, nil
		}
		c := r.blocks[0].chunk
		data, err := r.store.Read(c, 0, c.Len(), &r.buf)
		if err != nil {
			return false, err
		}
		r.rest, r.blocks = data, r.blocks[1:]
	}
	id, start, end := entryAt(r.rest, 0)
	r.id, r.record, r.rest = id, r.rest[start:end], r.rest[end:]
	return true, nil
}

// drain adds the records of all runs to dst, in order.
func drain(ctx context.Context, dst *Sorter, runs []*runReader) error {
	var live []*runReader
	for _, r := range runs {
		if ok, err := r.next(); err != nil {
			return err
		} else if ok {
			live = append(live, r)
		}
	}
	less := func(a, b *runReader) bool { return a.id < b.id }

	// Take the least ID until none is left.
	heap.Init(live, less)
	for len(live) > 0 {
		r := live[0]
		if !dst.ordered.follows(r.id) {
			return duplicate(r.id)
		}
		if err := cmp.Or(ctx.Err(), dst.Add(r.id, r.record)); err != nil {
			return err
		}
		more, err := r.next()
		if err != nil {
			return err
		}
		live = heap.Advance(live, more, less)
	}
	return nil
}
