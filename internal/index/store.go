// Package index keeps a durable, changing set of records in immutable segments.
// docs/durability.md explains it, and docs/format-index.md has its bytes.
//
// A change goes to the journal, in memory. Applying the journal copies the puts
// into a plain segment, which stores no signatures and is scanned, and marks the
// records that they replace as deleted. A query never does more than that.
// Merges, in the background, index the plain segments and join the others.
//
// None of that changes what a crash would leave, which is the segments that the
// manifest names, and the commits in its log. A commit either appends to the
// log, or is a checkpoint: all segments go to files, under a new manifest with an
// empty log. A checkpoint never holds half a transaction, so segments and merges
// are free to.
package index

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A Store is an open index. It is safe for concurrent use.
type Store struct {
	handle    segment.Handle // has the members as they were last published
	configure Configure
	limits    limits
	quietTime time.Duration // how long changes must pause before the Store tidies up after them
	readOnly  bool
	dir       *directory // nil in memory

	ctx     context.Context
	stop    context.CancelFunc // ends the merges
	closing sync.Once

	// write is held, before mu, by whatever adds changes or changes the
	// directory. It is held over I/O, and queries never take it.
	write       sync.Mutex
	refusal     error // why nothing more may be written
	log         *logWriter
	logged      int         // bytes of the journal that are in the log
	uncommitted bool        // there are changes since the last commit
	overflowed  bool        // the changes of a full journal have yet to reach files
	quiet       *time.Timer // fires when changes may have paused
	position    position    // how far a read-only Store has followed the writer

	journal journal

	views           atomic.Int32 // that have been published and not yet released
	needsCheckpoint atomic.Bool  // the next commit cannot just append to the log
	rearranged      atomic.Bool  // the members are not the segments of the manifest
	queried         atomic.Bool  // somebody reads, so few segments are worth more merging
	busy            atomic.Bool  // changes keep coming
	crowded         atomic.Bool  // Put must wait for merges

	// mu guards the rest. It is never held over I/O or the building of
	// signatures. A query takes it only to apply the journal.
	mu        sync.Mutex
	setup     *setup // only Refresh replaces it, so a writer reads it freely
	members   []*member
	newFiles  []uint64 // the numbers of segment files that sweep has yet to hear of
	released  bool     // the handle is closed
	merges    []*merge
	merged    sync.Cond // signalled when a merge ends
	paused    int       // calls that hold back new merges
	scheduled offset    // of the changes, when a query last looked for merges that are due
	mergeErr  error     // why the members that are marked failed are
	survived  error     // a failure of the host's code on some record, of which no caller has been told
}

// A Configure says how to make and read segments, given the settings that the
// index has stored, or nil for a new one. It also returns the settings to store,
// which are not empty. Env.MemoryLimit is the limit for the whole Store.
type Configure func(stored []byte) (c *segment.Config, settings []byte, err error)

// A setup is what the options and the stored settings come to. It does not change.
type setup struct {
	config   *segment.Config
	settings []byte
	blank    *segment.Reader // a segment of no records
}

// limits are the sizes at which a Store changes its ways. All but members are in bytes.
type limits struct {
	memory  int64 // in all
	journal int   // of changes that are held in memory and in the log
	plain   int   // of one plain segment, unless one record is larger
	backlog int64 // of plain segments, above which Put waits if there are queries
	small   int64 // up to which the result of a merge stays in memory
	sorter  int64 // of records that a merge holds in memory
	build   int64 // that a merge may use to make signatures
	members int   // with signatures, above which Put waits for merges
}

// buildOverhead is about how many times its own size a plain segment takes while it is indexed.
const buildOverhead = 32

// limitsFor shares out memory between the journal and the merges.
func limitsFor(memory int64) limits {
	journal := min(memory/16, maxLogSize/2)
	plain := min(max(memory/2/buildOverhead, maxRepacked), maxLogSize/2)
	return limits{
		memory: memory, journal: int(journal), plain: int(plain), backlog: 4 * minIndexing,
		small: journal / 4, sorter: memory / 4, build: memory / 4, members: 40,
	}
}

const unlimited = math.MaxInt64 / 8

// newStore returns a Store that has no setup yet.
func newStore(dir *directory, configure Configure, readOnly bool) *Store {
	s := &Store{configure: configure, dir: dir, readOnly: readOnly, quietTime: 20 * time.Millisecond}
	if readOnly {
		s.refusal = fault.ErrReadOnly
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.merged.L = &s.mu
	s.journal.stale.Store(true) // so that the first query is noticed
	return s
}

// writesFiles reports whether s may write segments and scratch files.
func (s *Store) writesFiles() bool { return s.dir != nil && !s.readOnly }

// newSetup checks the options against the stored settings. Its first call sets the limits.
func (s *Store) newSetup(stored []byte) (*setup, error) {
	given, settings, err := s.configure(stored)
	if err != nil {
		return nil, err
	}
	if !s.readOnly && given.OmitRecords && given.Source == nil {
		return nil, fault.Errorf(fault.ErrOption, "an Index with OmitRecords needs a Source, for its merges, unless it is ReadOnly (%w)", fault.ErrNoRecords)
	}
	if s.limits == (limits{}) {
		s.limits = limitsFor(given.Env.MemoryLimit)
		if !s.writesFiles() {
			s.limits.sorter, s.limits.build = unlimited, unlimited
		}
	}
	config := *given
	config.Env.MemoryLimit = s.limits.build

	blank, err := buildBlank(0, &config)
	if err != nil {
		return nil, err
	}
	if !s.readOnly {
		// Other errors prove nothing, as the directory for scratch files may not be made yet.
		if _, err := buildBlank(1, &config); errors.Is(err, fault.ErrLimit) {
			return nil, fmt.Errorf("%w: not even one record can be indexed: %w", fault.ErrOption, err)
		}
	}
	return &setup{config: &config, settings: settings, blank: blank}, nil
}

// InMemory returns a Store that touches no file.
func InMemory(configure Configure) (s *Store, err error) {
	s = newStore(nil, configure, false)
	s.setup, err = s.newSetup(nil)
	if err != nil {
		return nil, err
	}
	s.publish()
	return s, nil
}

// writable returns why nothing may be written, if so.
func (s *Store) writable() error {
	s.write.Lock()
	defer s.write.Unlock()
	return s.refusal
}
