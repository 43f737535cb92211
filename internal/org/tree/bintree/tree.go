package bintree

import (
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// MaxEntries is the most pairs of a signature and an ID that a Tree holds.
const MaxEntries = math.MaxInt32

// Tree is a set of pairs of a signature and an ID. All signatures given to it
// must have the number of words that it was made for.
type Tree struct {
	root       link // meaningless while entries is 0
	entries    int
	nodes      []node
	leaves     []idSet
	sigs       Signatures // by leaf
	freeNodes  []link
	freeLeaves []link
}

// A link is an index in nodes, or the complement of an index in leaves.
type link int32

func (l link) isLeaf() bool { return l < 0 }
func (l link) leaf() uint32 { return uint32(^l) }

type node struct {
	position uint32
	child    [2]link
}

// New returns an empty tree for signatures of the given number of words.
func New(words int) *Tree { return &Tree{sigs: Signatures{Words: words}} }

// Len returns the number of pairs.
func (t *Tree) Len() int { return t.entries }

// descend follows the bits of sig. It returns the link to the leaf reached and
// the link to that leaf's parent, which is nil if the leaf is the root.
func (t *Tree) descend(sig []uint64) (parent, leaf *link) {
	leaf = &t.root
	for !leaf.isLeaf() {
		n := &t.nodes[*leaf]
		parent, leaf = leaf, &n.child[Bit(sig, n.position)]
	}
	return parent, leaf
}

// Insert adds a pair and reports whether it was new.
func (t *Tree) Insert(sig []uint64, id uint64) (bool, error) {
	switch t.entries {
	case MaxEntries:
		return false, fault.Errorf(fault.ErrLimit, "a signature tree holds at most %d entries", MaxEntries)
	case 0:
		t.root, t.entries = t.newLeaf(sig, id), 1
		return true, nil
	}
	t.nodes = slices.Grow(t.nodes, 1) // so that newNode leaves at valid
	_, at := t.descend(sig)
	if pos, differ := FirstDifference(sig, t.sigs.At(at.leaf())); differ {
		n := node{pos, [2]link{*at, *at}}
		n.child[Bit(sig, pos)] = t.newLeaf(sig, id)
		*at = t.newNode(n)
	} else if !t.leaves[at.leaf()].add(id) {
		return false, nil
	}
	t.entries++
	return true, nil
}

// Delete removes a pair and reports whether it was there. The last ID of a
// signature takes its leaf with it, and the sibling replaces their parent.
func (t *Tree) Delete(sig []uint64, id uint64) (bool, error) {
	if t.entries == 0 {
		return false, nil
	}
	parent, at := t.descend(sig)
	if !slices.Equal(sig, t.sigs.At(at.leaf())) {
		return false, nil
	}
	found, emptied := t.leaves[at.leaf()].remove(id)
	if !found {
		return false, nil
	}
	t.entries--
	// Free the leaf and its parent, and put the sibling in their place.
	if emptied {
		t.freeLeaves = append(t.freeLeaves, *at)
		if parent != nil {
			n := t.nodes[*parent]
			t.freeNodes = append(t.freeNodes, *parent)
			*parent = n.child[1-Bit(sig, n.position)]
		}
	}
	return true, nil
}

func (t *Tree) newLeaf(sig []uint64, id uint64) link {
	if last := len(t.freeLeaves) - 1; last >= 0 {
		l := t.freeLeaves[last]
		t.freeLeaves = t.freeLeaves[:last]
		t.leaves[l.leaf()] = idSet{first: id}
		copy(t.sigs.At(l.leaf()), sig)
		return l
	}
	t.leaves = append(t.leaves, idSet{first: id})
	t.sigs.Bits = append(t.sigs.Bits, sig...)
	return ^link(len(t.leaves) - 1)
}

func (t *Tree) newNode(n node) link {
	if last := len(t.freeNodes) - 1; last >= 0 {
		l := t.freeNodes[last]
		t.freeNodes = t.freeNodes[:last]
		t.nodes[l] = n
		return l
	}
	t.nodes = append(t.nodes, n)
	return link(len(t.nodes) - 1)
}

// walk visits, from left to right, the leaves whose paths agree with query.
func (t *Tree) walk(query []uint64, visit func(leaf uint32, depth int)) {
	if t.entries == 0 {
		return
	}
	type step struct {
		link  link
		depth int
	}
	stack := append(make([]step, 0, 64), step{t.root, 0})
	for len(stack) > 0 {
		s := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		// A one in the query leads right only. A zero leads left now, and right later.
		for !s.link.isLeaf() {
			n := &t.nodes[s.link]
			side := Bit(query, n.position)
			s = step{n.child[side], s.depth + 1}
			if side == 0 {
				stack = append(stack, step{n.child[1], s.depth})
			}
		}
		visit(s.link.leaf(), s.depth)
	}
}

// Search appends to dst, in no order, the IDs of the signatures that cover query.
func (t *Tree) Search(dst, query []uint64) ([]uint64, error) {
	t.walk(query, func(leaf uint32, _ int) {
		if Covers(t.sigs.At(leaf), query) { // the path tested only some bits
			dst = t.leaves[leaf].appendTo(dst)
		}
	})
	return dst, nil
}

// Depths measures every path.
func (t *Tree) Depths() (Depths, error) {
	var d Depths
	t.walk(make([]uint64, t.sigs.Words), func(_ uint32, depth int) { d.Add(depth) })
	return d, nil
}

// Rebuild gives the tree the shape of the weight-based build, and stores the
// signatures in the order of its leaves.
func (t *Tree) Rebuild() error {
	live := len(t.leaves) - len(t.freeLeaves)
	sigs := Signatures{t.sigs.Words, make([]uint64, 0, live*t.sigs.Words)}
	ids := make([]idSet, 0, live)
	t.walk(make([]uint64, sigs.Words), func(leaf uint32, _ int) {
		sigs.Bits = append(sigs.Bits, t.sigs.At(leaf)...)
		ids = append(ids, t.leaves[leaf])
	})
	shape := Balance(sigs, 1)

	*t = Tree{
		root:    ^link(0),
		entries: t.entries,
		nodes:   make([]node, len(shape.Splits)),
		leaves:  make([]idSet, live),
		sigs:    Signatures{sigs.Words, make([]uint64, len(sigs.Bits))},
	}
	for i, row := range shape.Order {
		t.leaves[i] = ids[row]
		copy(t.sigs.At(uint32(i)), sigs.At(row))
	}
	for i, s := range shape.Splits {
		t.root = 0
		t.nodes[i].position = s.Position
		for side, child := range s.Child {
			t.nodes[i].child[side] = link(child)
			if child == 0 { // a leaf holds one signature, which borders on Mid
				t.nodes[i].child[side] = ^link(int(s.Mid) - 1 + side)
			}
		}
	}
	return nil
}
