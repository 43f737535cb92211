package blobsig

import (
	"cmp"
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"
	"golang.org/x/sync/errgroup"
)

const (
	maxRetries = 3
	retryPause = 50 * time.Millisecond
	// cleanupTime is how long a call may outlast its context, to undo what it began.
	cleanupTime = 5 * time.Second
)

func isNotFound(err error) bool { return gcerrors.Code(err) == gcerrors.NotFound }

// isConflict reports whether a write failed because its object exists, or was being written.
func isConflict(err error) bool {
	return gcerrors.Code(err) == gcerrors.FailedPrecondition || s3Code(err) == "ConditionalRequestConflict"
}

func cleanupContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), cleanupTime)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// retry repeats a request whose failure may pass. Not every driver does: the GCS
// client gives up on a write or a deletion that has no condition.
func retry(ctx context.Context, request func() error) error {
	for retries := 0; ; retries++ {
		err := request()
		code := gcerrors.Code(err)
		mayPass := code == gcerrors.Unknown || code == gcerrors.Internal || code == gcerrors.ResourceExhausted
		if !mayPass || retries == maxRetries {
			return err
		}
		if ended := sleep(ctx, retryPause<<(2*retries)); ended != nil {
			return errors.Join(ended, err)
		}
	}
}

// readSmall returns up to limit bytes of an object, and its date. If the body
// breaks off it starts again, since the object may have been replaced meanwhile.
func readSmall(ctx context.Context, bucket *blob.Bucket, key string, limit int64) (data []byte, written time.Time, err error) {
	err = retry(ctx, func() error {
		body, err := bucket.NewReader(ctx, key, nil)
		if err != nil {
			return err
		}
		written = body.ModTime()
		data, err = io.ReadAll(io.LimitReader(body, limit))
		return errors.Join(err, body.Close())
	})
	return data, written, err
}

// parallel calls f for 0 to n-1, at most limit at a time, and waits for the
// calls. The first error cancels the rest. A panic or a Goexit in f, which may
// run the host's code, is repeated on the caller's goroutine.
func parallel(ctx context.Context, n, limit int, f func(ctx context.Context, i int) error) error {
	var (
		broken   atomic.Bool
		once     sync.Once
		panicked any
	)
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	group, inner := errgroup.WithContext(inner)
	group.SetLimit(limit)
	for i := 0; i < n && inner.Err() == nil; i++ {
		group.Go(func() error {
			returned := false
			defer func() {
				if !returned {
					value := recover()
					once.Do(func() { panicked = value })
					broken.Store(true)
					cancel()
				}
			}()
			err := f(inner, i)
			returned = true
			return err
		})
	}
	err := group.Wait()

	// End as f did.
	if panicked != nil {
		panic(panicked)
	}
	if broken.Load() {
		runtime.Goexit()
	}
	return cmp.Or(ctx.Err(), err)
}
