package blobsig_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"
	"gocloud.dev/gcerrors"
	"golang.org/x/sync/errgroup"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

// before calls f ahead of the first request that has that method, and part in its path.
func (s *store) before(method, part string, f func()) {
	var done atomic.Bool
	s.intercept(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == method && strings.Contains(r.URL.Path, part) && !done.Swap(true) {
			f()
		}
		s.s3.ServeHTTP(w, r)
	})
}

// twoBuilds publishes one shard in place of another.
func twoBuilds(t *testing.T) (s *store, earlier blobsig.Manifest) {
	s = newStore(t)
	earlier = writeShards(t, s.Bucket, "", numbered(1, "a"), 1)
	later := writeShards(t, s.Bucket, "", numbered(2, "b"), 2)
	require.NoError(t, blobsig.Publish(t.Context(), s.Bucket, "", later))
	return s, earlier
}

func pruneAll(ctx context.Context, s *store) (int, error) {
	return blobsig.Prune(ctx, s.Bucket, "", time.Now().Add(time.Hour))
}

func published(t *testing.T, bucket *blob.Bucket) []uint64 {
	t.Helper()
	set, err := blobsig.Open(t.Context(), bucket, "", nil)
	require.NoError(t, err)
	return search(t, set, sigfile.All())
}

func adding(shards ...blobsig.Shard) func(*blobsig.Manifest) error {
	return func(m *blobsig.Manifest) error {
		m.Shards = append(m.Shards, shards...)
		return nil
	}
}

func TestPublishJustBeforePruneLocksSavesItsShards(t *testing.T) {
	t.Parallel()
	s, earlier := twoBuilds(t)
	rollback := make(chan error, 1)
	s.before(http.MethodPut, ".lock", func() { rollback <- blobsig.Publish(t.Context(), s.Bucket, "", earlier) })
	n, err := pruneAll(t.Context(), s)
	require.NoError(t, err)
	require.NoError(t, <-rollback)
	require.Zero(t, n)
	require.Equal(t, []uint64{1}, published(t, s.Bucket))
}

func TestPublishWhilePruneDeletesFails(t *testing.T) {
	t.Parallel()
	s, earlier := twoBuilds(t)
	rollback := make(chan error, 1)
	s.before(http.MethodDelete, "shard-", func() {
		// The deletion goes on once Publish has either ended or found the lock taken.
		stopped, stop := context.WithCancel(t.Context())
		s.before(http.MethodGet, ".lock", stop)
		go func() {
			rollback <- blobsig.Publish(t.Context(), s.Bucket, "", earlier)
			stop()
		}()
		<-stopped.Done()
	})
	_, err := pruneAll(t.Context(), s)
	require.NoError(t, err)
	require.ErrorIs(t, <-rollback, gcerrors.ErrNotFound)
	require.Equal(t, []uint64{1, 4}, published(t, s.Bucket))
}

func TestTwoPrunes(t *testing.T) {
	t.Parallel()
	s, _ := twoBuilds(t)
	var other atomic.Int64
	s.before(http.MethodPut, ".lock", func() {
		n, _ := pruneAll(t.Context(), s)
		other.Store(int64(n))
	})
	n, err := pruneAll(t.Context(), s)
	require.NoError(t, err)
	require.Zero(t, n)
	require.EqualValues(t, 1, other.Load())
}

func TestOpenFollowsAManifestThatIsReplacedAndPruned(t *testing.T) {
	t.Parallel()
	s, earlier := twoBuilds(t)
	s.before(http.MethodGet, "shard-", func() {
		_ = blobsig.Publish(t.Context(), s.Bucket, "", earlier)
		_, _ = pruneAll(t.Context(), s)
	})
	require.Equal(t, []uint64{1}, published(t, s.Bucket))

	require.NoError(t, s.Delete(t.Context(), earlier.Shards[0].Name))
	_, err := blobsig.Open(t.Context(), s.Bucket, "", nil)
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
	require.NotErrorIs(t, err, gcerrors.ErrNotFound)
}

func TestUpdatesLoseNoShard(t *testing.T) {
	t.Parallel()
	eachBucket(t, func(t *testing.T, bucket *blob.Bucket) {
		var writers errgroup.Group
		for _, shard := range writeShards(t, bucket, "", numbered(6, "a"), 1).Shards {
			writers.Go(func() error { return blobsig.Update(t.Context(), bucket, "", adding(shard)) })
		}
		require.NoError(t, writers.Wait())
		err := blobsig.Update(t.Context(), bucket, "", func(m *blobsig.Manifest) error {
			m.Shards = nil
			return io.ErrNoProgress
		})
		require.ErrorIs(t, err, io.ErrNoProgress)
		require.Len(t, published(t, bucket), 6)
		require.Len(t, keys(t, bucket), 6+1)
	})
}

func TestAbandonedLocksAreRemoved(t *testing.T) {
	t.Parallel()
	dir, old := t.TempDir(), time.Now().Add(-2*time.Hour)
	for _, name := range []string{"manifest.lock", "manifest.lock.evict"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("crashed"), 0o600))
		require.NoError(t, os.Chtimes(filepath.Join(dir, name), old, old))
	}
	bucket, err := fileblob.OpenBucket(dir, nil)
	require.NoError(t, err)
	require.NoError(t, blobsig.Update(t.Context(), bucket, "", adding()))
	require.Equal(t, []string{"manifest.json"}, keys(t, bucket))
}

func TestStoresThatAllowNoLock(t *testing.T) {
	t.Parallel()
	for _, quirk := range []string{"ignores conditions", "NotImplemented", "AccessDenied"} {
		s, ctx := newStore(t), t.Context()
		s.intercept(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case quirk == "NotImplemented" && r.Header.Get("If-None-Match") != "":
				w.WriteHeader(http.StatusNotImplemented)
			case quirk == "AccessDenied" && r.Method == http.MethodDelete:
				w.WriteHeader(http.StatusForbidden)
			default:
				if quirk == "ignores conditions" {
					r.Header.Del("If-None-Match")
				}
				s.s3.ServeHTTP(w, r)
				return
			}
			_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", quirk)
		})
		for n := 1; n <= 2; n++ {
			require.NoError(t, blobsig.Publish(ctx, s.Bucket, "", writeShards(t, s.Bucket, "", numbered(n, "a"), n)), quirk)
			require.Len(t, published(t, s.Bucket), n, quirk)
		}
		require.ErrorIs(t, blobsig.Update(ctx, s.Bucket, "", adding()), sigfile.ErrUnsupported, quirk)
	}
}

func TestManifestThatBreaksOffIsAskedForAgain(t *testing.T) {
	t.Parallel()
	s, _ := twoBuilds(t)
	s.intercept(func(w http.ResponseWriter, r *http.Request) {
		s.mend()
		_, _ = w.Write(s.answer(w, r)[:20])
	})
	require.Equal(t, []uint64{1, 4}, published(t, s.Bucket))
}
