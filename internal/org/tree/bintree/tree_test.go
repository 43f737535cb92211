package bintree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

type paperInput struct {
	Signatures    []string
	Method, Query string
}

// parse reads the paper's notation, whose first digit is position 1.
func parse(digits string) []uint64 {
	var w uint64
	for i, d := range digits {
		w |= uint64(d-'0') << i
	}
	return []uint64{w}
}

func (in paperInput) build(t *testing.T, method string) *Tree {
	t.Helper()
	tree := New(1)
	for i, s := range in.Signatures {
		_, err := tree.Insert(parse(s), uint64(i+1))
		require.NoError(t, err)
	}
	if method == "weight" {
		require.NoError(t, tree.Rebuild())
	}
	return tree
}

// notation returns a leaf's ID, or [position, left, right].
func (t *Tree) notation(l link) any {
	if l.isLeaf() {
		return t.leaves[l.leaf()].first
	}
	n := t.nodes[l]
	return []any{n.position + 1, t.notation(n.child[0]), t.notation(n.child[1])}
}

func TestPaperVectors(t *testing.T) {
	t.Parallel()
	drawn := func(method string) func(paperInput) any {
		return func(in paperInput) any {
			tree := in.build(t, method)
			return tree.notation(tree.root)
		}
	}
	vectors.Check(t, "tree_by_insertion", drawn("insertion"))
	vectors.Check(t, "tree_by_weight", drawn("weight"))
	vectors.Check(t, "tree_height", func(in paperInput) int {
		depths, err := in.build(t, in.Method).Depths()
		require.NoError(t, err)
		return depths.Longest
	})
	vectors.Check(t, "tree_search", func(in paperInput) map[string][]uint64 {
		tree := in.build(t, "insertion")
		var checked []uint64
		tree.walk(parse(in.Query), func(leaf uint32, _ int) { checked = tree.leaves[leaf].appendTo(checked) })
		matched, err := tree.Search(nil, parse(in.Query))
		require.NoError(t, err)
		slices.Sort(checked)
		slices.Sort(matched)
		return map[string][]uint64{"checked": checked, "matched": matched}
	})
}

func TestPathLengthOfInsertion(t *testing.T) {
	t.Parallel()
	const leaves, trials = 64, 2000
	rng := rand.New(rand.NewPCG(1, 2))
	var total int64
	for range trials {
		tree := New(1)
		for id := range uint64(leaves) {
			_, _ = tree.Insert([]uint64{rng.Uint64()}, id)
		}
		depths, _ := tree.Depths()
		total += depths.Total
	}
	// The paper's formula is 3.2 higher.
	require.InDelta(t, estimate.InsertionPathLength(leaves), float64(total)/trials, 0.5)
}

func drawSignatures(t *rapid.T) Signatures {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	sigs := Signatures{Words: rapid.IntRange(1, 3).Draw(t, "words")}
	thinning := rapid.IntRange(0, 8).Draw(t, "thinning")
	for range sigs.Words * rapid.SampledFrom([]int{0, 1, 2, 30, batch + 1, 3 * batch}).Draw(t, "signatures") {
		w := rng.Uint64()
		for range thinning {
			w &= rng.Uint64()
		}
		sigs.Bits = append(sigs.Bits, w)
	}
	return sigs
}

// evenestByCounting is the definition that Balance computes faster.
func evenestByCounting(sigs Signatures, rows []uint32) (pos uint32, zeros int) {
	for c := range uint32(64 * sigs.Words) {
		z := len(rows)
		for _, row := range rows {
			z -= Bit(sigs.At(row), c)
		}
		if min(z, len(rows)-z) > min(zeros, len(rows)-zeros) {
			pos, zeros = c, z
		}
	}
	return pos, zeros
}

func TestBalanceTakesTheEvenestColumn(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		sigs, leafSize := drawSignatures(t), rapid.IntRange(1, 40).Draw(t, "leafSize")
		shape := Balance(sigs, leafSize)
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(shape.Order))), sigs.Len())

		var verify func(split uint32, leaf bool, lo, hi int)
		verify = func(split uint32, leaf bool, lo, hi int) {
			pos, zeros := evenestByCounting(sigs, shape.Order[lo:hi])
			require.Equal(t, hi-lo <= leafSize || zeros == 0, leaf)
			if leaf {
				return
			}
			s := shape.Splits[split]
			require.Equal(t, Split{pos, uint32(lo + zeros), s.Child}, s)
			require.False(t, slices.ContainsFunc(shape.Order[lo:s.Mid], func(row uint32) bool { return Bit(sigs.At(row), pos) == 1 }))
			verify(s.Child[0], s.Child[0] == 0, lo, int(s.Mid))
			verify(s.Child[1], s.Child[1] == 0, int(s.Mid), hi)
		}
		verify(0, len(shape.Splits) == 0, 0, sigs.Len())
	})
}

func TestPaginateFillsPages(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		shape, capacity := Balance(drawSignatures(t), 1), rapid.IntRange(1, 40).Draw(t, "capacity")
		tops := shape.Paginate(capacity)
		pieceOf, sizes := make([]int, len(tops)), map[int]int{}
		for i, s := range shape.Splits {
			if tops[i] {
				pieceOf[i] = i
			}
			sizes[pieceOf[i]]++
			pieceOf[s.Child[0]], pieceOf[s.Child[1]] = pieceOf[i], pieceOf[i]
		}
		for top, size := range sizes {
			require.LessOrEqual(t, size, capacity)
			require.True(t, top == 0 || 2*size >= capacity, "a piece of %d", size)
		}
	})
}

func TestCheckFindsAMisplacedSignature(t *testing.T) {
	t.Parallel()
	tree := paperInput{Signatures: []string{"00", "01", "10"}}.build(t, "insertion")
	require.NoError(t, tree.Check())
	tree.sigs.Bits[0] = 3
	require.ErrorContains(t, tree.Check(), "1 of them misplaced")
}
