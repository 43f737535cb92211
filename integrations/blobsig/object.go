package blobsig

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
)

// maxBreaks is how many times the body of one range may break off before we give up.
const maxBreaks = 3

// An object is a sigfile.RangeReader for one key.
type object struct {
	bucket *blob.Bucket
	key    string
	size   int64
	*requests
}

// requests is what the objects of one File or Set share.
type requests struct {
	slots   chan struct{} // holds a token for each request under way
	options *blob.ReaderOptions
}

func newRequests(bucket *blob.Bucket, limit int) *requests {
	return &requests{slots: make(chan struct{}, limit), options: s3ReaderOptions(bucket, limit)}
}

func (o *object) open(ctx context.Context, opts *sigfile.Options) (*sigfile.File, error) {
	f, err := sigfile.NewFileContext(ctx, o, o.size, opts)
	if err != nil {
		return nil, fmt.Errorf("opening %q: %w", o.key, err)
	}
	return f, nil
}

// ReadRanges makes a request for each range, all at once as far as there are slots.
func (o *object) ReadRanges(ctx context.Context, ranges []sigfile.Range) error {
	return parallel(ctx, len(ranges), cap(o.slots), func(ctx context.Context, i int) error {
		select {
		case o.slots <- struct{}{}:
			defer func() { <-o.slots }()
			return o.fill(ctx, ranges[i].Data, ranges[i].Offset)
		case <-ctx.Done():
			return ctx.Err()
		}
	})
}

// fill reads len(p) bytes at off. Drivers retry a request that fails, but not
// all resume a body that breaks off, so that is done here.
func (o *object) fill(ctx context.Context, p []byte, off int64) error {
	for breaks := 0; len(p) > 0; breaks++ {
		body, err := o.bucket.NewRangeReader(ctx, o.key, off, int64(len(p)), o.options)
		if err != nil {
			return o.diagnose(ctx, err)
		}
		n := 0
		err = o.checkSize(body.Size())
		if err == nil {
			n, err = io.ReadFull(body, p)
		}
		_ = body.Close() // the bytes are all that matters, and they have checksums
		if err != nil && (body.Size() != o.size || breaks == maxBreaks) {
			return fmt.Errorf("%d bytes at %d of %q: %w", len(p), off, o.key, err)
		}
		p, off = p[n:], off+int64(n)
	}
	return nil
}

// checkSize catches most replacements. One of the same size is caught by the
// file's checksums, and one with the same bytes does no harm.
func (o *object) checkSize(size int64) error {
	if size != o.size {
		return fmt.Errorf("%w: %q has been replaced: it has %d bytes, not %d", sigfile.ErrCorrupt, o.key, size, o.size)
	}
	return nil
}

// diagnose looks for the cause of a failed request. A range past the end of an
// object that has shrunk has no portable error code.
func (o *object) diagnose(ctx context.Context, err error) error {
	if ctx.Err() != nil || isNotFound(err) {
		return err
	}
	if attributes, failed := o.bucket.Attributes(ctx, o.key); failed == nil {
		return cmp.Or(o.checkSize(attributes.Size), err)
	}
	return err
}

// checkStored tests that the object at key exists, and has that size.
func checkStored(ctx context.Context, bucket *blob.Bucket, key string, size int64) error {
	attributes, err := bucket.Attributes(ctx, key)
	if err != nil {
		return err
	}
	obj := object{key: key, size: size}
	return obj.checkSize(attributes.Size)
}
