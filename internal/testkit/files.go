// Package testkit has the helpers that tests and benchmarks share.
package testkit

import (
	"bytes"
	"context"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
)

// FileBytes returns the file of records.
func FileBytes(tb testing.TB, opts *sigfile.Options, records []sigfile.Record) []byte {
	tb.Helper()
	b, err := sigfile.NewBuilder(opts)
	require.NoError(tb, err)
	for _, r := range records {
		if err := b.Add(r); err != nil {
			tb.Fatal(err)
		}
	}
	var out bytes.Buffer
	n, err := b.WriteTo(&out)
	require.NoError(tb, err)
	require.EqualValues(tb, out.Len(), n)
	require.NoError(tb, b.Close())
	return out.Bytes()
}

// FileOf returns the open file of records.
func FileOf(tb testing.TB, opts *sigfile.Options, records []sigfile.Record) *sigfile.File {
	tb.Helper()
	f, err := sigfile.FromBytes(FileBytes(tb, opts, records), opts)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, f.Close()) })
	return f
}

// BuilderOf returns a Builder that holds records.
func BuilderOf(tb testing.TB, opts *sigfile.Options, records []sigfile.Record) *sigfile.Builder {
	tb.Helper()
	b, err := sigfile.NewBuilder(opts)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, b.Close()) })
	for _, r := range records {
		if err := b.Add(r); err != nil {
			tb.Fatal(err)
		}
	}
	return b
}

// OpenIndex returns an index that is discarded when the test ends.
func OpenIndex(tb testing.TB, dir string, opts *sigfile.Options) *sigfile.Index {
	tb.Helper()
	ix, err := sigfile.Open(dir, opts)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, ix.Discard()) })
	return ix
}

// DeviceOf returns a device that holds data, with its clock at zero.
func DeviceOf(tb require.TestingT, model sigfile.CostModel, data []byte) *sigfile.BlockDevice {
	d, err := sigfile.NewBlockDevice(model)
	require.NoError(tb, err)
	_, err = d.Write(data)
	require.NoError(tb, err)
	d.Reset()
	return d
}

// Explained returns the plan of q.
func Explained(tb testing.TB, f *sigfile.File, q sigfile.Query) sigfile.Plan {
	tb.Helper()
	plan, err := f.Explain(q)
	require.NoError(tb, err)
	return plan
}

// SourceFunc is a function that serves as a sigfile.Source.
type SourceFunc func(id uint64) (sigfile.Record, error)

// Record implements sigfile.Source.
func (f SourceFunc) Record(_ context.Context, id uint64) (sigfile.Record, error) { return f(id) }

// GrowTree inserts sig(i) under i for each i below n.
func GrowTree(tb testing.TB, width, n int, opts *sigfile.DynamicTreeOptions, sig func(i uint) *bitset.BitSet) (*sigfile.DynamicTree, sigfile.DynamicTreeShape) {
	tb.Helper()
	tree, err := sigfile.NewDynamicTree(width, opts)
	require.NoError(tb, err)
	for i := range uint(n) {
		if _, err := tree.Insert(sig(i), uint64(i)); err != nil {
			tb.Fatal(err)
		}
	}
	shape, err := tree.Shape()
	require.NoError(tb, err)
	return tree, shape
}
