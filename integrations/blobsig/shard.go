package blobsig

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"

	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
)

// shardName matches the names that WriteShard gives.
var shardName = regexp.MustCompile(`^shard-[0-9a-f]{32}\.sig$`)

// WriteShard builds the file of one or more records, in any order, and writes
// it to dir under a new, random name. So it overwrites nothing, is safe to
// repeat, and has no effect on readers until [Publish] is given the result. An
// error among the records ends it, and is returned.
func WriteShard(ctx context.Context, bucket *blob.Bucket, dir string, records iter.Seq2[sigfile.Record, error], opts *Options) (s Shard, err error) {
	o, err := opts.resolve()
	if err != nil {
		return Shard{}, err
	}
	if bucket == nil {
		return Shard{}, errNilBucket
	}
	builder, err := sigfile.NewBuilder(&o.File)
	if err != nil {
		return Shard{}, err
	}
	defer func() { err = errors.Join(err, builder.Close()) }()
	s, err = addAll(ctx, builder, records)
	if err != nil {
		return Shard{}, err
	}

	// With a random name, no two attempts write the same object.
	var random [16]byte
	_, _ = rand.Read(random[:]) // it never fails
	s.Name = fmt.Sprintf("shard-%x.sig", random)
	s.Bytes, err = upload(ctx, bucket, keyIn(dir, s.Name), builder)
	if err != nil {
		return Shard{}, cmp.Or(ctx.Err(), err) // the AWS SDK's error does not wrap the context's
	}
	return s, nil
}

// addAll returns a Shard that still lacks its name and size.
func addAll(ctx context.Context, builder *sigfile.Builder, records iter.Seq2[sigfile.Record, error]) (Shard, error) {
	errEmpty := fmt.Errorf("%w: a shard needs at least one record", sigfile.ErrOption)
	if records == nil {
		return Shard{}, errEmpty
	}
	s := Shard{MinID: math.MaxUint64}
	for r, err := range records {
		err = errors.Join(err, ctx.Err()) // Add takes no context
		if err == nil {
			err = builder.Add(r)
		}
		if err != nil {
			return Shard{}, err
		}
		s.Records++
		s.MinID = min(s.MinID, r.ID)
		s.MaxID = max(s.MaxID, r.ID)
	}
	if s.Records == 0 {
		return Shard{}, errEmpty
	}
	return s, nil
}

// upload writes the builder's file under a key that is new, and returns its size.
func upload(ctx context.Context, bucket *blob.Bucket, key string, builder *sigfile.Builder) (size int64, err error) {
	writing, abandon := context.WithCancel(ctx)
	defer abandon()
	// The GCS client retries only a write that has a condition. That of S3 retries
	// any, and some stores that imitate S3 refuse conditions.
	multipart := s3Upload{client: s3Client(bucket)}
	w, err := bucket.NewWriter(writing, key, &blob.WriterOptions{
		ContentType: "application/octet-stream",
		IfNotExist:  multipart.client == nil,
		BeforeWrite: multipart.note,
	})
	if err != nil {
		return 0, err
	}

	size, err = builder.WriteTo(w)
	if err != nil {
		abandon() // or Close would keep the part that was written
		multipart.abort(ctx, w.Close())
		return 0, err
	}
	err = w.Close()
	if isConflict(err) {
		// Nobody else knows the key, so the driver repeated a write that had succeeded.
		return size, checkStored(ctx, bucket, key, size)
	}
	multipart.abort(ctx, err)
	return size, err
}
