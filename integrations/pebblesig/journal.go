package pebblesig

import (
	"bytes"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
)

// Apply commits b as [pebble.DB.Apply] does, together with a journal entry of
// the indexed keys that it writes. It may write other keys too, but none under
// the prefix: that is [sigfile.ErrOption].
func (ix *Index) Apply(b *pebble.Batch, opts *pebble.WriteOptions) error {
	done, err := ix.Track(b)
	if err != nil {
		return err
	}
	defer done()
	return ix.db.Apply(b, opts)
}

// Track is Apply for a caller that commits b itself, as it must when a batch
// concerns several Indexes. Call it after the last write of an indexed key to b,
// and call done when b has been committed or given up. Until then Refresh leaves
// this entry and all later ones in the journal.
func (ix *Index) Track(b *pebble.Batch) (done func(), err error) {
	if b == nil {
		return nil, errorf(sigfile.ErrOption, "the batch is nil")
	}
	var entry []byte
	for reader := b.Reader(); len(reader) > 0; {
		kind, key, value, _, err := reader.Next()
		if err != nil {
			return nil, err
		}
		var written span
		switch kind {
		case pebble.InternalKeyKindLogData, pebble.InternalKeyKindRangeKeySet,
			pebble.InternalKeyKindRangeKeyUnset, pebble.InternalKeyKindRangeKeyDelete:
			continue // these change no value
		case pebble.InternalKeyKindRangeDelete:
			written = span{key, value}
		default:
			written = keySpan(key)
		}
		entry, err = ix.appendSpan(entry, written)
		if err != nil {
			return nil, err
		}
	}
	number, done, err := ix.writes.begin()
	if err != nil || len(entry) == 0 {
		return done, err
	}
	if err := b.Set(ix.key(tagJournal, number), entry, nil); err != nil {
		done()
		return nil, err
	}
	return done, nil
}

// TrackRange announces that the keys with lower <= key < upper are about to
// change other than by a batch, as by [pebble.DB.Ingest]. Call done when they
// have. Searches scan those keys until a Refresh that starts after that.
//
// It flushes the database, because an ingestion can outlast a crash that the
// write-ahead log does not.
func (ix *Index) TrackRange(lower, upper []byte) (done func(), err error) {
	written := span{lower, upper}
	if written.empty() {
		return nil, errorf(sigfile.ErrOption, "upper is %q; it must be above lower, %q", upper, lower)
	}
	entry, err := ix.appendSpan(nil, written)
	if err != nil {
		return nil, err
	}

	// The entry must be on disk before the keys change.
	number, done, err := ix.writes.begin()
	if err != nil || len(entry) == 0 {
		return done, err
	}
	if err = ix.db.Set(ix.key(tagJournal, number), entry, pebble.NoSync); err == nil {
		err = ix.db.Flush()
	}
	if err != nil {
		done()
		return nil, err
	}
	return done, nil
}

// appendSpan adds the indexed part of written to a journal entry.
func (ix *Index) appendSpan(entry []byte, written span) ([]byte, error) {
	if written.overlaps(ix.own) {
		return nil, errorf(sigfile.ErrOption, "the write from %.100q reaches keys under Prefix %q", written.Lower, ix.opts.Prefix)
	}
	if s := written.within(ix.covered); !s.empty() {
		entry = appendString(appendString(entry, s.Lower), s.Upper)
	}
	return entry, nil
}

// decodeEntry appends the spans of a journal entry, which point into it.
func decodeEntry(spans []span, entry []byte) (_ []span, err error) {
	for len(entry) > 0 {
		var s span
		s.Lower, entry, err = cutString(entry)
		if err != nil {
			return nil, err
		}
		s.Upper, entry, err = cutString(entry)
		if err != nil {
			return nil, err
		}
		if s.empty() {
			return nil, errorf(sigfile.ErrCorrupt, "the journal holds an empty span")
		}
		spans = append(spans, s)
	}
	return spans, nil
}

// readJournal returns the spans of the entries from first to below end.
func (ix *Index) readJournal(r pebble.Reader, first, end uint64) (spans []span, err error) {
	err = ix.numbered(tagJournal, first, end).scan(r, func(_, entry []byte) (err error) {
		spans, err = decodeEntry(spans, bytes.Clone(entry))
		return err
	})
	return spans, err
}

// writes numbers the journal's entries, and knows which may be uncommitted.
// Writers thus never wait for Refresh, nor Refresh for them.
type writes struct {
	mu       sync.Mutex
	next     uint64
	underWay map[uint64]bool
	closed   bool
	all      sync.WaitGroup
}

func (w *writes) begin() (number uint64, done func(), err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		return 0, nil, sigfile.ErrClosed
	}
	if w.underWay == nil {
		w.underWay = map[uint64]bool{}
	}

	// The write is under way until done is first called.
	number = w.next
	w.next++
	w.underWay[number] = true
	w.all.Add(1)
	return number, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.underWay[number] {
			delete(w.underWay, number)
			w.all.Done()
		}
	}, nil
}

// settled returns a number below which every write is over.
func (w *writes) settled() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	lowest := w.next
	for number := range w.underWay {
		lowest = min(lowest, number)
	}
	return lowest
}

func (w *writes) close() {
	w.mu.Lock()
	w.closed = true
	w.mu.Unlock()
	w.all.Wait()
}
