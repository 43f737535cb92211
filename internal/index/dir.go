package index

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// A directory is the files of an index.
type directory struct {
	fs       vfs.FS
	path     string
	identity identity      // of the files that it writes
	next     atomic.Uint64 // the number of the next file

	// Store.write guards the rest.
	lock      io.Closer // nil for a reader
	ours      []string  // the files that may be removed once they are not needed
	needed    []string  // the files that the manifest names
	uncertain bool      // the disk may hold another manifest, so all files stay
}

func (d *directory) join(name string) string { return filepath.Join(d.path, name) }

func contents(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// create writes and maps the file of a new segment, which the caller must adopt.
func (d *directory) create(shape shape, setup *setup, write func(io.Writer) error) (*file, error) {
	number := d.next.Add(1) - 1
	path := d.join(d.identity.segment(number))
	if err := vfs.WriteNew(d.fs, path, write); err != nil {
		return nil, err
	}
	f, err := d.open(d.identity, number, shape, setup)
	if err != nil {
		_ = d.fs.Remove(path) // or else the next Open does
	}
	return f, err
}

// adopt lets sweep remove a segment's file.
func (d *directory) adopt(number uint64) { d.ours = append(d.ours, d.identity.segment(number)) }

var errWrongSegment = format.Corruptf("not the segment that the manifest describes")

// open maps the file of a segment.
func (d *directory) open(id identity, number uint64, shape shape, setup *setup) (*file, error) {
	path := d.join(id.segment(number))
	data, unmap, err := d.fs.Map(path)
	if err != nil {
		return nil, err
	}
	f, err := openFile(data, shape, setup)
	if err == nil {
		omitsRecords := setup.config.OmitRecords && !shape.plain
		if shape.records == 0 || f.shape() != shape || f.reader.Info().OmitRecords != omitsRecords {
			err = errWrongSegment
		}
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), unmap())
	}
	f.number, f.path, f.unmap = number, path, unmap
	return f, nil
}

func (d *directory) createLog() (number uint64, log *logWriter, err error) {
	number = d.next.Add(1) - 1
	name, salt := d.identity.log(number), d.identity.salt(number)
	if err := vfs.WriteNew(d.fs, d.join(name), contents(salt.emptyLog())); err != nil {
		return 0, nil, err
	}
	d.ours = append(d.ours, name)
	log, err = openLog(d.fs, d.join(name), salt)
	return number, log, err
}

// publish makes m the manifest, once the names of its files are durable.
func (d *directory) publish(m *manifest) error {
	if err := d.fs.SyncDir(d.path); err != nil {
		return err
	}
	if err := vfs.Replace(d.fs, d.join(manifestName), contents(m.encode())); err != nil {
		return err
	}
	d.needed = m.files()
	return nil
}

// sweep removes our files, except those of the manifest and the live segments.
// One that will not go, as on Windows while it is mapped, is tried the next time.
func (d *directory) sweep(live []uint64) {
	if d.uncertain {
		return
	}
	keep := slices.Clone(d.needed)
	for _, number := range live {
		keep = append(keep, d.identity.segment(number))
	}
	d.ours = slices.DeleteFunc(d.ours, func(name string) bool {
		return !slices.Contains(keep, name) && gone(d.fs.Remove(d.join(name)))
	})
}

func (d *directory) close() error {
	if d.lock == nil {
		return nil
	}
	return d.lock.Close()
}
