package index

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// withLastCommit calls f with what a reader of the directory would see now.
func (s *Store) withLastCommit(f func(*Store) error) error {
	last, err := OpenReadOnly(s.dir.fs, s.dir.path, func(stored []byte) (*segment.Config, []byte, error) {
		return s.config, stored, nil
	})
	if err != nil {
		return err
	}
	return errors.Join(f(last), last.Close())
}

// Backup makes a new index in a directory that has none. It holds the last
// commit if s writes to a directory, and otherwise what a query would see.
func (s *Store) Backup(ctx context.Context, fsys vfs.FS, path string) error {
	if s.dir != nil && !s.readOnly {
		if errors.Is(s.writable(), fault.ErrClosed) {
			return fault.ErrClosed
		}
		return s.withLastCommit(func(last *Store) error { return last.Backup(ctx, fsys, path) })
	}
	return s.inspect(func(parts []part) error {
		d := &directory{fs: fsys, path: path, identity: identity(rand.Uint64())}
		if err := d.claim(); err != nil {
			return errors.Join(err, d.close())
		}
		return errors.Join(d.fill(ctx, parts, s.settings), d.close())
	})
}

// claim locks a directory that holds no index.
func (d *directory) claim() error {
	vacant := func() error {
		m, err := d.manifestOrNew()
		if err == nil && m.settings != nil {
			err = fmt.Errorf("sigfile: %s already holds an index: %w", d.path, fs.ErrExist)
		}
		return err
	}
	err := vacant()
	if err == nil {
		err = vfs.MkdirAll(d.fs, d.path)
	}
	if err == nil {
		d.lock, err = d.fs.Lock(d.join(lockName))
	}
	if err == nil {
		err = vacant()
	}
	return err
}

// fill writes the manifest last, so that half a backup never opens.
func (d *directory) fill(ctx context.Context, parts []part, settings []byte) error {
	m := &manifest{identity: d.identity, settings: settings, next: uint64(len(parts)) + 1}
	for i, p := range parts {
		number := uint64(i) + 1
		err := vfs.WriteNew(d.fs, d.join(d.identity.segment(number)), func(w io.Writer) error {
			// Checking afterwards also catches a file that changed during the copy.
			err := segment.Guard(func() error { return contents(p.data)(w) })
			return errors.Join(err, p.check(ctx))
		})
		if err != nil {
			return err
		}
		d.adopt(number)
		m.segments = append(m.segments, p.entry(number))
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	err := d.publish(m)
	d.uncertain = err != nil
	return err
}
