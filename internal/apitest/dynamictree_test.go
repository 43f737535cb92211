package apitest

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// treeDevice returns options for a tree on a new device.
func treeDevice(t *testing.T, maxSkew int) *sigfile.DynamicTreeOptions {
	t.Helper()
	device, err := sigfile.NewBlockDevice(sigfile.SSD())
	require.NoError(t, err)
	return &sigfile.DynamicTreeOptions{MaxSkew: maxSkew, Device: device, PageSize: 512, BufferPages: 64}
}

// inMemoryAndPaged runs test on both kinds of tree.
func inMemoryAndPaged(t *testing.T, maxSkew int, test func(*testing.T, *sigfile.DynamicTreeOptions)) {
	t.Run("memory", func(t *testing.T) { test(t, &sigfile.DynamicTreeOptions{MaxSkew: maxSkew}) })
	t.Run("paged", func(t *testing.T) { test(t, treeDevice(t, maxSkew)) })
}

func TestDynamicTreeAgainstAList(t *testing.T) {
	t.Parallel()
	type pair struct {
		sig uint8
		id  uint64
	}
	spread := func(sig uint8) *bitset.BitSet { // over two words, and no longer than it needs
		b := new(bitset.BitSet)
		for i := range uint(8) {
			b.SetTo(10*i, sig>>i&1 == 1)
		}
		return b
	}
	pairs := rapid.Custom(func(t *rapid.T) pair {
		return pair{rapid.Uint8().Draw(t, "sig"), rapid.SampledFrom([]uint64{0, 1, 2, 1<<64 - 1}).Draw(t, "id")}
	})
	inMemoryAndPaged(t, 1, func(t *testing.T, opts *sigfile.DynamicTreeOptions) {
		rapid.Check(t, func(t *rapid.T) {
			tree, err := sigfile.NewDynamicTree(71, opts)
			require.NoError(t, err)
			var model []pair
			remove := func(t *rapid.T, p pair) {
				removed, err := tree.Delete(spread(p.sig), p.id)
				require.NoError(t, err)
				require.Equal(t, slices.Contains(model, p), removed)
				model = slices.DeleteFunc(model, func(q pair) bool { return q == p })
			}
			t.Repeat(map[string]func(*rapid.T){
				"insert": func(t *rapid.T) {
					for _, p := range rapid.SliceOf(pairs).Draw(t, "pairs") {
						added, err := tree.Insert(spread(p.sig), p.id)
						require.NoError(t, err)
						require.Equal(t, !slices.Contains(model, p), added)
						if added {
							model = append(model, p)
						}
					}
				},
				"delete any": func(t *rapid.T) { remove(t, pairs.Draw(t, "pair")) },
				"delete present": func(t *rapid.T) {
					for range rapid.IntRange(0, len(model)).Draw(t, "count") {
						remove(t, rapid.SampledFrom(model).Draw(t, "pair"))
					}
				},
				"": func(t *rapid.T) {
					require.NoError(t, tree.Check())
					require.Len(t, model, tree.Len())
					query := rapid.Uint8().Draw(t, "query")
					var want []uint64
					distinct := map[uint8]bool{}
					for _, p := range model {
						distinct[p.sig] = true
						if p.sig&query == query {
							want = append(want, p.id)
						}
					}
					slices.Sort(want)
					got, err := tree.Search([]uint64{9}, spread(query))
					require.NoError(t, err)
					require.Equal(t, append([]uint64{9}, slices.Compact(want)...), got)
					shape, err := tree.Shape()
					require.NoError(t, err)
					require.Len(t, distinct, shape.Leaves)
				},
			})
		})
	})
}

func TestDynamicTreeRebuildsWhenDepthsDrift(t *testing.T) {
	t.Parallel()
	// The first word chains the insertions; the second allows a perfect tree.
	sig := func(i uint) *bitset.BitSet { return bitset.From([]uint64{1 << i, uint64(i)}) }
	inMemoryAndPaged(t, -1, func(t *testing.T, opts *sigfile.DynamicTreeOptions) {
		tree, shape := testkit.GrowTree(t, 128, 64, opts, sig)
		require.Equal(t, [3]int{1, 63, 0}, [3]int{shape.Shortest, shape.Longest, shape.Rebuilds})
		require.NoError(t, tree.Rebuild())
		shape, err := tree.Shape()
		require.NoError(t, err)
		require.Equal(t, sigfile.DynamicTreeShape{Leaves: 64, Shortest: 6, Longest: 6, Mean: 6, Rebuilds: 1}, shape)
	})
	inMemoryAndPaged(t, 3, func(t *testing.T, opts *sigfile.DynamicTreeOptions) {
		_, shape := testkit.GrowTree(t, 128, 64, opts, sig)
		require.Positive(t, shape.Rebuilds)
		require.Less(t, shape.Longest, 10)
	})
}

func TestDynamicTreeThatCannotBalance(t *testing.T) {
	t.Parallel()
	const n = 2000
	inMemoryAndPaged(t, 0, func(t *testing.T, opts *sigfile.DynamicTreeOptions) {
		tree, shape := testkit.GrowTree(t, n, n, opts, func(i uint) *bitset.BitSet { return bitset.New(n).Set(i) })
		require.Equal(t, n-1, shape.Longest)
		require.Less(t, shape.Rebuilds, 15)
		require.NoError(t, tree.Check())
		ids, err := tree.Search(nil, nil)
		require.NoError(t, err)
		require.Len(t, ids, n)
	})
}

func TestDynamicTreeFromManyGoroutines(t *testing.T) {
	t.Parallel()
	inMemoryAndPaged(t, 2, func(t *testing.T, opts *sigfile.DynamicTreeOptions) {
		tree, err := sigfile.NewDynamicTree(16, opts)
		require.NoError(t, err)
		var wg sync.WaitGroup
		for g := range uint64(4) {
			wg.Go(func() {
				for id := 100 * g; id < 100*(g+1); id++ {
					sig := bitset.From([]uint64{id})
					_, err := tree.Insert(sig, id)
					assert.NoError(t, err)
					ids, err := tree.Search(nil, sig)
					assert.NoError(t, err)
					assert.Contains(t, ids, id)
				}
			})
		}
		wg.Wait()
		require.NoError(t, tree.Check())
	})
}

func TestOpenDynamicTree(t *testing.T) {
	t.Parallel()
	f, err := os.Create(filepath.Join(t.TempDir(), "tree"))
	require.NoError(t, err)
	defer func() { require.NoError(t, f.Close()) }()
	opts := &sigfile.DynamicTreeOptions{Device: f, PageSize: 512}
	tree, before := testkit.GrowTree(t, 12, 500, opts, func(i uint) *bitset.BitSet { return bitset.From([]uint64{uint64(i)}) })
	require.NoError(t, tree.Flush())
	tree, err = sigfile.OpenDynamicTree(&sigfile.DynamicTreeOptions{Device: opts.Device})
	require.NoError(t, err)
	after, err := tree.Shape()
	require.NoError(t, err)
	require.Equal(t, before, after)

	_, err = tree.Insert(bitset.New(13).Set(12), 1)
	require.ErrorIs(t, err, sigfile.ErrLimit)
	_, err = sigfile.OpenDynamicTree(&sigfile.DynamicTreeOptions{Device: opts.Device, PageSize: 1024})
	require.ErrorContains(t, err, "PageSize")
	_, err = sigfile.OpenDynamicTree(nil)
	require.ErrorContains(t, err, "Device")
	_, err = sigfile.OpenDynamicTree(treeDevice(t, 0))
	require.ErrorIs(t, err, sigfile.ErrCorrupt)
}

func TestNewDynamicTreeRefuses(t *testing.T) {
	t.Parallel()
	device := treeDevice(t, 0).Device
	for _, c := range []struct {
		name  string
		width int
		opts  sigfile.DynamicTreeOptions
	}{
		{"width", 0, sigfile.DynamicTreeOptions{}},
		{"width", 1<<20 + 1, sigfile.DynamicTreeOptions{}},
		{"BufferPages", 8, sigfile.DynamicTreeOptions{BufferPages: -1}},
		{"PageSize", 8, sigfile.DynamicTreeOptions{Device: device, PageSize: -1}},
		{"PageSize", 1024, sigfile.DynamicTreeOptions{Device: device, PageSize: 128}},
	} {
		_, err := sigfile.NewDynamicTree(c.width, &c.opts)
		require.ErrorIs(t, err, sigfile.ErrOption)
		require.ErrorContains(t, err, c.name)
	}
}
