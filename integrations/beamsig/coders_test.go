package beamsig

import (
	"bytes"
	"context"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func awkwardRecord() sigfile.Record {
	numbers := []sigfile.Number{
		sigfile.Int(math.MinInt64), sigfile.Int(1<<53 + 1), sigfile.Float(1 << 63), sigfile.Float(5e-324),
		sigfile.Float(0.1), sigfile.Float(math.Inf(-1)), sigfile.Time(time.Unix(1.7e9, 1)), {},
	}
	return sigfile.Record{
		ID: math.MaxUint64, Terms: []string{"", "\xff\x00"}, Text: "\xe4",
		Fields: []sigfile.Field{{}, {Name: "\x80", Terms: []string{"t"}, Text: "x", Numbers: numbers}},
	}
}

// A wrapper is a struct of the program's own, which Beam sends as a row.
type wrapper struct {
	Record sigfile.Record
	Shard  blobsig.Shard
	Field  sigfile.Field
}

func init() { beam.RegisterType(reflect.TypeFor[wrapper]()) }

func TestElementsSurviveTheirCoders(t *testing.T) {
	record := awkwardRecord()
	shard := blobsig.Shard{Name: "a.sig", Bytes: 9, Records: 2, MinID: 1<<53 + 1, MaxID: math.MaxUint64}
	for _, want := range []any{record, sigfile.Record{}, shard, cuts{}, cuts{Ends: []uint64{0, math.MaxUint64}}, wrapper{record, shard, record.Fields[1]}} {
		var data bytes.Buffer
		require.NoError(t, beam.NewElementEncoder(reflect.TypeOf(want)).Encode(want, &data))
		got, err := beam.NewElementDecoder(reflect.TypeOf(want)).Decode(&data)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	record.Fields[1].Numbers[0] = sigfile.Float(math.NaN())
	_, err := encodeRecord(record)
	require.ErrorIs(t, err, sigfile.ErrLimit)
}

func TestPipelineHasNoRowCoder(t *testing.T) {
	p, s := beam.NewPipelineWithRoot()
	at := folder(t)
	shards, err := Build(s, at, beam.Create(s, awkwardRecord()), nil)
	require.NoError(t, err)
	for _, opts := range []*SearchOptions{nil, {After: shards}} {
		_, err = Search(s, at, beam.Create(s, "a"), opts)
		require.NoError(t, err)
	}
	edges, _, err := p.Build()
	require.NoError(t, err)
	environment, err := graphx.CreateEnvironment(t.Context(), "beam:env:docker:v1", func(context.Context) string { return "" })
	require.NoError(t, err)
	pipeline, err := graphx.Marshal(edges, &graphx.Options{Environment: environment})
	require.NoError(t, err)
	require.NotEmpty(t, pipeline.GetComponents().GetCoders())
	for id, c := range pipeline.GetComponents().GetCoders() {
		require.NotEqual(t, "beam:coder:row:v1", c.GetSpec().GetUrn(), id)
	}
}

func FuzzRecord(f *testing.F) {
	data, err := encodeRecord(awkwardRecord())
	require.NoError(f, err)
	for n := range len(data) + 1 {
		f.Add(data[:n])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := decodeRecord(data)
		if err != nil {
			require.ErrorIs(t, err, sigfile.ErrCorrupt)
			return
		}
		data, err = encodeRecord(r)
		require.NoError(t, err)
		again, err := decodeRecord(data)
		require.NoError(t, err)
		require.Equal(t, r, again)
	})
}
