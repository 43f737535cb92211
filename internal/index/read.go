package index

import (
	"context"
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// quickApply is the most bytes of changes that a query applies with no way to give up.
const quickApply = 16 << 10

// Current returns a Handle that shows the changes made so far. If that cannot be
// had, it returns one that gives the reason.
func (s *Store) Current(ctx context.Context) *segment.Handle {
	if s.journal.stale.Load() {
		if err := s.catchUp(ctx); err != nil {
			return segment.Failed(err)
		}
	}
	return &s.handle
}

// Published returns a Handle that may lack the latest changes.
func (s *Store) Published() *segment.Handle { return &s.handle }

// catchUp lets a query see the changes that were made before it began.
func (s *Store) catchUp(ctx context.Context) error {
	applied, needed := s.journal.noteQuery()
	if applied >= needed && s.queried.Load() {
		s.journal.clearStale()
		return nil
	}
	if needed-applied <= quickApply || ctx.Done() == nil {
		return s.applyForQuery(needed)
	}
	// The work goes on if this query gives up, or none might ever see it done.
	done := make(chan error, 1)
	go func() { done <- s.applyForQuery(needed) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) applyForQuery(needed offset) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if applied, _ := s.journal.progress(); applied < needed {
		if err := s.apply(); err != nil {
			return err
		}
	}
	s.journal.clearStale()
	wasQueried := s.queried.Swap(true)

	// A few small changes seldom make a merge due, and a pause in them is noticed anyway.
	const scheduleEvery = 8 << 10
	if !wasQueried || !s.busy.Load() || needed-s.scheduled > scheduleEvery {
		s.scheduled = needed
		s.schedule()
	}
	return nil
}

// publish drops the members that have no live record, and shows the others to
// queries. It needs mu.
func (s *Store) publish() {
	s.members = slices.DeleteFunc(s.members, s.dropIfEmpty)
	slices.SortFunc(s.members, byFirstID)
	files := make([]*file, len(s.members))
	shown := make([]segment.Member, 0, len(s.members)+1)
	for i, m := range s.members {
		files[i] = m.file.acquire()
		shown = append(shown, m.Member)
	}
	if !slices.ContainsFunc(s.members, (*member).isIndexed) {
		shown = append(shown, segment.Member{Reader: s.setup.blank}) // it describes the index
	}
	s.views.Add(1)
	// A failure to unmap harms no record.
	_ = s.handle.Publish(segment.NewView(shown, func() (err error) {
		s.views.Add(-1)
		for _, f := range files {
			err = errors.Join(err, f.release())
		}
		return err
	}))
}

func (s *Store) dropIfEmpty(m *member) bool {
	if m.live() > 0 {
		return false
	}
	if m.file.number != 0 && int64(len(m.file.data)) > s.limits.small {
		s.needsCheckpoint.Store(true) // or the file would stay on the disk
	}
	_ = m.file.release() // a failure to unmap harms no record
	return true
}

// inspect calls f with the members that a query would see now.
func (s *Store) inspect(f func(*setup, []member) error) error {
	s.mu.Lock()
	err := s.apply()
	setup, held := s.setup, hold(s.members)
	s.mu.Unlock()
	defer release(held)
	if err != nil {
		return err
	}
	return f(setup, held)
}

// Check tests all that the queries read, and then that the directory still
// holds the last commit.
func (s *Store) Check(ctx context.Context) error {
	checked := map[string]bool{}
	check := func(_ *setup, members []member) error {
		for _, m := range members {
			if checked[m.file.path] {
				continue
			}
			if err := m.file.check(ctx); err != nil {
				return err
			}
			checked[m.file.path] = m.file.path != ""
		}
		return nil
	}
	if err := s.inspect(check); err != nil || s.dir == nil {
		return err
	}
	// The last commit may name files that have been merged away since.
	return s.withLastCommit(func(last *Store) error { return last.inspect(check) })
}

// withLastCommit calls f with what a reader of the directory would see now.
func (s *Store) withLastCommit(f func(*Store) error) error {
	if errors.Is(s.writable(), fault.ErrClosed) {
		return fault.ErrClosed
	}
	last, err := OpenReadOnly(s.dir.fs, s.dir.path, s.configure)
	if err != nil {
		return err
	}
	return errors.Join(f(last), last.Close())
}
