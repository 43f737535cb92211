package pagedtree

import (
	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// A turn is an edge of the tree: a node's position and the side taken.
type turn struct {
	position uint32
	side     int
}

// walk visits, from left to right, the leaves whose paths agree with query. It
// reads each page once, and returns the set of them.
func (t *Tree) walk(query []uint64, visit func(slot uint32, path []turn) error) (*bitset.BitSet, error) {
	pages := bitset.New(uint(t.Pages))
	if t.failed != nil || t.Root == 0 {
		return pages, t.failed
	}
	var path []turn
	stack := []piece{{t.Root}} // what is left of each piece on the path
	for {
		rest := &stack[len(stack)-1]
		if len(*rest) == 0 {
			stack = stack[:len(stack)-1]
			continue
		}
		it := (*rest)[0]
		*rest = (*rest)[1:]
		switch it.kind() {
		case nodeItem:
			side := bintree.Bit(query, it.value())
			if side == 1 {
				*rest = (*rest)[rest.end(0):]
			}
			path = append(path, turn{it.value(), side})
		case pageItem:
			next, err := t.readPiece(it.value())
			if err != nil {
				return nil, err
			}
			if pages.Test(uint(it.value())) {
				return nil, corrupt("two links lead to page %d", it.value())
			}
			pages.Set(uint(it.value()))
			stack = append(stack, next)
		default:
			if err := visit(it.value(), path); err != nil {
				return nil, err
			}
			// What follows in preorder is the right side of the last left turn.
			for len(path) > 0 && path[len(path)-1].side == 1 {
				path = path[:len(path)-1]
			}
			if len(path) == 0 {
				return pages, nil
			}
			path[len(path)-1].side = 1
		}
	}
}

// entries visits the entries whose signatures cover query, those of one leaf in
// a row, by falling ID. It returns the tree pages that it read.
func (t *Tree) entries(query []uint64, visit func(slot uint32, e *entry, path []turn) error) (*bitset.BitSet, error) {
	var e entry
	left := t.Entries
	return t.walk(query, func(slot uint32, path []turn) error {
		if err := t.readEntry(slot, &e); err != nil || !bintree.Covers(e.sig, query) {
			return err
		}
		// The entries of a leaf have one signature. Counting them ends a damaged chain that loops.
		for {
			if left == 0 {
				return corrupt("it has more entries than its header says")
			}
			left--
			if err := visit(slot, &e, path); err != nil || e.next == 0 {
				return err
			}
			slot = e.next
			if err := t.readNext(&e); err != nil {
				return err
			}
		}
	})
}

// Search appends to dst, in no order, the IDs of the signatures that cover query.
func (t *Tree) Search(dst, query []uint64) ([]uint64, error) {
	_, err := t.entries(query, func(_ uint32, e *entry, _ []turn) error {
		dst = append(dst, e.id)
		return nil
	})
	return dst, err
}

// Depths measures every path. It reads the tree but not the signature file.
func (t *Tree) Depths() (bintree.Depths, error) {
	var d bintree.Depths
	_, err := t.walk(make([]uint64, t.words), func(_ uint32, path []turn) error {
		d.Add(len(path))
		return nil
	})
	return d, err
}
