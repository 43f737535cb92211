package index

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/segment"
)

// A file is the immutable bytes of a segment, in memory or mapped. The Store,
// each View and each merge that uses it holds a reference.
type file struct {
	reader       *segment.Reader
	data         []byte
	fingerprints []byte // the end of data, with OmitRecords
	number       uint64 // in the directory; 0 in memory
	path         string

	firstID     uint64
	recordBytes int64 // of stored records
	fieldLoad   int   // see fieldLoad

	refs  atomic.Int64
	unmap func() error
}

// A shape is what must be known of a segment to open it.
type shape struct {
	records int
	plain   bool
}

// openFile returns the file in data, with one reference.
func openFile(data []byte, shape shape, setup *setup) (f *file, err error) {
	f = &file{data: data}
	if shape.plain {
		f.reader, err = segment.OpenPlain(data, setup.blank)
	} else {
		err = f.openIndexed(shape.records, setup.config)
	}
	if err != nil {
		return nil, err
	}
	info := f.reader.Info()
	f.firstID, f.recordBytes, f.fieldLoad = info.FirstID, info.RecordsSize, fieldLoad(info.Schema)
	return f.acquire(), nil
}

func (f *file) openIndexed(records int, c *segment.Config) error {
	body, fingerprints, err := splitFingerprints(f.data, records, c.OmitRecords)
	if err != nil {
		return err
	}
	f.fingerprints = fingerprints
	f.reader, err = segment.OpenBytes(body, c)
	return err
}

func (f *file) shape() shape { return shape{records: f.reader.Len(), plain: f.reader.IsPlain()} }

func (f *file) fingerprint(ordinal int) uint32 {
	return le.Uint32(f.fingerprints[ordinal*fingerprintSize:])
}

func (f *file) acquire() *file {
	f.refs.Add(1)
	return f
}

func (f *file) release() error {
	if f.refs.Add(-1) > 0 || f.unmap == nil {
		return nil
	}
	return f.unmap()
}

// blame names the file, if it is in the directory, in err.
func (f *file) blame(err error) error {
	if err == nil || f.path == "" || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

func (f *file) check(ctx context.Context) error {
	if err := f.reader.Check(ctx); err != nil {
		return f.blame(err)
	}
	return f.blame(checkFingerprints(f.fingerprints))
}
