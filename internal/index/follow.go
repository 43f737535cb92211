package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// A position is the commit that a read-only Store shows.
type position struct {
	manifest *manifest
	logEnd   int // of the last frame that was read
}

// OpenReadOnly opens the last commit in a directory. It writes nothing and takes no lock.
func OpenReadOnly(fsys vfs.FS, path string, configure Configure) (*Store, error) {
	s := newStore(&directory{fs: fsys, path: path}, configure, true)
	if _, err := s.Refresh(noCancel); err != nil {
		return nil, errors.Join(err, s.Discard())
	}
	return s, nil
}

// Refresh moves a read-only Store to the last commit, and reports whether it
// moved. It reads only the frames of the log and the segments that are new to it.
func (s *Store) Refresh(ctx context.Context) (changed bool, err error) {
	s.write.Lock()
	defer s.write.Unlock()
	if errors.Is(s.refusal, fault.ErrClosed) {
		return false, fault.ErrClosed
	}
	if !s.readOnly {
		return false, ctx.Err()
	}

	// The writer may remove a file before it is opened. Then there is a new manifest to try.
	const attempts = 1000
	var failed *manifest
	for attempt := 1; ctx.Err() == nil; attempt++ {
		m, err := s.dir.manifestOrNew(s.position.manifest)
		if err != nil {
			return false, err
		}
		if m.settings == nil {
			return false, fmt.Errorf("sigfile: %s holds no index: %w", s.dir.path, fs.ErrNotExist)
		}
		changed, err = s.follow(m)
		if err == nil || attempt == attempts || failed != nil && failed.checksum == m.checksum {
			return changed, err
		}
		failed = m
	}
	return false, ctx.Err()
}

// follow moves to the last commit in the log of m. It needs write.
func (s *Store) follow(m *manifest) (changed bool, err error) {
	first, switching := s.position.manifest == nil, m != s.position.manifest
	from := s.position.logEnd
	if switching {
		from = logHeader
	}
	log, err := s.dir.readLog(m, from)
	if err != nil {
		return false, err
	}
	var next *setup
	var members []*member
	if switching {
		next, members, err = s.openSegments(m)
		if err != nil {
			return false, err
		}
	}
	s.position = position{manifest: m, logEnd: log.end}
	changes := log.changes
	if len(changes) > 0 && !first {
		s.noteChange()
	}

	// Queries go on with the earlier commit until this one is ready. They must not see
	// the segments without the log, which may hold commits that they have seen already.
	s.mu.Lock()
	defer s.mu.Unlock()
	if switching {
		s.replaceMembers(next, members)
	}
	s.journal.adopt(changes)
	defer s.journal.announce()
	if err := s.apply(); err != nil {
		return false, err
	}
	if switching && len(changes) == 0 {
		s.publish() // apply had nothing to show
	}
	s.journal.reset(0)
	s.schedule()
	return switching || len(changes) > 0, nil
}

// openSegments returns the segments of m, and their setup. It needs write.
func (s *Store) openSegments(m *manifest) (*setup, []*member, error) {
	// Of the same index, keep the setup and the files that are still named.
	var next setup
	mapped := map[uint64]*file{}
	if old := s.position.manifest; old != nil && old.identity == m.identity {
		s.mu.Lock()
		next = *s.setup
		held := hold(s.members)
		s.mu.Unlock()
		defer release(held)
		for _, member := range held {
			mapped[member.file.number] = member.file
		}
	} else {
		fresh, err := s.newSetup(m.settings)
		if err != nil {
			return nil, nil, err
		}
		next = *fresh
	}
	next.settings = m.settings // those that the segments were built under, for a backup
	members, err := s.dir.openMembers(m, &next, mapped)
	return &next, members, err
}

// replaceMembers forgets all the records and changes so far. It publishes nothing, and needs mu.
func (s *Store) replaceMembers(next *setup, members []*member) {
	for _, old := range s.members {
		old.cancelMerge()
		old.deleteAll()
		s.dropIfEmpty(old)
	}
	s.setup, s.members = next, members
	s.journal.reset(0)
}
