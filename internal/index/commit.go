package index

import (
	"cmp"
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
	if err == nil && s.config.OmitRecords {
		s.reprieve()
	}
	return err
}

func (s *Store) commit() error {
	if !s.uncommitted || s.dir == nil {
		s.uncommitted = false
		return nil
	}
	// The log ends a little before the journal does, so that a steady run of
	// commits empties the journal between two of them and not within one.
	changes := s.journal.changes[s.logged:]
	if s.log == nil || s.outgrown || s.log.size+len(changes) > s.limits.journal/8*7 {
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
	inMemory, err := s.sealAll()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.retry()
	}()
	for i := 0; err == nil && s.dir != nil && i < len(inMemory); i++ {
		err = s.spill(inMemory[i])
	}
	if err == nil {
		s.journal.reset(2 * s.limits.journal)
		s.logged, s.outgrown, s.drifted = 0, true, true
	}
	return err
}

// sealAll seals the journal, after which the parts stand still while write is held.
func (s *Store) sealAll() (inMemory []*part, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.journal.since(s.sealed)) > s.limits.journal/2 {
		s.queried = false
	}
	if err := s.seal(); err != nil {
		return nil, err
	}
	for _, p := range s.parts {
		if p.number == 0 {
			inMemory = append(inMemory, p)
		}
	}
	return inMemory, nil
}

// spill moves the bytes of p to a file.
func (s *Store) spill(p *part) error {
	mapped, err := s.dir.create(p.Len(), s.config, contents(p.data))
	if err != nil {
		return err
	}
	s.dir.adopt(mapped.number)
	s.mu.Lock()
	defer s.mu.Unlock()
	p.piece = mapped
	s.replace(nil)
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
	m := &manifest{identity: s.dir.identity, settings: s.settings, next: s.dir.next.Load(), log: number}
	s.mu.Lock()
	for _, p := range s.parts {
		m.segments = append(m.segments, p.entry(p.number))
	}
	s.mu.Unlock()
	if err := s.dir.publish(m); err != nil {
		return s.fail(errors.Join(err, log.close()))
	}
	_ = s.log.close() // nothing in the old log is needed any more
	s.log, s.uncommitted, s.outgrown, s.drifted = log, false, false, false
	s.sweep()
	return nil
}

func (p *part) entry(number uint64) entry {
	return entry{number: number, digest: p.Digest(), records: p.Len(), deleted: p.deleted, outdated: p.outdated}
}

// tidyDirectory makes a checkpoint if it would change the directory and commit
// nothing, unless there is a refusal, which it returns. It needs write.
func (s *Store) tidyDirectory(refusal error) error {
	if refusal != nil || s.dir == nil {
		return refusal
	}
	if s.uncommitted {
		s.outgrown = s.outgrown || s.drifted
		return nil
	}
	if s.drifted || s.log == nil || s.log.commits > 0 {
		return s.checkpoint()
	}
	return nil
}

// sweep removes the files that neither a crash nor a query could need. It needs write.
func (s *Store) sweep() {
	s.mu.Lock()
	var live []uint64
	for _, p := range s.parts {
		live = append(live, p.number)
	}
	s.mu.Unlock()
	s.dir.sweep(live)
}

// Close commits, finishes the merges that are due, and leaves an empty log, so
// that the next Open has nothing to do. It frees everything even if it fails.
func (s *Store) Close() (err error) {
	s.closing.Do(func() { err = errors.Join(s.finish(), s.free()) })
	return err
}

// Discard frees everything at once, without a commit.
func (s *Store) Discard() (err error) {
	s.closing.Do(func() { err = s.free() })
	return err
}

func (s *Store) finish() error {
	if s.readOnly || s.dir == nil {
		return nil
	}
	if err := s.lastCommit(); err != nil {
		return err
	}
	err := s.lastMerges()
	s.write.Lock()
	defer s.write.Unlock()
	if !s.dir.uncertain {
		err = cmp.Or(err, s.tidyDirectory(nil))
	}
	if err != nil {
		return fmt.Errorf("sigfile: all changes are committed, but closing failed: %w", err)
	}
	return nil
}

// lastCommit commits, and refuses further changes.
func (s *Store) lastCommit() error {
	s.write.Lock()
	defer s.write.Unlock()
	err := s.refusal
	if err == nil {
		err = s.commit()
	}
	s.refusal = fault.ErrClosed
	if err != nil && s.uncommitted {
		return fmt.Errorf("sigfile: the changes since the last commit may be lost: %w", err)
	}
	return err
}

// lastMerges aims at few segments, and waits until no merge is due.
func (s *Store) lastMerges() error {
	s.mu.Lock()
	s.queried = s.queried || s.journal.end() > 0
	for _, p := range s.parts {
		p.pinned = false // the host may have caught up
	}
	s.mu.Unlock()
	if err := s.inspect(func([]part) error { return nil }); err != nil { // which seals
		return err
	}
	return s.settle()
}

func (s *Store) free() error {
	s.write.Lock()
	s.refusal = fault.ErrClosed
	s.stop()
	s.write.Unlock()
	_ = s.settle() // merges end at once, and none starts

	s.write.Lock()
	defer s.write.Unlock()
	s.mu.Lock()
	s.released = true
	err := s.Handle.Publish(nil)
	for _, p := range s.parts {
		err = errors.Join(err, p.release())
	}
	s.parts = nil
	s.crowded.Store(false)
	s.journal.reset(0)
	s.mu.Unlock()
	if s.dir == nil {
		return err
	}
	return errors.Join(err, s.log.close(), s.dir.close())
}
