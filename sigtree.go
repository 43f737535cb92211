package sigfile

import (
	"cmp"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tree"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/signature"
)

// SigTree is the signature tree of Chen 2005, balanced by weight and cut into
// pages. A node names a bit, and a query that has it skips the node's left side:
//
//	        bit 3
//	    0 /       \ 1
//	  bit 1       bit 2
//	 0 /  \ 1    0 /  \ 1
//	0101  1100  0011  0110     signatures, stored in this order
//
// A subtree is a range of signatures, so the stopping rule descends only while
// that is cheaper than scanning the range, or than looking at every record. The
// tree beats a [BSSF] only if a query sets about 40% of the bits, and a few words
// set far fewer. With no budget, the width is the one at which a scan is fastest.
//
// Signatures that do not fit in Options.MemoryLimit together make several trees.
// For a tree that changes, see [DynamicTree].
type SigTree struct {
	Width       int // bits in a signature (F), up to 2²⁰
	BitsPerTerm int // S
	LeafSize    int // most signatures in a leaf, unless they are equal; the paper has 1
	PageSize    int // bytes in a page of nodes: 16 for each, up to 1 MiB
}

func (t SigTree) builder(*org.Env) (org.Builder, error) {
	if t.PageSize%tree.MinPageSize != 0 {
		return nil, fault.Errorf(ErrOption, "SigTree.PageSize is %d; it must be a multiple of %d", t.PageSize, tree.MinPageSize)
	}
	return tree.Params{Width: t.Width, BitsPerTerm: t.BitsPerTerm, LeafSize: t.LeafSize, PageSize: t.PageSize}, cmp.Or(
		checkTreeCoding("SigTree", t.Width, t.BitsPerTerm),
		inRange("SigTree.LeafSize", t.LeafSize, 0, tree.MaxLeafSize),
		inRange("SigTree.PageSize", t.PageSize, 0, tree.MaxPageSize),
	)
}

func describeSigTree(r org.Reader) Organization {
	p := r.(*tree.Reader).Params
	return SigTree{Width: p.Width, BitsPerTerm: p.BitsPerTerm, LeafSize: p.LeafSize, PageSize: p.PageSize}
}

// PathLengths is the expected sum of the depths of the leaves, in a tree of up
// to 2²⁰ random signatures (Chen 2005, section 3.4). The paper gives it for a
// plain trie (EB) and for a Patricia trie (EL), which it takes a signature tree
// to be. Insertion, as in [DynamicTree], yields a little less.
func PathLengths(signatures int) (trie, patricia, insertion float64, err error) {
	if err := inRange("signatures", signatures, 0, 1<<20); err != nil {
		return 0, 0, 0, err
	}
	return estimate.TriePathLength(signatures), estimate.PatriciaPathLength(signatures), estimate.InsertionPathLength(signatures), nil
}

// STree is Deppisch's S-tree, as Chen 2005 describes it. It grows like a B-tree.
// An inner entry is the OR of all below it, and a query follows those that have
// its bits:
//
//	         [ 1101 | 0111 ]
//	          /           \
//	[ 0101 | 1100 ]   [ 0011 | 0110 ]
//
// The ORs soon fill with ones, so it suits wide, sparse signatures of records
// that resemble each other. Tuning, stopping and memory are as for [SigTree].
type STree struct {
	Width       int        // bits in a signature (F), up to 2²⁰
	BitsPerTerm int        // S
	Fanout      int        // most entries in a node, from 4 to 256
	Seeds       SplitSeeds // zero means LinearSeeds
}

// SplitSeeds is how an [STree] picks the two entries that a full node splits
// around. The names give the cost of a split in terms of Fanout.
type SplitSeeds int

// The choices of seeds.
const (
	LinearSeeds    SplitSeeds = iota + 1 // the heaviest, and the one that adds most ones to it
	QuadraticSeeds                       // the two furthest apart
	CubicSeeds                           // the pair whose split is lightest: the "improved S-tree"
)

func (t STree) builder(*org.Env) (org.Builder, error) {
	seeds := stree.Seeds(cmp.Or(t.Seeds, LinearSeeds) - LinearSeeds)
	return tree.Params{Multiway: true, Width: t.Width, BitsPerTerm: t.BitsPerTerm, Fanout: t.Fanout, Seeds: seeds}, cmp.Or(
		checkTreeCoding("STree", t.Width, t.BitsPerTerm),
		inRange("STree.Fanout", cmp.Or(t.Fanout, stree.MinFanout), stree.MinFanout, tree.MaxFanout),
		inRange("STree.Seeds", int(t.Seeds), 0, int(CubicSeeds)),
	)
}

func describeSTree(r org.Reader) Organization {
	p := r.(*tree.Reader).Params
	return STree{Width: p.Width, BitsPerTerm: p.BitsPerTerm, Fanout: p.Fanout, Seeds: LinearSeeds + SplitSeeds(p.Seeds)}
}

func checkTreeCoding(name string, width, bitsPerTerm int) error {
	return cmp.Or(
		inRange(name+".Width", width, 0, tree.MaxWidth),
		inRange(name+".BitsPerTerm", bitsPerTerm, 0, min(cmp.Or(width, tree.MaxWidth), signature.MaxBits)),
	)
}
