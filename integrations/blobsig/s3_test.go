package blobsig_test

import (
	"bytes"
	"context"
	"iter"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/require"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"

	"github.com/sigfile-go/sigfile"
)

// A store is gofakes3 on loopback, with a bucket on the real S3 client.
type store struct {
	*blob.Bucket
	s3 http.Handler
	// hook, if set, serves each request in place of s3.
	hook atomic.Pointer[http.HandlerFunc]
}

func newStore(tb testing.TB) *store {
	tb.Helper()
	backend := s3mem.New()
	require.NoError(tb, backend.CreateBucket("test"))
	s := &store{s3: gofakes3.New(backend).Server()}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if hook := s.hook.Load(); hook != nil {
			(*hook)(w, r)
		} else {
			s.s3.ServeHTTP(w, r)
		}
	}))
	tb.Cleanup(server.Close)

	// s3.New, unlike package config, has no credential chain and no instance
	// metadata client, and the server's own HTTP client uses no proxy.
	client := s3.New(s3.Options{
		Region:       "us-east-1",
		Credentials:  credentials.NewStaticCredentialsProvider("fake", "fake", ""),
		BaseEndpoint: aws.String(server.URL),
		UsePathStyle: true,
		HTTPClient:   server.Client(),
		Retryer: retry.NewStandard(func(o *retry.StandardOptions) {
			o.Backoff = retry.BackoffDelayerFunc(func(int, error) (time.Duration, error) { return 0, nil })
		}),
	})
	var err error
	options := &s3blob.Options{RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired}
	s.Bucket, err = s3blob.OpenBucket(tb.Context(), client, "test", options)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, s.Close()) })
	return s
}

func (s *store) intercept(hook http.HandlerFunc) { s.hook.Store(&hook) }

func (s *store) mend() { s.hook.Store(nil) }

// answer writes the header of the true response to r, and returns its body.
func (s *store) answer(w http.ResponseWriter, r *http.Request) []byte {
	response := httptest.NewRecorder()
	s.s3.ServeHTTP(response, r)
	maps.Copy(w.Header(), response.Header())
	w.WriteHeader(response.Code)
	return response.Body.Bytes()
}

// traffic is what a server saw.
type traffic struct{ trips, requests, widest, bytes int }

// measure returns the traffic of f. The server holds every request until none
// has come for a while, and then answers them all: that is one round trip. A
// request that waits for an answer cannot join the trip that brings it, so the
// count is never too low. A stall of the machine can make it too high.
func (s *store) measure(quiet time.Duration, f func()) traffic {
	var (
		mu    sync.Mutex
		seen  traffic
		held  int
		gate  = make(chan struct{})
		timer *time.Timer
	)
	release := func() {
		mu.Lock()
		defer mu.Unlock()
		if held > 0 {
			close(gate)
			seen.trips, seen.widest = seen.trips+1, max(seen.widest, held)
			held, gate = 0, make(chan struct{})
		}
	}
	timer = time.AfterFunc(quiet, release)
	defer timer.Stop()
	s.intercept(func(w http.ResponseWriter, r *http.Request) {
		body := s.answer(w, r)
		mu.Lock()
		held, seen.requests, seen.bytes = held+1, seen.requests+1, seen.bytes+len(body)
		wait := gate
		timer.Reset(quiet)
		mu.Unlock()
		<-wait
		_, _ = w.Write(body)
	})
	defer s.mend()
	f()
	mu.Lock()
	defer mu.Unlock()
	return seen
}

// settled measures f, which must start cold, with more and more patience until
// it takes no more than so many trips.
func (s *store) settled(trips int, f func()) (seen traffic) {
	for quiet := 10 * time.Millisecond; quiet < 20*time.Second; quiet *= 4 {
		if seen = s.measure(quiet, f); seen.trips <= trips {
			break
		}
	}
	return seen
}

// localFile returns the bytes of a file of records, and the file.
func localFile(tb testing.TB, opts *sigfile.Options, records []sigfile.Record) ([]byte, *sigfile.File) {
	tb.Helper()
	b, err := sigfile.NewBuilder(opts)
	require.NoError(tb, err)
	for _, r := range records {
		if err := b.Add(r); err != nil {
			tb.Fatal(err)
		}
	}
	var out bytes.Buffer
	_, err = b.WriteTo(&out)
	require.NoError(tb, err)
	require.NoError(tb, b.Close())
	f, err := sigfile.FromBytes(out.Bytes(), opts)
	require.NoError(tb, err)
	return out.Bytes(), f
}

func each(records []sigfile.Record) iter.Seq2[sigfile.Record, error] {
	return func(yield func(sigfile.Record, error) bool) {
		for _, r := range records {
			if !yield(r, nil) {
				return
			}
		}
	}
}

type searcher interface {
	Search(context.Context, []uint64, sigfile.Query) ([]uint64, error)
}

func search(tb testing.TB, s searcher, q sigfile.Query) []uint64 {
	tb.Helper()
	ids, err := s.Search(tb.Context(), nil, q)
	require.NoError(tb, err)
	return ids
}
