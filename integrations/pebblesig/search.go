package pebblesig

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
)

// A Pair is a key and its value. Both are the caller's to keep.
type Pair struct{ Key, Value []byte }

// Search yields the pairs whose records match q, in key order, from a snapshot
// that is taken when the loop starts. The loop may write to the database. An
// error is yielded last, with a zero Pair. Pairs have no ID, so [sigfile.IDs] and
// [sigfile.IDRange] are [sigfile.ErrQuery].
func (ix *Index) Search(ctx context.Context, q sigfile.Query) iter.Seq2[Pair, error] {
	return func(yield func(Pair, error) bool) {
		s := search{ix: ix, yield: yield}
		if err := s.run(ctx, q); err != nil && !errors.Is(err, errStopped) {
			yield(Pair{}, err)
		}
	}
}

// errStopped unwinds a search whose loop has ended.
var errStopped = errors.New("the search was stopped")

// A search merges the matches of the files with those among the journal's keys.
type search struct {
	ix      *Index
	yield   func(Pair, error) bool
	matcher *sigfile.Matcher

	written spanSet          // the keys on which the files are not believed
	unread  spanSet          // those of them that are still to be scanned
	scanner *pebble.Iterator // for them, and for blocks
	scanned []byte           // no key below it is scanned again
	blocks  []uint64

	mu          sync.Mutex // a Source may be called concurrently
	file        uint64     // the one being searched
	keys, pairs *pebble.Iterator
}

func (s *search) run(ctx context.Context, q sigfile.Query) (err error) {
	s.matcher, err = sigfile.NewMatcher(q, &s.ix.opts.File)
	if err != nil {
		return err
	}
	if err := refuseIDs(q); err != nil {
		return err
	}

	// Take the files and the journal from one snapshot.
	v, snapshot, err := s.ix.snapshot()
	if err != nil {
		return err
	}
	defer closeInto(&err, snapshot)
	written, err := s.ix.readJournal(snapshot, v.Journal, endOfJournal)
	if err != nil {
		return err
	}
	s.written = union(written)
	s.unread = s.written

	s.keys, err = prefixSpan(s.ix.key(tagKeys)).newIter(snapshot)
	if err != nil {
		return err
	}
	defer closeInto(&err, s.keys)
	s.pairs, err = s.ix.covered.newIter(snapshot)
	if err != nil {
		return err
	}
	defer closeInto(&err, s.pairs)
	s.scanner, err = s.ix.covered.newIter(snapshot)
	if err != nil {
		return err
	}
	defer closeInto(&err, s.scanner)

	ctx = context.WithValue(ctx, source{}, s)
	for i := range v.Ranges {
		r := &v.Ranges[i]
		s.file = r.File
		if r.BlockSpan > 0 {
			err = s.searchBlocks(ctx, r, q)
		} else {
			err = s.searchFile(ctx, r.file, q)
		}
		if err != nil {
			return err
		}
	}
	return s.scanWritten(ctx, s.ix.covered.Upper)
}

func (s *search) searchFile(ctx context.Context, f *sigfile.File, q sigfile.Query) error {
	for id, err := range f.Matches(ctx, q) {
		if err != nil {
			return err
		}
		pair, err := s.fetch(id)
		if errors.Is(err, sigfile.ErrNotFound) {
			continue
		} else if err != nil {
			return err
		}

		// Matches among the written keys that come before this one go first.
		if err := s.scanWritten(ctx, pair.Key); err != nil {
			return err
		}
		if err := s.emit(ctx, pair); err != nil {
			return err
		}
	}
	return nil
}

// scanWritten yields the matches in the unread spans that start below key.
func (s *search) scanWritten(ctx context.Context, key []byte) error {
	for ; len(s.unread) > 0 && bytes.Compare(s.unread[0].Lower, key) < 0; s.unread = s.unread[1:] {
		if err := s.scan(ctx, s.unread[0]); err != nil {
			return err
		}
	}
	return nil
}

// scan yields the matches among keys, but for those that an earlier scan has passed.
func (s *search) scan(ctx context.Context, keys span) error {
	keys = keys.within(span{s.scanned, keys.Upper})
	if keys.empty() {
		return nil
	}

	// A block and a written span may overlap, and a pair must be yielded once.
	s.scanned = keys.Upper
	return keys.scanWith(s.scanner, func(key, value []byte) error {
		record, err := s.ix.record(key, value)
		if errors.Is(err, sigfile.ErrNotFound) {
			return ctx.Err()
		} else if err != nil {
			return err
		}
		if matched, err := s.matcher.Match(ctx, record); err != nil {
			return err
		} else if !matched {
			return ctx.Err()
		}
		return s.emit(ctx, Pair{bytes.Clone(key), bytes.Clone(value)})
	})
}

func (s *search) emit(ctx context.Context, p Pair) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !s.yield(p, nil) {
		return errStopped
	}
	return nil
}

// fetch returns the pair of a record of the current file, or
// [sigfile.ErrNotFound] if it has been written since the file was built.
func (s *search) fetch(id uint64) (Pair, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key, err := s.keyOf(id)
	if err != nil {
		return Pair{}, err
	}
	if s.written.holds(key) {
		return Pair{}, sigfile.ErrNotFound
	}
	value, err := seek(s.pairs, key)
	return Pair{bytes.Clone(key), bytes.Clone(value)}, err
}

// keyOf returns the key of a record of the current file. It lasts until the next call.
func (s *search) keyOf(id uint64) (key []byte, err error) {
	page, err := seek(s.keys, s.ix.key(tagKeys, s.file, id/keysPerPage))
	if errors.Is(err, sigfile.ErrNotFound) {
		return nil, errorf(sigfile.ErrCorrupt, "file %d lacks the key of record %d", s.file, id)
	}
	for i := uint64(0); i <= id%keysPerPage && err == nil; i++ {
		key, page, err = cutString(page)
	}
	return key, err
}

// seek is Get through an iterator, which is quicker for keys that ascend.
func seek(it *pebble.Iterator, key []byte) ([]byte, error) {
	if it.SeekGE(key) && bytes.Equal(it.Key(), key) {
		return it.ValueAndErr()
	}
	if err := it.Error(); err != nil {
		return nil, err
	}
	return nil, sigfile.ErrNotFound
}

// source is the [sigfile.Source] of every file. Files outlive snapshots, so it
// reads through the search that it finds in the context, under itself as the key.
type source struct{}

func (source) Record(ctx context.Context, id uint64) (sigfile.Record, error) {
	s := ctx.Value(source{}).(*search)
	pair, err := s.fetch(id)
	if err != nil {
		return sigfile.Record{}, err
	}
	return s.ix.record(pair.Key, pair.Value)
}
