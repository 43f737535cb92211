package blobsig_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gocloud.dev/blob/memblob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func TestNewShardsStandBesideThoseOfTheFirstRelease(t *testing.T) {
	bucket, ctx := memblob.OpenBucket(nil), t.Context()
	data, err := os.ReadFile("testdata/analyzer1.sig") // "İzmir" is record 1
	require.NoError(t, err)
	stopping := &blobsig.Options{File: sigfile.Options{Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"the", "İçin"}})}}
	write := func(id uint64, opts *blobsig.Options) blobsig.Shard {
		s, err := blobsig.WriteShard(ctx, bucket, "", each([]sigfile.Record{{ID: id, Text: "İzmir"}}), opts)
		require.NoError(t, err)
		return s
	}
	old := blobsig.Shard{Name: "old.sig", Records: 4, MaxID: 3, Bytes: int64(len(data))}
	require.NoError(t, bucket.WriteAll(ctx, old.Name, data, nil))

	for _, opts := range []*blobsig.Options{nil, stopping} {
		set, err := blobsig.OpenManifest(ctx, bucket, "", blobsig.Manifest{Shards: []blobsig.Shard{old, write(9, stopping)}}, opts)
		require.NoError(t, err)
		require.Equal(t, []uint64{1, 9}, search(t, set, sigfile.Words("İzmir")))
	}
	_, err = blobsig.OpenManifest(ctx, bucket, "", blobsig.Manifest{Shards: []blobsig.Shard{old, write(9, nil)}}, nil)
	require.ErrorIs(t, err, sigfile.ErrOption)
}
