package blobsig_test

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"
	"gocloud.dev/blob/s3blob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func TestCancelledUploadLeavesNoParts(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var aborted atomic.Bool
	s.intercept(func(w http.ResponseWriter, r *http.Request) {
		s.s3.ServeHTTP(w, r)
		if r.URL.Query().Has("partNumber") {
			cancel()
		}
		if r.Method == http.MethodDelete && r.URL.Query().Has("uploadId") {
			aborted.Store(true)
		}
	})
	large := sigfile.Record{Terms: []string{strings.Repeat(rand.Text(), 800_000)}}
	_, err := blobsig.WriteShard(ctx, s.Bucket, "", each([]sigfile.Record{large}), nil)
	require.ErrorIs(t, err, context.Canceled)
	require.True(t, aborted.Load())
}

func TestConnectionsAreKept(t *testing.T) {
	t.Parallel()
	const shards = 32
	s, ctx := newStore(t), t.Context()
	m := writeShards(t, s.Bucket, "", numbered(shards, "a"), 1)

	// The same server, through the SDK's own HTTP client.
	var client *s3.Client
	require.True(t, s.As(&client))
	standard := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) { t.Proxy = nil })
	bucket, err := s3blob.OpenBucket(ctx, s3.New(client.Options(), func(o *s3.Options) { o.HTTPClient = standard }), "test", nil)
	require.NoError(t, err)
	set, err := blobsig.OpenManifest(ctx, bucket, "", m, &blobsig.Options{File: sigfile.Options{CacheSize: -1}})
	require.NoError(t, err)

	// In each round, the server answers once every shard has a request under way.
	connections := make(map[string]bool)
	var mu sync.Mutex
	for range 5 {
		arrived, all := 0, make(chan struct{})
		s.intercept(func(w http.ResponseWriter, r *http.Request) {
			mu.Lock()
			connections[r.RemoteAddr] = true
			arrived++
			if arrived == shards {
				close(all)
			}
			mu.Unlock()
			<-all
			s.s3.ServeHTTP(w, r)
		})
		require.NoError(t, set.Check(ctx))
	}
	require.LessOrEqual(t, len(connections), 64)
}
