package index

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"

	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// Backup makes a new index in a directory that has none. It holds the last
// commit if s writes to a directory, and otherwise what a query would see.
func (s *Store) Backup(ctx context.Context, fsys vfs.FS, path string) error {
	if s.writesFiles() {
		return s.withLastCommit(func(last *Store) error { return last.Backup(ctx, fsys, path) })
	}
	return s.inspect(func(setup *setup, members []member) error {
		d := &directory{fs: fsys, path: path, identity: identity(rand.Uint64())}
		if err := d.claim(); err != nil {
			return errors.Join(err, d.close())
		}
		err := s.fill(ctx, d, setup, members)
		d.sweep(nil)
		return errors.Join(err, d.close())
	})
}

// claim locks a directory that holds no index.
func (d *directory) claim() error {
	if err := d.requireVacant(); err != nil {
		return err
	}
	if err := vfs.MkdirAll(d.fs, d.path); err != nil {
		return err
	}
	lock, err := d.fs.Lock(d.join(lockName))
	if err != nil {
		return err
	}
	d.lock = lock
	return d.requireVacant() // another may have come first
}

func (d *directory) requireVacant() error {
	m, err := d.manifestOrNew(nil)
	if err == nil && m.settings != nil {
		return fmt.Errorf("sigfile: %s already holds an index: %w", d.path, fs.ErrExist)
	}
	return err
}

// fill copies members to d. It writes the manifest last, so that half a backup never opens.
func (s *Store) fill(ctx context.Context, d *directory, setup *setup, members []member) error {
	copied := &manifest{identity: d.identity, settings: setup.settings, next: 1}
	for i := range members {
		segments := []*member{&members[i]}
		if members[i].IsPlain() {
			// Every reader of the backup would otherwise index these records again.
			indexing := s.newMerge(setup, members[i:i+1])
			if err := indexing.combine(ctx); err != nil {
				return err
			}
			segments = indexing.made
		}
		for _, m := range segments {
			if err := d.copy(ctx, m.file, copied.next); err != nil {
				return err
			}
			copied.segments = append(copied.segments, m.entry(copied.next))
			copied.next++
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	err := d.publish(copied)
	d.uncertain = err != nil
	return err
}

// copy writes f to d under a new number.
func (d *directory) copy(ctx context.Context, f *file, number uint64) error {
	err := vfs.WriteNew(d.fs, d.join(d.identity.segment(number)), func(w io.Writer) error {
		// Checking afterwards also catches a file that changed during the copy.
		err := segment.Guard(func() error { return contents(f.data)(w) })
		return errors.Join(err, f.check(ctx))
	})
	if err == nil {
		d.adopt(number)
	}
	return err
}
