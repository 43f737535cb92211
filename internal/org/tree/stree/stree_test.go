package stree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// verify checks the fill and the covers below n, and returns its height.
func verify(t *rapid.T, n *Node, least, fanout int) int {
	require.True(t, least <= n.Len() && n.Len() <= fanout, "a node of %d", n.Len())
	require.Equal(t, n.Len(), len(n.Children)+len(n.IDs))
	height := 0
	for i, child := range n.Children {
		want := make([]uint64, n.Words)
		for j, w := range child.Bits {
			want[j%n.Words] |= w
		}
		require.Equal(t, want, n.At(uint32(i)))
		below := verify(t, child, MinFill(fanout), fanout)
		require.True(t, i == 0 || below == height, "leaves at two depths")
		height = below
	}
	return height + 1
}

func TestAgainstAScan(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		mask := rapid.SampledFrom([]uint64{0, 7, 1<<64 - 1}).Draw(t, "mask")
		random := func() []uint64 { return []uint64{rng.Uint64() & rng.Uint64() & mask, rng.Uint64() & mask} }
		fanout := rapid.IntRange(MinFanout, 12).Draw(t, "fanout")
		tree := New(2, fanout, Seeds(rapid.IntRange(0, 2).Draw(t, "seeds")))
		query := []uint64{1, 2}
		var want []uint32
		for id := range rapid.Uint32Range(0, 300).Draw(t, "signatures") {
			sig := random()
			tree.Insert(sig, id)
			if bintree.Covers(sig, query) {
				want = append(want, id)
			}
		}
		verify(t, tree.Root, 0, fanout)
		got, _ := tree.Root.Search(nil, query)
		slices.Sort(got)
		require.Equal(t, want, got)
	})
}

func TestSaturatedLeavesFillUp(t *testing.T) {
	t.Parallel()
	tree := New(1, 20, Linear)
	for id := range uint32(200) {
		tree.Insert([]uint64{1<<64 - 1}, id)
	}
	require.Equal(t, 200, tree.Root.Count())
	for _, leaf := range tree.Root.Children {
		require.Greater(t, leaf.Len(), 10)
	}
}

func TestSeeds(t *testing.T) {
	t.Parallel()
	sigs := []uint64{0b00111110, 0b00001111, 0b11110000, 0b00000011, 0b01100000}
	d := newDealer(bintree.Signatures{Words: 1, Bits: sigs}, 2)
	pair := func(a, b uint32) [2]uint32 { return [2]uint32{a, b} }
	require.Equal(t, pair(0, 2), pair(d.seeds(Linear)), "the heaviest, and what adds most to it")
	require.Equal(t, pair(1, 2), pair(d.seeds(Quadratic)), "the furthest apart")
}

func TestCubicSplitsAreLightest(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 4))
	var totals [3]int
	for range 200 {
		sigs := bintree.Signatures{Words: 1}
		for range 11 {
			sigs.Bits = append(sigs.Bits, rng.Uint64()&rng.Uint64()&rng.Uint64())
		}
		d := newDealer(sigs, MinFill(10))
		var heavier [3]int
		for way := range heavier {
			alpha, beta := d.seeds(Seeds(way))
			heavier[way] = d.deal(min(alpha, beta), max(alpha, beta), 65)
			totals[way] += heavier[way]
		}
		require.Equal(t, slices.Min(heavier[:]), heavier[Cubic])
	}
	require.Less(t, totals[Cubic], min(totals[Linear], totals[Quadratic]))
}
