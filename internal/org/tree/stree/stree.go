// Package stree builds Deppisch's S-tree in memory: a height-balanced multiway
// tree in which each inner entry is the OR of the signatures below it, so that
// a search follows only the entries that cover the query.
//
// Chen (2005, section 2) describes it, but leaves open what "nearer" means.
// Here it is the fewest new ones, then the least Hamming distance.
package stree

import (
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// MinFanout is the least fanout of a stored tree.
const MinFanout = 4

// Node is a page of the tree.
type Node struct {
	bintree.Signatures          // one for each child or ID
	Children           []*Node  // of an inner node
	IDs                []uint32 // of a leaf
}

// Tree is an S-tree that grows by insertion.
type Tree struct {
	Root   *Node
	fanout int
	seeds  Seeds
}

// New returns an empty tree for signatures of the given number of words, whose
// nodes hold at most fanout entries. That must be 3 or more, so that a split
// leaves two on each side.
func New(words, fanout int, seeds Seeds) *Tree {
	t := &Tree{fanout: fanout, seeds: seeds}
	t.Root = t.newNode(words)
	return t
}

func (t *Tree) newNode(words int) *Node {
	return &Node{Signatures: bintree.Signatures{Words: words, Bits: make([]uint64, 0, words*(t.fanout+1))}}
}

// Insert adds a copy of sig.
func (t *Tree) Insert(sig []uint64, id uint32) {
	if sibling := t.insert(t.Root, sig, id); sibling != nil {
		root := t.newNode(len(sig))
		root.adopt(t.Root)
		root.adopt(sibling)
		t.Root = root
	}
}

// insert returns the new sibling of n, if n had to split. It recurses once a
// level, and the levels are few: every node has at least two entries.
func (t *Tree) insert(n *Node, sig []uint64, id uint32) *Node {
	if n.Children == nil {
		n.Bits, n.IDs = append(n.Bits, sig...), append(n.IDs, id)
	} else {
		i := n.nearest(sig)
		if sibling := t.insert(n.Children[i], sig, id); sibling != nil {
			n.Children[i].cover(n.At(i))
			n.adopt(sibling)
		} else {
			or(n.At(i), sig)
		}
	}
	if n.Len() <= t.fanout {
		return nil
	}
	return t.split(n)
}

// nearest returns the entry of n that sig is to go under. Ties go to the
// emptiest child, or else covers that are all ones would leave most nodes at
// their least fill for ever.
func (n *Node) nearest(sig []uint64) uint32 {
	best, least := uint32(0), distance(n.At(0), sig)
	for i := uint32(1); int(i) < len(n.Children); i++ {
		if d := distance(n.At(i), sig); d < least || d == least && len(n.Children[i].Bits) < len(n.Children[best].Bits) {
			best, least = i, d
		}
	}
	return best
}

// distance orders covers by the ones that sig would add to them, and then by
// their weight, which at that point is to order them by Hamming distance.
func distance(cover, sig []uint64) uint64 {
	var added, weight int
	for i, w := range sig {
		added += bits.OnesCount64(w &^ cover[i])
		weight += bits.OnesCount64(cover[i])
	}
	return uint64(added)<<32 | uint64(weight)
}

func (n *Node) adopt(child *Node) {
	n.Bits = append(n.Bits, child.At(0)...)
	child.cover(n.At(uint32(len(n.Children))))
	n.Children = append(n.Children, child)
}

// cover sets dst to the OR of n's entries.
func (n *Node) cover(dst []uint64) {
	clear(dst)
	for i := range uint32(n.Len()) {
		or(dst, n.At(i))
	}
}

func or(dst, sig []uint64) {
	for i, w := range sig {
		dst[i] |= w
	}
}

// Search appends the IDs of the signatures that cover query, and counts the
// nodes that it read.
func (n *Node) Search(dst []uint32, query []uint64) (ids []uint32, nodes int) {
	nodes = 1
	for i := range uint32(n.Len()) {
		switch {
		case !bintree.Covers(n.At(i), query):
		case n.Children == nil:
			dst = append(dst, n.IDs[i])
		default:
			var below int
			dst, below = n.Children[i].Search(dst, query)
			nodes += below
		}
	}
	return dst, nodes
}

// Count returns the number of signatures in the leaves below n.
func (n *Node) Count() int {
	count := len(n.IDs)
	for _, child := range n.Children {
		count += child.Count()
	}
	return count
}
