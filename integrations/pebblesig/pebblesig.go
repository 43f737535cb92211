// Package pebblesig searches the values of a Pebble database through signature
// files that are kept in the database itself.
//
// An [Index] cuts a span of keys into ranges, each with a file that holds no
// records. A write goes through the Index, which adds the written keys to a
// journal in the same batch. A search reads the files' candidates and the keys
// of the journal from one snapshot, so it equals a scan of that snapshot, after
// a crash too. [Index.Refresh] moves the journal into the files.
//
// A write that the Index is not told of can be missed. The database must order
// keys bytewise, as it does by default.
package pebblesig

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
)

// Options describe an Index. Upper, Prefix and Record are required.
type Options struct {
	// Lower and Upper bound the keys that are indexed: Lower <= key < Upper.
	Lower, Upper []byte
	// Prefix starts the keys that the Index stores, and no others. They must lie
	// outside the bounds. Its last byte may not be 0xFF.
	Prefix []byte

	// Record says what is searchable in a pair; the ID is ignored. It returns
	// [sigfile.ErrNotFound] to leave the pair out. It must always give one pair the
	// same answer, be safe for concurrent use, and not keep its arguments.
	Record func(key, value []byte) (sigfile.Record, error)
	// Version must change whenever the answers of Record do.
	Version string

	// File configures the files. The Index sets OmitRecords and Source. With
	// Substrings, a BlockSpan of 0 means 8. A BlockSpan of 1 means no blocks:
	// files that are several times larger, and fewer pairs read.
	File sigfile.Options
	// RangeSize is the most records in a file. 0 means 16,384. Smaller files make
	// Refresh cheaper after scattered writes, and Search dearer.
	RangeSize int
}

const defaultRangeSize = 1 << 14

// An Index searches one span of a database's keys. It is safe for concurrent
// use, starts no goroutine that outlives a call, and holds its files in memory.
type Index struct {
	db      *pebble.DB
	opts    Options
	fresh   *sigfile.Options // for new files
	covered span             // the keys that are indexed
	own     span             // the keys that start with the prefix

	// refreshing admits one Refresh at a time.
	refreshing chan struct{}
	// publishing keeps view in step with the database, for whoever takes a snapshot.
	publishing sync.RWMutex
	view       *view // nil once closed
	writes     writes
}

// Open opens the Index under opts.Prefix. It builds the files if there are none,
// or if they were built with other bounds, another Version or contrary File
// options. A prefix that an open Index is using is [sigfile.ErrLocked].
//
// To remove an Index, or one that is [sigfile.ErrCorrupt], close it and delete
// the keys under its prefix.
func Open(ctx context.Context, db *pebble.DB, opts *Options) (*Index, error) {
	ix, err := newIndex(db, opts)
	if err != nil {
		return nil, err
	}
	if err := claim(ix); err != nil {
		return nil, err
	}
	if err = ix.load(); err == nil && len(ix.view.Ranges) == 0 {
		err = ix.Refresh(ctx)
	}
	if err != nil {
		release(ix)
		return nil, err
	}
	return ix, nil
}

func newIndex(db *pebble.DB, opts *Options) (*Index, error) {
	if db == nil || opts == nil {
		return nil, errorf(sigfile.ErrOption, "a database and options are required")
	}
	o := *opts
	o.Prefix = bytes.Clone(o.Prefix)
	o.RangeSize = cmp.Or(o.RangeSize, defaultRangeSize)
	o.File.OmitRecords, o.File.Source = true, source{}
	switch {
	case o.Record == nil:
		return nil, errorf(sigfile.ErrOption, "Record is nil")
	case bytes.Compare(o.Lower, o.Upper) >= 0:
		return nil, errorf(sigfile.ErrOption, "Upper is %q; it must be above Lower, %q", o.Upper, o.Lower)
	case len(o.Prefix) == 0 || o.Prefix[len(o.Prefix)-1] == 0xFF:
		return nil, errorf(sigfile.ErrOption, "Prefix is %q; it must end in a byte other than 0xFF", o.Prefix)
	case o.RangeSize < 0:
		return nil, errorf(sigfile.ErrOption, "RangeSize is %d; it must not be negative", o.RangeSize)
	}
	ix := &Index{
		db: db, opts: o, fresh: buildOptions(o.File), refreshing: make(chan struct{}, 1),
		covered: span{bytes.Clone(o.Lower), bytes.Clone(o.Upper)}, own: prefixSpan(o.Prefix),
	}
	if ix.own.overlaps(ix.covered) {
		return nil, errorf(sigfile.ErrOption, "the keys under Prefix %q overlap those from Lower to Upper", o.Prefix)
	}
	ix.opts.File.BlockSpan = 0 // each range knows its own
	b, err := sigfile.NewBuilder(ix.fresh)
	if err != nil {
		return nil, err
	}
	return ix, b.Close()
}

// Close waits for Refresh and for tracked writes, and frees the prefix. Searches
// that are under way go on; later calls return [sigfile.ErrClosed]. It does not
// close the database, and must come before that. Closing again does nothing.
func (ix *Index) Close() error {
	ix.writes.close()
	ix.refreshing <- struct{}{}
	defer func() { <-ix.refreshing }()
	ix.publishing.Lock()
	defer ix.publishing.Unlock()
	ix.view = nil
	release(ix)
	return nil
}

// Stats describes an Index.
type Stats struct {
	Files   int   // one for each range of keys
	Records int   // in the files, outdated ones too
	Bytes   int64 // of the files, which is also the memory that they take
	// Pending counts the keys and spans in the journal. Every search reads them
	// all, so call Refresh when there are many.
	Pending int
}

// Stats describes the Index as it is now.
func (ix *Index) Stats() (s Stats, err error) {
	v, snapshot, err := ix.snapshot()
	if err != nil {
		return s, err
	}
	defer closeInto(&err, snapshot)
	for _, r := range v.Ranges {
		s.Files++
		s.Records += r.Records
		s.Bytes += r.Size
	}
	pending, err := ix.readJournal(snapshot, v.Journal, endOfJournal)
	s.Pending = len(pending)
	return s, err
}

// snapshot returns the files, and a state of the database that they belong to.
func (ix *Index) snapshot() (*view, *pebble.Snapshot, error) {
	ix.publishing.RLock()
	defer ix.publishing.RUnlock()
	if ix.view == nil {
		return nil, nil, sigfile.ErrClosed
	}
	return ix.view, ix.db.NewSnapshot(), nil
}

// record is Options.Record, with the key named in an error.
func (ix *Index) record(key, value []byte) (sigfile.Record, error) {
	r, err := ix.opts.Record(key, value)
	if err != nil && !errors.Is(err, sigfile.ErrNotFound) {
		err = fmt.Errorf("pebblesig: the record of key %.100q: %w", key, err)
	}
	return r, err
}

// opened holds every open Index. Two on one prefix would overwrite each other's
// journal, and Pebble's own lock keeps other processes out.
var opened = struct {
	sync.Mutex
	all map[*Index]bool
}{all: map[*Index]bool{}}

func claim(ix *Index) error {
	opened.Lock()
	defer opened.Unlock()
	for other := range opened.all {
		switch {
		case other.db != ix.db:
		case other.own.overlaps(ix.own):
			return errorf(sigfile.ErrLocked, "an open Index has the prefix %q", other.opts.Prefix)
		case other.own.overlaps(ix.covered), other.covered.overlaps(ix.own):
			return errorf(sigfile.ErrOption, "of the prefixes %q and %q, one lies within the other Index's bounds", ix.opts.Prefix, other.opts.Prefix)
		}
	}
	opened.all[ix] = true
	return nil
}

func release(ix *Index) {
	opened.Lock()
	defer opened.Unlock()
	delete(opened.all, ix)
}

func errorf(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", kind, fmt.Sprintf(format, args...))
}
