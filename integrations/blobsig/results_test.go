package blobsig_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"
	"gocloud.dev/blob/memblob"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

// setOf puts records in shards of that size.
func setOf(t *testing.T, records []sigfile.Record, size int, opts *blobsig.Options) *blobsig.Set {
	t.Helper()
	bucket := memblob.OpenBucket(nil)
	var m blobsig.Manifest
	for chunk := range slices.Chunk(records, size) {
		s, err := blobsig.WriteShard(t.Context(), bucket, "", each(chunk), opts)
		require.NoError(t, err)
		m.Shards = append(m.Shards, s)
	}
	set, err := blobsig.OpenManifest(t.Context(), bucket, "", m, opts)
	require.NoError(t, err)
	return set
}

func TestNumbersAcrossShards(t *testing.T) {
	t.Parallel()
	numbers := []sigfile.Number{
		sigfile.Float(math.Inf(-1)), sigfile.Float(-1e300), sigfile.Int(math.MinInt64), sigfile.Int(math.MinInt64 + 1),
		sigfile.Int(-1<<53 - 1), sigfile.Int(-1 << 53), sigfile.Float(-0.5), sigfile.Int(0), sigfile.Float(5e-324), sigfile.Int(42),
		sigfile.Float(1 << 53), sigfile.Int(1<<53 + 1), sigfile.Time(time.Unix(1.7e9, 1)), sigfile.Time(time.Unix(1.7e9, 2)),
		sigfile.Int(math.MaxInt64), sigfile.Float(1 << 63), sigfile.Float(math.Inf(1)),
	}
	ctx, rng, records := t.Context(), rand.New(rand.NewPCG(3, 4)), numbered(90, "a")
	for i := range records {
		for range rng.IntN(3) {
			field := sigfile.Field{Name: "n", Numbers: []sigfile.Number{numbers[rng.IntN(len(numbers))]}}
			records[i].Fields = append(records[i].Fields, field)
		}
	}
	_, local := localFile(t, nil, records)

	for _, omit := range []bool{false, true} {
		set := setOf(t, records, 20, &blobsig.Options{File: sigfile.Options{OmitRecords: omit}})
		for _, n := range numbers {
			q := sigfile.In("n", sigfile.Less(n))
			want := search(t, local, q)
			require.Equal(t, want, search(t, set, q))

			var backward []uint64
			for id, err := range set.Backward(ctx, q) {
				require.NoError(t, err)
				backward = slices.Insert(backward, 0, id)
			}
			require.True(t, slices.Equal(want, backward), "%v", q)

			wantBits, bits := bitset.New(0).Set(2), bitset.New(0).Set(2)
			require.NoError(t, local.SearchBits(ctx, wantBits, q))
			require.NoError(t, set.SearchBits(ctx, bits, q))
			require.Zero(t, bits.SymmetricDifferenceCardinality(wantBits))
		}
		for _, by := range []sigfile.Order{
			{Field: "n"}, {Field: "n", Descending: true}, {Field: "n", Offset: 7, Limit: 9}, {Field: "n", Descending: true, Limit: 1},
			{Field: "absent", Offset: 15, Limit: 10}, {Field: "n", Offset: 85, Limit: math.MaxInt}, {Field: "n", Offset: 500},
		} {
			want, err := local.Top(ctx, []uint64{7}, sigfile.All(), by)
			require.NoError(t, err)
			got, err := set.Top(ctx, []uint64{7}, sigfile.All(), by)
			require.NoError(t, err)
			require.Equal(t, want, got, "%+v, OmitRecords %v", by, omit)
		}
	}
}

func TestFacetsFindATermThatLeadsOnlyInSum(t *testing.T) {
	t.Parallel()
	var records []sigfile.Record
	for id := range uint64(15) {
		term := fmt.Sprint("shard", id/5)
		if id%5 < 2 {
			term = "everywhere"
		}
		records = append(records, sigfile.Record{ID: id, Terms: []string{term}})
	}
	facets, err := setOf(t, records, 5, nil).Facets(t.Context(), sigfile.All(), "", 2)
	require.NoError(t, err)
	require.Equal(t, []sigfile.Facet{{Term: "everywhere", Count: 6}, {Term: "shard0", Count: 3}}, facets)
}

func TestSetRefusesBadArguments(t *testing.T) {
	t.Parallel()
	ctx, set, bits := t.Context(), setOf(t, []sigfile.Record{{ID: 1}, {ID: 1 << 32}}, 1, nil), new(bitset.BitSet)
	require.ErrorIs(t, set.SearchBits(ctx, bits, sigfile.All()), sigfile.ErrLimit)
	require.Zero(t, bits.Count())
	require.ErrorIs(t, set.SearchBits(ctx, nil, sigfile.All()), sigfile.ErrOption)
	_, err := set.Top(ctx, nil, sigfile.All(), sigfile.Order{Offset: -1})
	require.ErrorIs(t, err, sigfile.ErrOption)
	_, err = set.Facets(ctx, sigfile.All(), "", -1)
	require.ErrorIs(t, err, sigfile.ErrOption)
}

type panickingSource struct{}

func (panickingSource) Record(context.Context, uint64) (sigfile.Record, error) { panic("the host's") }

func TestHostPanicReachesTheCaller(t *testing.T) {
	t.Parallel()
	set := setOf(t, numbered(20, "a"), 10, &blobsig.Options{File: sigfile.Options{OmitRecords: true, Source: panickingSource{}}})
	require.PanicsWithValue(t, "the host's", func() { _, _ = set.Search(t.Context(), nil, sigfile.Phrase("some text")) })
}
