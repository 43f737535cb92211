package index

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// Open opens the index in a directory for writing, and creates it if need be.
func Open(fsys vfs.FS, path string, configure Configure) (s *Store, err error) {
	d := &directory{fs: fsys, path: path}
	s = newStore(d, configure, false)

	// Whatever can be refused is refused before anything is written.
	m, err := d.manifestOrNew(nil)
	if err != nil {
		return nil, err
	}
	if _, err := s.newSetup(m.settings); err != nil {
		return nil, err
	}
	if m.settings == nil {
		if err := vfs.MkdirAll(fsys, path); err != nil {
			return nil, err
		}
	}

	lock, err := fsys.Lock(d.join(lockName))
	if err != nil {
		return nil, err
	}
	opened := false
	defer func() {
		if opened {
			d.lock = lock
			return
		}
		d.uncertain = true // so that no file is removed
		err = errors.Join(err, s.Discard(), lock.Close())
		s = nil
	}()
	err = s.recover()
	opened = err == nil
	return s, err
}

// recover loads the last commit, with the lock held, and readies the directory for the next.
func (s *Store) recover() error {
	s.write.Lock()
	defer s.write.Unlock()
	d := s.dir
	m, err := d.manifestOrNew(nil)
	if err != nil {
		return err
	}
	s.setup, err = s.newSetup(m.settings)
	if err != nil {
		return err
	}
	retuned := !bytes.Equal(m.settings, s.setup.settings) // as those of a new index are
	m.settings = s.setup.settings
	for i := range m.segments {
		m.segments[i].outdated = m.segments[i].outdated || retuned
	}
	d.identity = m.identity
	logIsEmpty, err := s.load(m)
	if err != nil {
		return err
	}
	if err := d.takeOver(m, retuned); err != nil {
		return err
	}

	// An earlier release may read this log, so the first commit starts a new one.
	s.needsCheckpoint.Store(m.old)
	switch {
	case m.log == 0:
		return s.checkpoint()
	case logIsEmpty:
		s.log, err = openLog(d.fs, d.join(m.identity.log(m.log)), m.identity.salt(m.log))
		return err
	}
	// The end of the log may be in the page cache alone. Commit must not
	// acknowledge it without a checkpoint.
	s.uncommitted = true
	return nil
}

// load opens the files of m for a writer. The log's changes go to the journal,
// to be applied when they are needed.
func (s *Store) load(m *manifest) (logIsEmpty bool, err error) {
	log, err := s.dir.readLog(m, logHeader)
	if err != nil {
		return false, err
	}
	s.members, err = s.dir.openMembers(m, s.setup, nil)
	if err != nil {
		return false, err
	}
	for _, member := range s.members {
		for ordinals := range addedBits(nil, member.Deleted) {
			member.countDeadBytes(ordinals)
		}
	}
	s.journal.adopt(log.changes)
	s.journal.announce()
	s.publish()
	return log.size == logHeader, nil
}

// openMembers opens the segments of m. It takes those that it can from mapped, by number.
func (d *directory) openMembers(m *manifest, setup *setup, mapped map[uint64]*file) (members []*member, err error) {
	for _, e := range m.segments {
		f, err := d.openEntry(m.identity, e, setup, mapped[e.number])
		if err != nil {
			for _, opened := range members {
				err = errors.Join(err, opened.file.release())
			}
			return nil, err
		}
		member := newMember(f)
		member.Deleted, member.dead, member.outdated = e.deleted, kernel.Count(e.deleted), e.outdated
		members = append(members, member)
	}
	return members, nil
}

// openEntry returns known, which may be nil, if it is the file of e.
func (d *directory) openEntry(id identity, e entry, setup *setup, known *file) (*file, error) {
	if known != nil && e.describes(known) {
		return known.acquire(), nil
	}
	f, err := d.open(id, e.number, e.shape, setup)
	if err != nil {
		return nil, missingIsCorrupt(err)
	}
	if !e.describes(f) {
		return nil, errors.Join(f.blame(errWrongSegment), f.release())
	}
	return f, nil
}

func (e entry) describes(f *file) bool { return f.reader.Digest() == e.digest && f.shape() == e.shape }

// readLog reads the commits in the log of m, from the frame at an offset on.
func (d *directory) readLog(m *manifest, from int) (logTail, error) {
	if m.log == 0 {
		return logTail{end: from}, nil
	}
	path := d.join(m.identity.log(m.log))
	log, err := readLog(d.fs, path, from)
	if err != nil {
		return logTail{}, missingIsCorrupt(err)
	}
	tail, err := m.identity.salt(m.log).parseLog(log, from)
	if err != nil {
		return logTail{}, fmt.Errorf("%s: %w", path, err)
	}
	return tail, nil
}

func missingIsCorrupt(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return format.Corruptf("a file of the index is missing: %v", err.Error())
	}
	return err
}

// takeOver makes sure that m is the manifest on the disk, and removes what
// earlier writers left behind.
func (d *directory) takeOver(m *manifest, rewrite bool) error {
	names, err := d.fs.List(d.path)
	if err != nil {
		return err
	}
	d.needed = m.files()
	d.next.Store(m.next)
	for _, name := range names {
		number, isLog, ours := m.identity.parse(name)
		if !ours && !vfs.IsDraft(name, manifestName) {
			continue
		}
		d.ours = append(d.ours, name)
		d.next.Store(max(d.next.Load(), number+1))
		// An older log stays only while a checkpoint is unfinished. If its last
		// sync failed, another proves nothing: the manifest must be written anew.
		rewrite = rewrite || isLog && number < m.log
	}
	if rewrite {
		err = d.publish(m)
	} else {
		err = d.fs.SyncDir(d.path) // a writer may have died just after renaming m
	}
	if err == nil {
		d.sweep(nil)
	}
	return err
}

// manifestOrNew reads the manifest. Where there is no index, it returns one with no settings.
// If the manifest is still known, which may be nil, it returns known.
func (d *directory) manifestOrNew(known *manifest) (*manifest, error) {
	m, err := d.readManifest(known)
	if !errors.Is(err, fs.ErrNotExist) {
		return m, err
	}
	names, err := d.fs.List(d.path)
	if !gone(err) {
		return nil, err
	}
	if !slices.ContainsFunc(names, dataName.MatchString) {
		return &manifest{identity: identity(rand.Uint64()), next: 1}, nil
	}
	// A new index gets its manifest before any other file, so look once more.
	m, err = d.readManifest(known)
	if errors.Is(err, fs.ErrNotExist) {
		err = format.Corruptf("%s holds files of an index, but no %s", d.path, manifestName)
	}
	return m, err
}

func (d *directory) readManifest(known *manifest) (m *manifest, err error) {
	path := d.join(manifestName)
	data, unmap, err := d.fs.Map(path)
	if err != nil {
		return nil, err
	}
	err = segment.Guard(func() (err error) {
		if known != nil && len(data) >= 8 && le.Uint64(data[len(data)-8:]) == known.checksum {
			m = known
			return nil
		}
		m, err = parseManifest(data)
		return err
	})
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return m, errors.Join(err, unmap())
}

// gone reports whether err is nil, or says that the file does not exist.
func gone(err error) bool { return err == nil || errors.Is(err, fs.ErrNotExist) }
