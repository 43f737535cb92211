package blobsig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"gocloud.dev/blob"

	"github.com/sigfile-go/sigfile"
)

// Publish makes the shards of m the content of dir, in place of any others, by
// one atomic write. It first tests that they are all there. It is safe to
// repeat, and of two that race the later wins. So where there are several
// writers, do not give it a changed copy of what [ReadManifest] returned: that
// would drop the others' shards. Use [Update].
//
// Publish holds the directory's lock. Where there can be none (see Update), it
// works without, and must not run at the same time as [Prune].
func Publish(ctx context.Context, bucket *blob.Bucket, dir string, m Manifest) error {
	if bucket == nil {
		return errNilBucket
	}
	data, err := m.encode()
	if err != nil {
		return err
	}
	return lockIfPossible(ctx, bucket, dir, func(ctx context.Context) error {
		return writeManifest(ctx, bucket, dir, data, m.Shards)
	})
}

// Update publishes what change makes of the manifest of dir, which is empty if
// nothing was published. No other Update, [Publish] or [Prune] comes in between,
// so several writers can each add shards. It calls change once, under the
// directory's lock, which it holds for at most two minutes: write the shards
// first. An error from change is returned, and nothing is published.
//
// The lock needs a store that honours blob.WriterOptions.IfNotExist, and the
// permission to delete. Otherwise Update is sigfile.ErrUnsupported. A folder
// honours it only within one process, so two processes must not write to one.
// Programs built with the first release of this package do not take the lock.
func Update(ctx context.Context, bucket *blob.Bucket, dir string, change func(*Manifest) error) error {
	if bucket == nil {
		return errNilBucket
	}
	if change == nil {
		return fmt.Errorf("%w: the function that changes the manifest is nil", sigfile.ErrOption)
	}
	l := newLock(bucket, keyIn(dir, lockName))
	return l.do(ctx, func(ctx context.Context) error {
		if err := l.verify(ctx); err != nil {
			return err
		}
		// The first writer starts from no shards.
		m, err := ReadManifest(ctx, bucket, dir)
		if err != nil && !isNotFound(err) {
			return err
		}
		if err := change(&m); err != nil {
			return err
		}
		data, err := m.encode()
		if err != nil {
			return err
		}
		return writeManifest(ctx, bucket, dir, data, m.Shards)
	})
}

// writeManifest stores data, if the shards that it names are all there.
func writeManifest(ctx context.Context, bucket *blob.Bucket, dir string, data []byte, shards []Shard) error {
	err := parallel(ctx, len(shards), defaultMaxRequests, func(ctx context.Context, i int) error {
		return checkStored(ctx, bucket, keyIn(dir, shards[i].Name), shards[i].Bytes)
	})
	if err != nil {
		return err
	}
	// Without no-cache, GCS may serve the old manifest of a public bucket for an hour.
	options := &blob.WriterOptions{ContentType: "application/json", CacheControl: "no-cache"}
	return retry(ctx, func() error { return bucket.WriteAll(ctx, keyIn(dir, manifestName), data, options) })
}

// ReadManifest returns what was last published in dir. If nothing was, the
// error is gcerrors.ErrNotFound. To change the manifest, use [Update].
func ReadManifest(ctx context.Context, bucket *blob.Bucket, dir string) (Manifest, error) {
	if bucket == nil {
		return Manifest{}, errNilBucket
	}
	key := keyIn(dir, manifestName)
	var m Manifest
	data, _, err := readSmall(ctx, bucket, key, maxManifestSize+1)
	if err == nil {
		m, err = decodeManifest(data)
	}
	if err != nil {
		return Manifest{}, fmt.Errorf("reading %q: %w", key, err)
	}
	return m, nil
}

// pruneBatch is how many shards Prune deletes before it lets other writers have the lock.
const pruneBatch = 256

// Prune deletes the files that [WriteShard] wrote to dir before the given time
// and that the manifest does not name: those of failed attempts and of earlier
// manifests. It returns how many. Without a sound manifest it deletes nothing.
//
// The time must lie before the start of any build that has yet to publish, by
// the store's clock. That is not the caller's, so leave a wide margin, such as
// an hour. Stores round their times down to the second, so a file dated within
// a second of the time is kept.
//
// Prune deletes under the directory's lock. So a [Publish] at the same time
// either saves its shards or fails, and changes nothing. Where there can be no
// lock (see [Update]), the two must not run at the same time.
//
// A Set that is still open on a deleted shard gives gcerrors.ErrNotFound.
func Prune(ctx context.Context, bucket *blob.Bucket, dir string, before time.Time) (deleted int, err error) {
	names, err := listShards(ctx, bucket, dir, before.Add(-time.Second))
	if err == nil {
		names, err = unpublished(ctx, bucket, dir, names)
	}
	if err != nil {
		return 0, err
	}
	var count atomic.Int64
	for batch := range slices.Chunk(names, pruneBatch) {
		err = lockIfPossible(ctx, bucket, dir, func(ctx context.Context) error {
			return deleteUnpublished(ctx, bucket, dir, batch, &count)
		})
		if err != nil {
			break
		}
	}
	return int(count.Load()), err
}

// listShards returns the names of the files that WriteShard wrote before cutoff.
func listShards(ctx context.Context, bucket *blob.Bucket, dir string, cutoff time.Time) (names []string, err error) {
	if bucket == nil {
		return nil, errNilBucket
	}
	prefix := keyIn(dir, "")
	list := bucket.List(&blob.ListOptions{Prefix: prefix, Delimiter: "/"})
	for {
		obj, err := list.Next(ctx)
		if errors.Is(err, io.EOF) {
			return names, nil
		} else if err != nil {
			return nil, err
		}
		name := strings.TrimPrefix(obj.Key, prefix)
		if shardName.MatchString(name) && obj.ModTime.Before(cutoff) {
			names = append(names, name)
		}
	}
}

// unpublished returns those of names that the manifest does not have now.
func unpublished(ctx context.Context, bucket *blob.Bucket, dir string, names []string) ([]string, error) {
	m, err := ReadManifest(ctx, bucket, dir)
	if err != nil {
		return nil, err
	}
	live := make(map[string]bool, len(m.Shards))
	for _, s := range m.Shards {
		live[s.Name] = true
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return live[name] }), nil
}

// deleteUnpublished reads the manifest again, since it may have changed before the lock was taken.
func deleteUnpublished(ctx context.Context, bucket *blob.Bucket, dir string, names []string, deleted *atomic.Int64) error {
	names, err := unpublished(ctx, bucket, dir, names)
	if err != nil {
		return err
	}
	return parallel(ctx, len(names), defaultMaxRequests, func(ctx context.Context, i int) error {
		err := retry(ctx, func() error { return bucket.Delete(ctx, keyIn(dir, names[i])) })
		if isNotFound(err) {
			return nil // another Prune was quicker
		}
		if err == nil {
			deleted.Add(1)
		}
		return err
	})
}
