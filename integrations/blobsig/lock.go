package blobsig

// Whoever changes a manifest or deletes a shard holds the directory's lock. The
// lock is an object that is written only if it does not exist, which is the one
// conditional write that every driver offers. Readers never look at it.

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	"github.com/sigfile-go/sigfile"
)

const (
	lockName = "manifest.lock"

	// A holder stops its work after lockHold. Others take the lock for abandoned
	// once they have watched it for lockExpiry, which needs no common clock, or
	// if its date is so old that no error of the clocks explains it.
	lockHold   = 2 * time.Minute
	lockExpiry = 3 * time.Minute
	lockMaxAge = time.Hour

	firstPause = 5 * time.Millisecond
	maxPause   = time.Second
)

var errNoLock = fmt.Errorf("%w: the store or its permissions do not allow a lock", sigfile.ErrUnsupported)

// A lock is one attempt to hold the object at key.
type lock struct {
	bucket *blob.Bucket
	key    string
	token  string // the object's content while we hold it
}

func newLock(bucket *blob.Bucket, key string) *lock {
	return &lock{bucket: bucket, key: key, token: rand.Text()}
}

// lockIfPossible calls work under the lock of dir, or without it in a store that cannot have one.
func lockIfPossible(ctx context.Context, bucket *blob.Bucket, dir string, work func(context.Context) error) error {
	err := newLock(bucket, keyIn(dir, lockName)).do(ctx, work)
	if errors.Is(err, errNoLock) {
		return work(ctx)
	}
	return err
}

// do waits for the lock, and calls work with a context that ends before the lock can expire.
func (l *lock) do(ctx context.Context, work func(context.Context) error) error {
	defer l.release(ctx) // a write that reports a failure may have taken effect too
	since, err := l.acquire(ctx)
	if err != nil {
		return fmt.Errorf("locking %q: %w", l.key, err)
	}
	ctx, cancel := context.WithDeadline(ctx, since.Add(lockHold))
	defer cancel()
	return work(ctx)
}

// acquire returns a time from before the lock was written.
func (l *lock) acquire(ctx context.Context) (time.Time, error) {
	var (
		watched      string // the token of the last holder seen
		watchedSince time.Time
	)
	for pause := firstPause; ; pause = min(2*pause, maxPause) {
		start := time.Now()
		err := l.create(ctx)
		if !isConflict(err) {
			return start, err
		}

		// The lock exists. It is ours if the driver repeated a write that had succeeded.
		holder, written, err := l.read(ctx)
		if holder != watched {
			watched = holder
			watchedSince = time.Now()
		}
		switch {
		case isNotFound(err):
			err = nil
		case err != nil:
		case holder == l.token:
			return start, nil
		case holder == "":
			return start, errNoLock // see release
		case time.Since(watchedSince) > lockExpiry || time.Since(written) > lockMaxAge:
			err = l.evict(ctx, holder)
		}
		if err == nil {
			err = sleep(ctx, pause)
		}
		if err != nil {
			return start, err
		}
	}
}

func (l *lock) create(ctx context.Context) error {
	options := &blob.WriterOptions{ContentType: "text/plain", CacheControl: "no-cache", IfNotExist: true}
	return explainRefusal(l.bucket.WriteAll(ctx, l.key, []byte(l.token), options))
}

// verify makes sure that the store does not ignore the condition. The lock must be held.
func (l *lock) verify(ctx context.Context) error {
	err := l.create(ctx)
	switch {
	case err == nil:
		return fmt.Errorf("%w: it ignores the condition of a write", errNoLock)
	case isConflict(err):
		return nil
	}
	return err
}

func (l *lock) read(ctx context.Context) (holder string, written time.Time, err error) {
	data, written, err := readSmall(ctx, l.bucket, l.key, int64(len(l.token)))
	return string(data), written, err
}

// evict deletes an abandoned lock. It does so under a second lock, or else the
// slower of two waiters could delete the lock that the quicker has just taken.
func (l *lock) evict(ctx context.Context, holder string) error {
	guard := newLock(l.bucket, l.key+".evict")
	return guard.do(ctx, func(ctx context.Context) error { return l.deleteIfHeldBy(ctx, holder) })
}

func (l *lock) deleteIfHeldBy(ctx context.Context, holder string) error {
	current, _, err := l.read(ctx)
	if err == nil && current == holder {
		err = l.bucket.Delete(ctx, l.key)
	}
	if isNotFound(err) {
		return nil
	}
	return explainRefusal(err)
}

// release reports no failure, since the work is done and the lock will expire.
func (l *lock) release(ctx context.Context) {
	ctx, cancel := cleanupContext(ctx)
	defer cancel()
	err := retry(ctx, func() error { return l.deleteIfHeldBy(ctx, l.token) })
	if !errors.Is(err, errNoLock) {
		return
	}
	// We may not delete. An empty lock tells every writer that this directory cannot be locked.
	if holder, _, _ := l.read(ctx); holder == l.token {
		_ = l.bucket.WriteAll(ctx, l.key, nil, nil)
	}
}

// explainRefusal adds errNoLock to an error that says that no lock can be kept.
func explainRefusal(err error) error {
	code := gcerrors.Code(err)
	if code == gcerrors.PermissionDenied || code == gcerrors.Unimplemented || s3Code(err) == "NotImplemented" {
		return fmt.Errorf("%w: %w", errNoLock, err)
	}
	return err
}
