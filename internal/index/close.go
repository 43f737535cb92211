package index

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// Close commits, finishes the merges that are due, and leaves an empty log, so
// that the next Open has nothing to do. It frees everything even if it fails.
func (s *Store) Close() (err error) {
	s.closing.Do(func() {
		defer func() { err = errors.Join(err, s.free()) }()
		err = s.finish()
	})
	return err
}

// Discard frees everything at once, without a commit. It cuts short a Close that is under way.
func (s *Store) Discard() (err error) {
	s.stop()
	s.closing.Do(func() { err = s.free() })
	return err
}

// whyStopped explains the end of the Store's context.
func (s *Store) whyStopped() error { return cmp.Or(s.writable(), fault.ErrClosed) }

func (s *Store) finish() error {
	if !s.writesFiles() {
		return nil
	}
	if err := s.lastCommit(); err != nil {
		return err
	}
	err := s.lastMerges()
	s.write.Lock()
	defer s.write.Unlock()
	if s.ctx.Err() == nil {
		err = cmp.Or(err, s.tidyDirectory(), s.takeSurvived())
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
	if _, changes := s.journal.progress(); changes > 0 {
		s.queried.Store(true)
	}
	s.busy.Store(false)
	for _, m := range s.members {
		m.pinned = false // the host may have caught up
	}
	s.forgetSurvivedError()
	err := s.apply()
	s.mu.Unlock()
	if err != nil {
		return err
	}
	return s.settle()
}

func (s *Store) free() error {
	s.stop()
	s.write.Lock()
	s.refusal = fault.ErrClosed
	s.write.Unlock()
	_ = s.settle() // merges end at once, and none starts

	s.write.Lock()
	defer s.write.Unlock()
	if s.quiet != nil {
		s.quiet.Stop()
	}
	err := s.releaseMembers()
	if !s.writesFiles() {
		return err
	}
	s.sweep()
	return errors.Join(err, s.log.close(), s.dir.close())
}

func (s *Store) releaseMembers() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.released = true
	err := s.handle.Publish(nil)
	for _, m := range s.members {
		err = errors.Join(err, m.file.release())
	}
	s.members = nil
	s.crowded.Store(false)
	s.journal.reset(0)
	return err
}
