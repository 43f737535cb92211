package blobsig_test

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gocloud.dev/gcerrors"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

// numbered returns n records. Record i has the ID 3i+1, terms for two of its
// remainders, and a word of its own that starts with stem.
func numbered(n int, stem string) []sigfile.Record {
	records := make([]sigfile.Record, n)
	for i := range records {
		terms := []string{fmt.Sprint("m2=", i%2), fmt.Sprint("m100=", i%100)}
		records[i] = sigfile.Record{ID: 3*uint64(i) + 1, Terms: terms, Text: fmt.Sprint("some text ", stem, i)}
	}
	return records
}

// scattered needs a dictionary, slices of both tiers, records and IDs.
func scattered() sigfile.Query {
	return sigfile.Or(sigfile.All("m100=7", "m2=1"), sigfile.Words("a10"), sigfile.Words("a2000"), sigfile.Words("a4990"))
}

// uncached puts a file in a new store, and returns it open with no cache, and the answer to scattered.
func uncached(t *testing.T) (*store, *sigfile.File, []uint64) {
	t.Helper()
	s := newStore(t)
	data, local := localFile(t, nil, numbered(5000, "a"))
	require.NoError(t, s.WriteAll(t.Context(), "f.sig", data, nil))
	f, err := blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", &blobsig.Options{File: sigfile.Options{CacheSize: -1}})
	require.NoError(t, err)
	want := search(t, local, scattered())
	require.Len(t, want, 53)
	return s, f, want
}

func TestShortReadsAreResumed(t *testing.T) {
	s, f, want := uncached(t)
	var cuts atomic.Int32
	s.intercept(func(w http.ResponseWriter, r *http.Request) {
		body := s.answer(w, r)
		// Reads start on pages, so this cuts each once and lets its rest through.
		var start int
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &start); err == nil && start%4096 == 0 {
			body = body[:min(1001, len(body)/2)]
			cuts.Add(1)
		}
		_, _ = w.Write(body)
	})
	require.Equal(t, want, search(t, f, scattered()))
	require.NoError(t, f.Check(t.Context()))
	require.Positive(t, cuts.Load())
}

func TestFaultsGiveErrorsAndPass(t *testing.T) {
	s, f, want := uncached(t)
	for name, c := range map[string]struct {
		hook http.HandlerFunc
		want error
	}{
		"no body":  {hook: func(w http.ResponseWriter, r *http.Request) { s.answer(w, r) }},
		"hangs up": {hook: func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }},
		"busy":     {hook: func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }},
		"denied":   {func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }, gcerrors.ErrPermissionDenied},
		"ignores the range": {func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del("Range")
			s.s3.ServeHTTP(w, r)
		}, sigfile.ErrCorrupt},
		"garbles": {func(w http.ResponseWriter, r *http.Request) {
			body := s.answer(w, r)
			for i := range body {
				body[i] ^= 1
			}
			_, _ = w.Write(body)
		}, sigfile.ErrCorrupt},
	} {
		s.intercept(c.hook)
		ids, err := f.Search(t.Context(), []uint64{9}, scattered())
		require.Error(t, err, name)
		if c.want != nil {
			require.ErrorIs(t, err, c.want, name)
		} else {
			require.NotErrorIs(t, err, sigfile.ErrCorrupt, name)
		}
		require.Equal(t, []uint64{9}, ids, name)
		_, err = blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", nil)
		require.Error(t, err, name)
		s.mend()
		require.Equal(t, want, search(t, f, scattered()), name)
	}
}

// Request k of an opening and a query fails, for every k: in a way that the client retries, and in one that it does not.
func TestEachRequestFailsInTurn(t *testing.T) {
	s, _, want := uncached(t)
	for _, status := range []int{http.StatusInternalServerError, http.StatusForbidden} {
		for k := int32(1); ; k++ {
			var n atomic.Int32
			s.intercept(func(w http.ResponseWriter, r *http.Request) {
				if n.Add(1) == k {
					w.WriteHeader(status)
				} else {
					s.s3.ServeHTTP(w, r)
				}
			})
			var ids []uint64
			f, err := blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", nil)
			if err == nil {
				ids, err = f.Search(t.Context(), nil, scattered())
			}
			if err != nil {
				require.Equal(t, http.StatusForbidden, status, "%v", err)
				require.ErrorIs(t, err, gcerrors.ErrPermissionDenied)
				continue
			}
			require.Equal(t, want, ids)
			if n.Load() < k {
				require.Greater(t, k, int32(5))
				break
			}
		}
	}
}

func TestDelaysEndWithTheContext(t *testing.T) {
	s, f, want := uncached(t)
	open := func(ctx context.Context) error {
		_, err := blobsig.OpenFile(ctx, s.Bucket, "f.sig", nil)
		return err
	}
	query := func(ctx context.Context) error {
		_, err := f.Search(ctx, nil, scattered())
		return err
	}
	for _, call := range []func(context.Context) error{open, query} {
		for _, inBody := range []bool{false, true} {
			ctx, cancel := context.WithCancel(t.Context())
			s.intercept(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodHead {
					s.s3.ServeHTTP(w, r)
					return
				}
				if inBody {
					_, _ = w.Write(s.answer(w, r)[:10])
					_ = http.NewResponseController(w).Flush()
				}
				time.AfterFunc(10*time.Millisecond, cancel) // by then the client is likely to be waiting
				<-r.Context().Done()
			})
			require.ErrorIs(t, call(ctx), context.Canceled)
			cancel()
		}
	}
	s.mend()
	require.Equal(t, want, search(t, f, scattered()))
}

func TestObjectReplacedWhileOpen(t *testing.T) {
	s, f, want := uncached(t)
	ctx := t.Context()
	cached, err := blobsig.OpenFile(ctx, s.Bucket, "f.sig", nil)
	require.NoError(t, err)
	require.Equal(t, want, search(t, cached, scattered()))

	original, _ := localFile(t, nil, numbered(5000, "a"))
	longer, _ := localFile(t, nil, numbered(6000, "b"))
	shorter, _ := localFile(t, nil, numbered(3, "b"))
	records := numbered(5000, "a")
	for _, i := range []int{10, 2000, 4990} {
		records[i].Text, records[i+1].Text = records[i+1].Text, records[i].Text
	}
	sameSize, _ := localFile(t, nil, records)
	require.Equal(t, len(original), len(sameSize))

	for _, data := range [][]byte{longer, shorter, sameSize} {
		require.NoError(t, s.WriteAll(ctx, "f.sig", data, nil))
		_, err := f.Search(ctx, nil, scattered())
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
		require.Equal(t, want, search(t, cached, scattered()))
		reopened, err := blobsig.OpenFile(ctx, s.Bucket, "f.sig", nil)
		require.NoError(t, err)
		require.NoError(t, reopened.Check(ctx))
	}
	require.NoError(t, s.Delete(ctx, "f.sig"))
	_, err = f.Search(ctx, nil, scattered())
	require.ErrorIs(t, err, gcerrors.ErrNotFound)
	require.NoError(t, s.WriteAll(ctx, "f.sig", original, nil))
	require.Equal(t, want, search(t, f, scattered()))
}

func TestCacheIsUsedAndBounded(t *testing.T) {
	s, _, want := uncached(t)
	for size, fits := range map[int64]bool{0: true, 8192: false} {
		f, err := blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", &blobsig.Options{File: sigfile.Options{CacheSize: size}})
		require.NoError(t, err)
		search(t, f, scattered())
		again := s.measure(0, func() { require.Equal(t, want, search(t, f, scattered())) })
		require.Equal(t, fits, again.requests == 0)
	}
}

func TestMaxRequestsSpansQueries(t *testing.T) {
	s, _, _ := uncached(t)
	f, err := blobsig.OpenFile(t.Context(), s.Bucket, "f.sig", &blobsig.Options{MaxRequests: 2})
	require.NoError(t, err)
	seen := s.measure(10*time.Millisecond, func() {
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				if n, err := f.Count(t.Context(), scattered()); n != 53 {
					t.Errorf("counted %d: %v", n, err)
				}
			})
		}
		group.Wait()
	})
	require.LessOrEqual(t, seen.widest, 2)
}

func TestOpenFileRefuses(t *testing.T) {
	s, ctx := newStore(t), t.Context()
	_, err := blobsig.OpenFile(ctx, s.Bucket, "missing", nil)
	require.ErrorIs(t, err, gcerrors.ErrNotFound)
	for _, content := range []string{"", "not a signature file"} {
		require.NoError(t, s.WriteAll(ctx, "other", []byte(content), nil))
		_, err = blobsig.OpenFile(ctx, s.Bucket, "other", nil)
		require.ErrorIs(t, err, sigfile.ErrCorrupt)
	}
	_, err = blobsig.OpenFile(ctx, nil, "other", nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
	_, err = blobsig.OpenFile(ctx, s.Bucket, "other", &blobsig.Options{MaxRequests: -1})
	require.ErrorIs(t, err, sigfile.ErrOption)
}
