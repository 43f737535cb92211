// Package index keeps a durable, changing set of records in immutable segments.
// docs/durability.md explains it, and docs/format-index.md has its bytes.
//
// A change goes to the journal, in memory. A query that finds changes there
// seals them: it makes a small segment of the puts, and masks the records that
// they replace in the older segments. Merges run in the background.
//
// None of that changes what a crash would leave, which is the segments that the
// manifest names, and the commits in its log. A commit either appends to the
// log, or is a checkpoint: all segments go to files, under a new manifest with an
// empty log. A checkpoint never holds half a transaction, so segments and merges
// are free to.
package index

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A Store is an open index. It is safe for concurrent use.
type Store struct {
	Handle segment.Handle // has the last View that was published
	stale  atomic.Bool    // the View may lack some changes

	config   *segment.Config
	settings []byte
	limits   limits
	readOnly bool
	empty    *segment.Reader // describes the index while it has no records
	dir      *directory      // nil in memory

	stop    context.CancelFunc // ends the merges
	ctx     context.Context
	closing sync.Once

	// write is held, before mu, by whatever adds changes, replaces segments or
	// changes the directory. It is held over I/O, and queries never take it.
	write       sync.Mutex
	refusal     error // why nothing more may be written
	log         *logWriter
	logged      int  // bytes of the journal that are in the log
	uncommitted bool // there are changes since the last commit
	outgrown    bool // the next commit must be a checkpoint
	drifted     bool // the segments are not those of the manifest

	journal journal

	// mu guards the rest. A query takes it only to seal changes.
	mu       sync.Mutex
	parts    []*part
	sealed   mark
	queried  bool
	released bool // the Handle is closed
	merges   []*merge
	paused   int       // calls that hold back new merges
	mergeErr error     // why the parts that are marked failed are
	merged   sync.Cond // signalled when a merge ends
	crowded  atomic.Bool
}

// limits are the sizes at which a Store changes its ways.
type limits struct {
	journal int   // bytes of changes that are held in memory and in the log
	small   int64 // bytes up to which the result of a merge stays in memory
	sorter  int64 // bytes of records that a merge holds in memory
	parts   int   // segments above which Put waits for merges
}

// limitsFor shares out memory between the journal, a seal and two merges. It
// also returns what each of the last three may use to make signatures.
func limitsFor(memory int64) (l limits, build int64) {
	journal := min(memory/16, maxLogSize/2)
	return limits{journal: int(journal), small: journal / 4, sorter: memory / 4, parts: 40}, memory / 4
}

// Put makes changes, which all become visible together. It waits if the merges
// have fallen behind. After an error none is made.
func (s *Store) Put(c Changes) error {
	if s.crowded.Load() {
		if err := s.awaitMerges(func() bool { return !s.crowded.Load() }); err != nil {
			return err
		}
	}
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	if err := s.makeRoom(); err != nil {
		return err
	}
	s.add(c)
	return nil
}

// Delete is Put for changes that only delete. It goes ahead even if segments
// cannot be made or merged, since deleting may be the cure.
func (s *Store) Delete(c Changes) error {
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	_ = s.makeRoom() // Commit will meet the same error, if it lasts
	s.add(c)
	return nil
}

func (s *Store) add(c Changes) {
	if len(c) > 0 {
		s.uncommitted = true
		s.journal.add(c, &s.stale)
	}
}

// makeRoom empties the journal if it is full.
func (s *Store) makeRoom() error {
	if len(s.journal.changes) < s.limits.journal {
		return nil
	}
	return s.flush()
}

// Check tests all that the queries read, and then that the directory still
// holds the last commit.
func (s *Store) Check(ctx context.Context) error {
	err := s.inspect(func(parts []part) error {
		for _, p := range parts {
			if err := p.check(ctx); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || s.dir == nil {
		return err
	}
	return s.withLastCommit(func(last *Store) error { return last.checkUnseen(ctx, s) })
}

// checkUnseen tests the files of s that live has merged away since.
func (s *Store) checkUnseen(ctx context.Context, live *Store) error {
	live.mu.Lock()
	seen := map[string]bool{}
	for _, p := range live.parts {
		seen[p.path] = true
	}
	live.mu.Unlock()
	for _, p := range s.parts {
		if seen[p.path] {
			continue
		}
		if err := p.check(ctx); err != nil {
			return err
		}
	}
	return nil
}

// inspect calls f with the parts that a query would see now.
func (s *Store) inspect(f func([]part) error) error {
	parts, err := s.snapshot()
	if err != nil {
		return err
	}
	defer func() { _ = release(parts) }() // as with a query, the work of f is sound
	return f(parts)
}

func (s *Store) snapshot() ([]part, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.released {
		return nil, fault.ErrClosed
	}
	if err := s.seal(); err != nil {
		return nil, err
	}
	return acquire(s.parts), nil
}
