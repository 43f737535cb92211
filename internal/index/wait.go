package index

import (
	"context"
	"fmt"
	"time"
)

// noteChange marks the Store as busy until the changes pause. It needs write, and not mu.
func (s *Store) noteChange() {
	if !s.busy.Load() {
		s.busy.Store(true)
		s.watchForQuiet()
	}
}

// watchForQuiet needs write.
func (s *Store) watchForQuiet() {
	_, before := s.journal.progress()
	s.quiet = time.AfterFunc(s.quietTime, func() {
		s.write.Lock()
		defer s.write.Unlock()
		if _, now := s.journal.progress(); now == before {
			s.tidyWhileQuiet()
		} else if s.ctx.Err() == nil {
			s.watchForQuiet()
		}
	})
}

// tidyWhileQuiet applies the journal, so that the next query need not, and so that
// the room of deleted records is reclaimed even if no query comes. It needs write.
func (s *Store) tidyWhileQuiet() {
	s.mu.Lock()
	s.busy.Store(false)
	idle := s.paused == 0 && s.ctx.Err() == nil
	if idle {
		_ = s.apply() // the next query or checkpoint will meet the same error
		s.schedule()
	}
	s.mu.Unlock()
	if idle && s.writesFiles() {
		_ = s.checkpointIfDue() // the next commit will try again
	}
}

// retry gives the merges that failed another chance. It needs mu.
func (s *Store) retry() {
	for _, m := range s.members {
		m.failed = false
	}
	s.mergeErr = nil
	s.schedule()
}

// retryPinned lets merges have the pinned members again, after a commit: by then a
// host has often ended the transaction that hid its records. It does so once for
// each member, as the host may never have them.
func (s *Store) retryPinned() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.members {
		if m.pinned && !m.retried {
			m.pinned, m.retried = false, true
		}
	}
	s.schedule()
}

// awaitMerges waits until enough is true or no merge is due. It tries those that
// failed once more, and returns the error if they fail again.
func (s *Store) awaitMerges(enough func() bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for retried := false; !enough(); {
		switch {
		case len(s.merges) > 0 || s.paused > 0 && s.ctx.Err() == nil:
			s.merged.Wait()
		case !retried:
			retried = true
			s.retry()
		case s.mergeErr != nil:
			return fmt.Errorf("sigfile: merging: %w", s.mergeErr)
		default:
			return nil
		}
	}
	return nil
}

// settle waits until no merge is due.
func (s *Store) settle() error { return s.awaitMerges(func() bool { return false }) }

// pause holds back new merges until resume is called. Both need mu.
func (s *Store) pause() { s.paused++ }

func (s *Store) resume() {
	s.paused--
	s.schedule()
	s.merged.Broadcast()
}

// waitWhile waits for merges to end while waiting is true, or until ctx is done. It needs mu.
func (s *Store) waitWhile(ctx context.Context, waiting func() bool) error {
	defer context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.merged.Broadcast()
	})()
	for ctx.Err() == nil && waiting() {
		s.merged.Wait()
	}
	return ctx.Err()
}

// untilStopped runs work under a context that also ends when the Store stops.
func (s *Store) untilStopped(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	err := work(ctx)
	if err != nil && s.ctx.Err() != nil {
		return s.whyStopped()
	}
	return err
}
