// Package blobsig keeps signature files in object storage: S3, GCS, Azure, a
// folder, or whatever else has a driver for gocloud.dev/blob. The program
// imports the drivers that it wants.
//
// [OpenFile] opens one object, and reads it by byte range.
//
// More records than suit one file are kept as shards, in a directory of the
// bucket. [WriteShard] writes a [Shard], [Publish] makes some shards visible
// all at once by writing a [Manifest], and [Open] returns a [Set], which
// searches them as one. [Update] adds or removes shards safely beside other
// writers, and [Prune] deletes those that are no longer in use.
// A directory is a path from the top of the bucket, cleaned as by path.Clean:
// "a/b", "/a/b/" and "./a//b" are the same, and "" is the top.
//
// Nothing here closes a bucket. Errors are those of package sigfile and of
// gocloud.dev/gcerrors, and work with errors.Is: a missing object is
// gcerrors.ErrNotFound.
package blobsig

import (
	"cmp"
	"context"
	"fmt"

	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
)

const defaultMaxRequests = 64

// Options configure reading and writing. Nil or the zero value suits a remote store.
type Options struct {
	// File is passed to package sigfile, but a zero CostModel means
	// sigfile.ObjectStorage(). In a Set, CacheSize is divided among the shards,
	// and 0 means 64 MiB.
	File sigfile.Options
	// MaxRequests bounds the requests that a File or a Set has under way at
	// once, over all its queries. 0 means 64.
	MaxRequests int
}

// resolve returns a copy of o, which may be nil, with its defaults filled in.
func (o *Options) resolve() (r Options, err error) {
	if o != nil {
		r = *o
	}
	if r.MaxRequests < 0 {
		return r, fmt.Errorf("%w: MaxRequests is %d; it must not be negative", sigfile.ErrOption, r.MaxRequests)
	}
	r.MaxRequests = cmp.Or(r.MaxRequests, defaultMaxRequests)
	r.File.CostModel = cmp.Or(r.File.CostModel, sigfile.ObjectStorage())
	return r, nil
}

var errNilBucket = fmt.Errorf("%w: the bucket is nil", sigfile.ErrOption)

// OpenFile opens the signature file at key, in two round trips. ctx governs the
// opening; each query reads under its own.
//
// If the object is replaced while it is open, a query gives the old file's
// answer, from the cache, or else sigfile.ErrCorrupt. Open it again.
func OpenFile(ctx context.Context, bucket *blob.Bucket, key string, opts *Options) (*sigfile.File, error) {
	o, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	if bucket == nil {
		return nil, errNilBucket
	}
	attributes, err := bucket.Attributes(ctx, key)
	if err != nil {
		return nil, err
	}
	obj := &object{bucket: bucket, key: key, size: attributes.Size, requests: newRequests(bucket, o.MaxRequests)}
	return obj.open(ctx, &o.File)
}
