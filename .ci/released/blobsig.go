package main

import (
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func openBucket(dir string) *blob.Bucket {
	return must(fileblob.OpenBucket(dir, &fileblob.Options{NoTempDir: true}))
}

func writeShard(bucket *blob.Bucket, first, end int) blobsig.Shard {
	return must(blobsig.WriteShard(ctx, bucket, "set", func(yield func(sigfile.Record, error) bool) {
		for _, r := range records(first, end) {
			if !yield(r, nil) {
				return
			}
		}
	}, nil))
}

func write(dir string) {
	bucket := openBucket(dir)
	shards := []blobsig.Shard{writeShard(bucket, 0, 150), writeShard(bucket, 150, 300)}
	check(blobsig.Publish(ctx, bucket, "set", blobsig.Manifest{Shards: shards}))
}

func answer(dir string) {
	printAnswers("set", must(blobsig.Open(ctx, openBucket(dir), "set", nil)))
}

// extend keeps the first shard, replaces the second, and prunes.
func extend(dir string) {
	bucket := openBucket(dir)
	manifest := must(blobsig.ReadManifest(ctx, bucket, "set"))
	manifest.Shards[1] = writeShard(bucket, 160, 450)
	check(blobsig.Publish(ctx, bucket, "set", manifest))
	if must(blobsig.Prune(ctx, bucket, "set", time.Now().Add(time.Hour))) != 1 {
		panic("Prune did not delete just the replaced shard")
	}
}

// refuse also prunes, which must leave the shards that it cannot read.
func refuse(dir string) {
	bucket := openBucket(dir)
	_, err := blobsig.Open(ctx, bucket, "set", nil)
	requireUnsupported(dir, err)
	must(blobsig.Prune(ctx, bucket, "set", time.Now().Add(time.Hour)))
}
