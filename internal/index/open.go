package index

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// A Configure says how to make and read segments, given the settings that the
// index has stored, or nil for a new one. It also returns the settings to store,
// which are not empty. Env.MemoryLimit is the limit for the whole Store.
type Configure func(stored []byte) (c *segment.Config, settings []byte, err error)

// newStore returns a Store with no records, that has yet to show them to queries.
func newStore(c *segment.Config, settings []byte, dir *directory, readOnly bool) (*Store, error) {
	config := *c
	s := &Store{config: &config, settings: settings, dir: dir, readOnly: readOnly}
	s.limits, config.Env.MemoryLimit = limitsFor(c.Env.MemoryLimit)
	// Neither may write scratch files. A reader builds no more than the log holds.
	if dir == nil || readOnly {
		const unlimited = math.MaxInt64 / 8
		s.limits.sorter, config.Env.MemoryLimit = unlimited, unlimited
	}
	if readOnly {
		s.refusal = fault.ErrReadOnly
	} else if c.OmitRecords && c.Source == nil {
		return nil, fault.Errorf(fault.ErrOption, "an Index with OmitRecords needs a Source, for its merges, unless it is ReadOnly (%w)", fault.ErrNoRecords)
	}
	var err error
	if s.empty, err = buildBlank(0, s.config); err != nil {
		return nil, err
	}
	if !readOnly {
		// Otherwise records could be committed that no query can see. Other errors
		// prove nothing, as the directory for scratch files may not be made yet.
		if _, err := buildBlank(1, s.config); errors.Is(err, fault.ErrLimit) {
			return nil, fmt.Errorf("%w: not even one record can be indexed: %w", fault.ErrOption, err)
		}
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.merged.L = &s.mu
	s.stale.Store(true)
	return s, nil
}

// InMemory returns a Store that touches no file.
func InMemory(configure Configure) (*Store, error) {
	c, settings, err := configure(nil)
	if err != nil {
		return nil, err
	}
	s, err := newStore(c, settings, nil, false)
	if err == nil {
		s.replace(nil)
	}
	return s, err
}

// Open opens the index in a directory for writing, and creates it if need be.
func Open(fsys vfs.FS, path string, configure Configure) (*Store, error) {
	d := &directory{fs: fsys, path: path}
	// Whatever can be refused is refused before anything is written.
	m, err := d.manifestOrNew()
	if err != nil {
		return nil, err
	}
	if _, err := d.configure(m, configure, false); err != nil {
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
	s, err := d.recover(configure)
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	d.lock = lock
	return s, nil
}

func (d *directory) configure(m *manifest, configure Configure, readOnly bool) (*Store, error) {
	c, settings, err := configure(m.settings)
	if err != nil {
		return nil, err
	}
	return newStore(c, settings, d, readOnly)
}

// recover loads the last commit, with the lock held, and readies d for the next.
func (d *directory) recover(configure Configure) (*Store, error) {
	m, err := d.manifestOrNew()
	if err != nil {
		return nil, err
	}
	s, err := d.configure(m, configure, false)
	if err != nil {
		return nil, err
	}
	isNew := m.settings == nil
	changed := !bytes.Equal(m.settings, s.settings)
	m.settings = s.settings
	for i := range m.segments {
		m.segments[i].outdated = m.segments[i].outdated || changed
	}
	// An earlier release may read this log, so the first commit starts a new one.
	s.outgrown = m.old
	logSize, err := s.load(m)
	if err == nil {
		err = d.takeOver(m, isNew || changed)
	}
	switch {
	case err != nil:
	case m.log == 0:
		s.write.Lock()
		err = s.checkpoint()
		s.write.Unlock()
	case logSize == logHeader:
		s.log, err = openLog(d.fs, d.join(m.identity.log(m.log)), m.identity.salt(m.log))
	default:
		// The end of the log may be in the page cache alone. Commit must not
		// acknowledge it without a checkpoint.
		s.uncommitted = true
	}
	if err != nil {
		return nil, errors.Join(err, s.Discard())
	}
	return s, nil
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

// OpenReadOnly opens the last commit in a directory. It writes nothing and takes
// no lock, so if a writer removes a file under it, it starts again.
func OpenReadOnly(fsys vfs.FS, path string, configure Configure) (*Store, error) {
	d := &directory{fs: fsys, path: path}
	const attempts = 1000
	var failed *manifest
	for attempt := 1; ; attempt++ {
		m, err := d.manifestOrNew()
		if err != nil {
			return nil, err
		} else if m.settings == nil {
			return nil, fmt.Errorf("sigfile: %s holds no index: %w", path, fs.ErrNotExist)
		}
		s, err := d.configure(m, configure, true)
		if err != nil {
			return nil, err
		}
		s.settings = m.settings // those that the segments were built under, for a backup
		if _, err = s.load(m); err == nil {
			return s, nil
		}
		err = errors.Join(err, s.Discard())
		if failed != nil && failed.log == m.log || attempt == attempts {
			return nil, err
		}
		failed = m
	}
}

// load opens the files of m. The log's changes go to the journal, to be sealed
// when they are needed.
func (s *Store) load(m *manifest) (logSize int, err error) {
	d := s.dir
	d.identity = m.identity
	defer func() {
		if errors.Is(err, fs.ErrNotExist) {
			err = format.Corruptf("a file of the index is missing: %v", err.Error())
		}
	}()
	if m.log != 0 {
		path := d.join(m.identity.log(m.log))
		log, err := readLog(d.fs, path)
		if err != nil {
			return 0, err
		}
		if s.journal.changes, err = m.identity.salt(m.log).parseLog(log); err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
		logSize = len(log)
	}
	for _, e := range m.segments {
		p, err := d.open(e.number, e.records, s.config)
		if err != nil {
			return 0, err
		}
		s.parts = append(s.parts, &part{piece: p, deleted: e.deleted, dead: kernel.Count(e.deleted), outdated: e.outdated})
		if p.Digest() != e.digest {
			return 0, p.blame(format.Corruptf("not the segment that the manifest describes"))
		}
	}
	s.replace(nil)
	return logSize, nil
}

// manifestOrNew reads the manifest. Where there is no index, it returns one with no settings.
func (d *directory) manifestOrNew() (*manifest, error) {
	m, err := d.readManifest()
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
	if m, err = d.readManifest(); errors.Is(err, fs.ErrNotExist) {
		err = format.Corruptf("%s holds files of an index, but no %s", d.path, manifestName)
	}
	return m, err
}

func (d *directory) readManifest() (m *manifest, err error) {
	path := d.join(manifestName)
	data, unmap, err := d.fs.Map(path)
	if err != nil {
		return nil, err
	}
	err = segment.Guard(func() (err error) {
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
