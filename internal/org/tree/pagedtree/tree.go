// Package pagedtree is Chen's external signature tree (2005, section 4.2): a
// changing tree in the pages of a device, behind a FIFO buffer.
//
// A page holds a connected piece of the binary tree. When it overflows, its top
// node moves up to the parent page and the two sides get a page each. When a
// deletion leaves it under half full and its sibling is as small, the node that
// joins them moves down and they merge. Leaves point into a signature file that
// is in order of arrival until a rebuild puts it in order of the leaves.
//
// Unlike the paper's, a piece may have both leaves and pages as exits, so that
// a lopsided split never spends a page on a single link. The bytes are
// specified in docs/format-trees.md.
package pagedtree

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// Tree is a set of pairs of a signature and an ID. Signatures given to it must
// be bintree.Words(Width) long, with no ones beyond Width. Even its searches
// must not run concurrently.
type Tree struct {
	header
	words  int
	buffer *buffer
	failed error
}

// Len returns the number of pairs.
func (t *Tree) Len() int { return int(t.Entries) }

// A step is a page on the way to a leaf. The first step of a path is the
// header, as page 0, whose piece is just the root.
type step struct {
	page  uint32
	piece piece
	exit  int // where the path leaves the piece
}

// A place is where a pair is in a non-empty tree, or where it would go.
type place struct {
	path []step
	sig  []uint64 // of the leaf that the path ends at

	// These are set only if the leaf has the pair's signature.
	found              bool
	prevSlot, nextSlot uint32 // the entries with the IDs just above and below
	prevID             uint64
	slot               uint32 // if found
}

func (p *place) leaf() *step { return &p.path[len(p.path)-1] }

func (t *Tree) find(sig []uint64, id uint64) (place, error) {
	p := place{path: []step{{piece: piece{t.Root}}}}
	exit := t.Root
	for exit.kind() == pageItem {
		// No position is tested twice on a path, and every page tests one.
		if uint32(len(p.path)) > min(t.Width, t.Pages) {
			return p, corrupt("its pages form a cycle")
		}
		next, err := t.readPiece(exit.value())
		if err != nil {
			return p, err
		}
		at := next.follow(sig)
		p.path = append(p.path, step{exit.value(), next, at})
		exit = next[at]
	}
	var e entry
	slot := exit.value()
	err := t.readEntry(slot, &e)
	p.sig = slices.Clone(e.sig)
	if err != nil || !slices.Equal(sig, e.sig) {
		return p, err
	}
	for e.id > id {
		p.prevSlot, p.prevID, slot = slot, e.id, e.next
		if slot == 0 {
			return p, nil
		}
		if err := t.readNext(&e); err != nil {
			return p, err
		}
	}
	p.nextSlot = slot
	if e.id == id {
		p.found, p.slot, p.nextSlot = true, slot, e.next
	}
	return p, nil
}

// Insert adds a pair and reports whether it was new. It reads the entries of
// the same signature that have higher IDs.
func (t *Tree) Insert(sig []uint64, id uint64) (added bool, err error) {
	err = t.change(func() error {
		if t.Root == 0 {
			slot, err := t.addEntry(entry{id: id, sig: sig})
			t.Root, added = leafItem|item(slot), true
			return err
		}
		p, err := t.find(sig, id)
		if err != nil || p.found {
			return err
		}
		slot, err := t.addEntry(entry{p.nextSlot, id, sig})
		if err != nil {
			return err
		}
		added = true
		pos, differ := bintree.FirstDifference(sig, p.sig)
		if !differ {
			return t.link(&p, slot)
		}
		// A new signature: a node on the first bit that differs takes the leaf's place.
		s := p.leaf()
		fork := piece{nodeItem | item(pos), s.piece[s.exit], s.piece[s.exit]}
		fork[1+bintree.Bit(sig, pos)] = leafItem | item(slot)
		s.piece.replace(s.exit, s.exit+1, fork...)
		return t.writeUp(p.path, t.split)
	})
	return added && err == nil, err
}

// Delete removes a pair and reports whether it was there.
func (t *Tree) Delete(sig []uint64, id uint64) (removed bool, err error) {
	err = t.change(func() error {
		if t.Root == 0 {
			return nil
		}
		p, err := t.find(sig, id)
		if err != nil || !p.found {
			return err
		}
		if err := t.removeEntry(p.slot); err != nil {
			return err
		}
		removed = true
		s := p.leaf()
		switch {
		case p.prevSlot != 0 || p.nextSlot != 0:
			return t.link(&p, p.nextSlot)
		case s.page == 0:
			t.Root = 0
			return nil
		}
		// The leaf is gone, and its parent with it.
		parent, _ := s.piece.family(s.exit)
		s.piece.replace(s.exit, s.exit+1)
		s.piece.replace(parent, parent+1)
		return t.writeUp(p.path, t.merge)
	})
	return removed && err == nil, err
}

// link makes the chain of a leaf go on from p to slot.
func (t *Tree) link(p *place, slot uint32) error {
	if p.prevSlot != 0 {
		return t.writeEntry(p.prevSlot, entry{next: slot, id: p.prevID})
	}
	s := p.leaf()
	s.piece[s.exit] = leafItem | item(slot)
	return t.writeUp(p.path, t.split)
}

// writeUp stores the changed last step of a path. As long as reshape disposes
// of a step by changing its parent, the parent is next.
func (t *Tree) writeUp(path []step, reshape func(s, parent *step) (bool, error)) error {
	for i := len(path) - 1; i > 0; i-- {
		reshaped, err := reshape(&path[i], &path[i-1])
		if err != nil {
			return err
		}
		if !reshaped {
			return t.writePiece(path[i].page, path[i].piece)
		}
	}
	var err error
	t.Root, err = t.store(path[0].piece)
	return err
}

// split moves the top node of an overfull page up to the parent.
func (t *Tree) split(s, parent *step) (bool, error) {
	if s.piece.nodes() <= int(t.NodesPerPage) {
		return false, nil
	}
	if err := t.freePage(s.page); err != nil {
		return false, err
	}
	mid := s.piece.end(1)
	left, err := t.store(s.piece[1:mid])
	if err != nil {
		return false, err
	}
	right, err := t.store(s.piece[mid:])
	parent.piece.replace(parent.exit, parent.exit+1, s.piece[0], left, right)
	return true, err
}

// merge joins a page that is under half full with a sibling that is too, and
// with the node above them. A page left without nodes just goes.
func (t *Tree) merge(s, parent *step) (bool, error) {
	if s.piece.nodes() == 0 {
		parent.piece[parent.exit] = s.piece[0]
		return true, t.freePage(s.page)
	}
	small := func(p piece) bool { return 2*p.nodes() < int(t.NodesPerPage) }
	if !small(s.piece) || parent.page == 0 {
		return false, nil
	}
	joint, at := parent.piece.family(parent.exit)
	sibling := parent.piece[at]
	if sibling.kind() == nodeItem {
		return false, nil
	}
	other, err := t.load(sibling)
	if err != nil || !small(other) {
		return false, err
	}
	if sibling.kind() == pageItem {
		if err := t.freePage(sibling.value()); err != nil {
			return false, err
		}
	}

	// The joining node and both pieces become one piece, in this page.
	left, right := s.piece, other
	if at < parent.exit {
		left, right = right, left
	}
	merged := slices.Concat(parent.piece[joint:joint+1], left, right)
	parent.piece.replace(joint, joint+3, pageItem|item(s.page))
	return true, t.writePiece(s.page, merged)
}
