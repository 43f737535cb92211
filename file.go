package sigfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// A File is an open signature file. It is immutable, starts no goroutine, and
// is safe for concurrent use. Opening reads only the file's end; each page is
// tested against its checksum before its first use.
type File struct{ reader }

// OpenFile maps the file at path into memory. It keeps no descriptor open.
func OpenFile(path string, opts *Options) (*File, error) {
	return openFile(opts, func(c *segment.Config) (*segment.Reader, func() error, error) {
		data, unmap, err := vfs.OS.Map(path)
		if err != nil {
			return nil, nil, err
		}
		r, err := segment.OpenBytes(data, c)
		if err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
		return r, unmap, err
	})
}

// FromBytes opens the file in data without copying it. The bytes must not
// change until the File is closed.
func FromBytes(data []byte, opts *Options) (*File, error) {
	return openFile(opts, func(c *segment.Config) (*segment.Reader, func() error, error) {
		r, err := segment.OpenBytes(data, c)
		return r, nil, err
	})
}

// NewFile opens the file of size bytes in r, and reads only what each query
// needs, through a cache of Options.CacheSize. If r is also a [RangeReader] it
// is read only that way. Closing the File does not close r.
func NewFile(r io.ReaderAt, size int64, opts *Options) (*File, error) {
	return openReaderAt(context.Background(), r, size, opts)
}

// NewFileContext is [NewFile] for a [RangeReader]. ctx governs only the opening;
// each query reads under its own.
func NewFileContext(ctx context.Context, r RangeReader, size int64, opts *Options) (*File, error) {
	if r == nil {
		return nil, errNilReader
	}
	return openBackend(ctx, rangeBackend(r), size, opts)
}

var errNilReader = fault.Errorf(ErrOption, "the reader is nil")

func openReaderAt(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*File, error) {
	switch r := r.(type) {
	case nil:
		return nil, errNilReader
	case RangeReader:
		return NewFileContext(ctx, r, size, opts)
	default:
		return openBackend(ctx, format.ReaderAtBackend(r), size, opts)
	}
}

func openBackend(ctx context.Context, b format.Backend, size int64, opts *Options) (*File, error) {
	return openFile(opts, func(c *segment.Config) (*segment.Reader, func() error, error) {
		cacheSize := cmp.Or(opts.orDefault().CacheSize, defaultCacheSize)
		f, err := format.FromBackend(ctx, b, size, cacheSize)
		if err != nil {
			return nil, nil, err
		}
		opened, err := segment.Open(f, c)
		return opened, nil, err
	})
}

// A RangeReader is storage, such as an object store, where a request is slow
// and several can be under way at once. A [File] asks it for all the slices of
// a query together, with near ranges merged.
type RangeReader interface {
	// ReadRanges fills the Data of every range, or returns an error, under the
	// context of the call that needs them. It must be safe for concurrent use,
	// and must not touch Data once it has returned.
	ReadRanges(ctx context.Context, ranges []Range) error
}

// A Range is the place for the len(Data) bytes at Offset.
type Range struct {
	Offset int64
	Data   []byte
}

// rangeGap is how many unwanted bytes a RangeReader is asked for to save a request.
const rangeGap = 4 * format.PageSize

func rangeBackend(r RangeReader) format.Backend {
	return format.Backend{Gap: rangeGap, Fill: func(ctx context.Context, extents []format.Extent) error {
		ranges := make([]Range, 0, len(extents))
		for _, e := range extents {
			if e.Len > 0 {
				ranges = append(ranges, Range{e.Off, e.Data})
			}
		}
		return r.ReadRanges(ctx, ranges)
	}}
}

// openFile makes a File of what open returns: a reader, and what releases its storage.
func openFile(opts *Options, open func(*segment.Config) (*segment.Reader, func() error, error)) (*File, error) {
	o := opts.orDefault()
	c, err := o.config()
	if err != nil {
		return nil, err
	}
	r, release, err := open(c)
	if err == nil {
		err = o.agree(r.Info())
	}
	if err != nil {
		if release != nil {
			err = errors.Join(err, release())
		}
		return nil, err
	}
	f := &File{reader{fixed: new(segment.Handle)}}
	return f, f.fixed.Publish(segment.NewView([]segment.Member{{Reader: r}}, release))
}

// Close releases the file. Queries that are under way finish first, without
// holding Close up; later ones return [ErrClosed]. Closing again does nothing.
func (f *File) Close() error {
	if f == nil {
		return nil
	}
	return f.release()
}
