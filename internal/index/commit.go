package index

import (
	"context"
	"errors"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// Commit makes all changes so far durable, as one.
func (s *Store) Commit() error {
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	err := s.commit()
	if err == nil && s.setup.config.OmitRecords {
		s.retryPinned()
	}
	return err
}

// commit needs write.
func (s *Store) commit() error {
	if !s.uncommitted || s.dir == nil {
		s.uncommitted = false
		return nil
	}
	// The log ends a little before the journal does, so that a steady run of
	// commits empties the journal between two of them and not within one.
	logLimit := s.limits.journal / 8 * 7
	changes := s.journal.changes[s.logged:]
	if s.log == nil || s.needsCheckpoint.Load() || s.log.size+len(changes) > logLimit {
		return s.checkpoint()
	}
	if err := s.log.commit(changes); err != nil {
		return s.fail(err)
	}
	s.logged, s.uncommitted = len(s.journal.changes), false
	return nil
}

// fail ends all writing, after an error that leaves it unknown what the disk holds.
func (s *Store) fail(err error) error {
	s.refusal = fmt.Errorf("sigfile: the index takes no more changes until it is opened again: %w", err)
	s.dir.uncertain = true
	s.stop()
	return s.refusal
}

// flush empties the journal, and moves the segments in memory to files. It needs write.
func (s *Store) flush() error {
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.retry()
	}()
	if s.journalIsFull() {
		// The build can use the journal's memory.
		if err := s.emptyJournal(); err != nil {
			return err
		}
		s.overflowed = true
	}
	err := s.indexRecent(s.ctx, s.dir != nil)
	if err == nil && s.dir != nil {
		err = s.spillAll()
	}
	if errors.Is(err, context.Canceled) && s.ctx.Err() != nil {
		return fault.ErrClosed
	} else if err != nil {
		return err
	}
	s.overflowed = false
	return s.emptyJournal()
}

// emptyJournal leaves the changes to the members. It needs write.
func (s *Store) emptyJournal() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.apply(); err != nil {
		return err
	}
	s.journal.reset(2 * s.limits.journal)
	s.logged = 0
	s.needsCheckpoint.Store(true)
	return nil
}

// indexRecent applies the journal and indexes all recent records, after which
// the members stand still while write is held. It needs write.
func (s *Store) indexRecent(ctx context.Context, inFile bool) error {
	m, err := s.claimRecent(ctx)
	if m == nil {
		return err
	}
	if inFile {
		m.dir = s.dir
	}
	return s.run(ctx, m)
}

func (s *Store) claimRecent(ctx context.Context) (*merge, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pause()
	defer s.resume()
	if err := s.waitWhile(ctx, s.isIndexing); err != nil {
		return nil, err
	}
	if err := s.apply(); err != nil {
		return nil, err
	}
	recent := s.withRejected(s.filter((*member).isRecent))
	if len(recent) == 0 {
		return nil, nil
	}
	return s.begin(recent), nil
}

// spillAll moves the segments in memory to files.
func (s *Store) spillAll() error {
	s.mu.Lock()
	inMemory := s.filter(func(m *member) bool { return m.file.number == 0 })
	s.mu.Unlock()
	for _, m := range inMemory {
		mapped, err := s.dir.create(m.file.shape(), s.setup, contents(m.file.data))
		if err != nil {
			return err
		}
		s.mu.Lock()
		s.newFiles = append(s.newFiles, mapped.number)
		m.file, m.Reader = mapped, mapped.reader
		s.publish()
		s.mu.Unlock()
	}
	return nil
}

// checkpoint commits everything by a new manifest, with an empty log. It needs write.
func (s *Store) checkpoint() error {
	if err := s.flush(); err != nil {
		return err
	}
	number, log, err := s.dir.createLog()
	if err != nil {
		return err
	}
	next := &manifest{identity: s.dir.identity, settings: s.setup.settings, next: s.dir.next.Load(), log: number}
	s.mu.Lock()
	for _, m := range s.members {
		next.segments = append(next.segments, m.entry(m.file.number))
	}
	s.mu.Unlock()
	if err := s.dir.publish(next); err != nil {
		return s.fail(errors.Join(err, log.close()))
	}

	_ = s.log.close() // nothing in the old log is needed any more
	s.log, s.uncommitted = log, false
	s.needsCheckpoint.Store(false)
	s.rearranged.Store(false)
	s.sweep()
	return nil
}

func (m *member) entry(number uint64) entry {
	return entry{number: number, digest: m.Digest(), shape: m.file.shape(), deleted: m.Deleted, outdated: m.outdated}
}

// checkpointIfDue makes the checkpoint that the next commit would, if that
// commits nothing. It needs write.
func (s *Store) checkpointIfDue() error {
	if s.needsCheckpoint.Load() && !s.uncommitted && s.refusal == nil {
		return s.checkpoint()
	}
	return nil
}

// tidyDirectory makes a checkpoint if it would change the directory and commit
// nothing. Otherwise it leaves that to the next commit. It needs write.
func (s *Store) tidyDirectory() error {
	switch {
	case s.dir == nil:
	case s.uncommitted && s.rearranged.Load():
		s.needsCheckpoint.Store(true)
	case s.uncommitted:
	case s.rearranged.Load() || s.log == nil || s.log.commits > 0:
		return s.checkpoint()
	}
	return nil
}

// sweep removes the files that neither a crash nor a query could need. It needs write.
func (s *Store) sweep() {
	s.mu.Lock()
	for _, number := range s.newFiles {
		s.dir.adopt(number)
	}
	s.newFiles = nil
	var live []uint64
	for _, m := range s.members {
		live = append(live, m.file.number)
	}
	s.mu.Unlock()
	s.dir.sweep(live)
}
