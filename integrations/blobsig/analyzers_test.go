package blobsig_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gocloud.dev/blob/fileblob"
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

// The first release wrote testdata/v1. Records 1 and 3 are "İzmir harbour", and 2 and 4 have the term "inland".
func TestDirectoryOfTheFirstReleaseGrows(t *testing.T) {
	t.Parallel()
	dir, ctx := t.TempDir(), t.Context()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	bucket, err := fileblob.OpenBucket(dir, nil)
	require.NoError(t, err)
	depth := []sigfile.Field{{Name: "depth", Numbers: []sigfile.Number{sigfile.Int(12)}}}
	shard, err := blobsig.WriteShard(ctx, bucket, "", each([]sigfile.Record{{ID: 9, Terms: []string{"inland"}, Text: "İzmir", Fields: depth}}), nil)
	require.NoError(t, err)
	require.NoError(t, blobsig.Update(ctx, bucket, "", adding(shard)))

	for _, opts := range []*blobsig.Options{nil, {File: sigfile.Options{Analyzer: sigfile.NewAnalyzer(nil)}}} {
		set, err := blobsig.Open(ctx, bucket, "", opts)
		require.NoError(t, err)
		require.NoError(t, set.Check(ctx))
		require.Equal(t, []uint64{1, 3, 9}, search(t, set, sigfile.Words("İzmir")))
		require.Equal(t, []uint64{9}, search(t, set, sigfile.In("depth", sigfile.Greater(sigfile.Int(5)))))
		top, err := set.Top(ctx, nil, sigfile.All(), sigfile.Order{Field: "depth"})
		require.NoError(t, err)
		require.Equal(t, []uint64{9, 1, 2, 3, 4}, top)
		facets, err := set.Facets(ctx, sigfile.All(), "", 0)
		require.NoError(t, err)
		require.Equal(t, []sigfile.Facet{{Term: "old", Count: 4}, {Term: "inland", Count: 3}}, facets)
	}
}
