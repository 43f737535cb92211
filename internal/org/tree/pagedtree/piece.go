package pagedtree

import (
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// An item is a node of a piece or a way out of it: a kind in the top two bits,
// and a value below. The zero item is the root of an empty tree.
type item uint32

const (
	nodeItem item = 1 << 30 // the value is a bit position
	pageItem item = 2 << 30 // the value is the page that continues the tree
	leafItem item = 3 << 30 // the value is the slot of the leaf's first entry

	maxValue = 1<<30 - 1
	itemSize = 4
)

func (it item) kind() item    { return it &^ maxValue }
func (it item) value() uint32 { return uint32(it & maxValue) }

// A piece is the connected part of the tree that one page holds, in preorder:
// a node, its left side, its right side. It has one more exit than nodes.
type piece []item

func (p piece) nodes() int { return len(p) / 2 }

// end returns the index that follows the subtree at i.
func (p piece) end(i int) int {
	for open := 1; open > 0; i++ {
		if p[i].kind() == nodeItem {
			open++
		} else {
			open--
		}
	}
	return i
}

// follow returns the index of the exit that sig's bits lead to.
func (p piece) follow(sig []uint64) int {
	i := 0
	for p[i].kind() == nodeItem {
		if bintree.Bit(sig, p[i].value()) == 1 {
			i = p.end(i + 1)
		} else {
			i++
		}
	}
	return i
}

// family returns the indexes of the parent and the sibling of the exit at i > 0.
func (p piece) family(i int) (parent, sibling int) {
	if p[i-1].kind() == nodeItem {
		return i - 1, i + 1
	}
	// Going backwards through the left sibling, the exits always outnumber the
	// nodes. The parent evens them.
	for surplus := 0; ; {
		i--
		if p[i].kind() != nodeItem {
			surplus++
			continue
		}
		surplus--
		if surplus == 0 {
			return i, i + 1
		}
	}
}

// readPiece returns a copy of the piece in a page.
func (t *Tree) readPiece(page uint32) (piece, error) {
	data, err := t.read(page)
	if err != nil {
		return nil, err
	}
	p := make(piece, 0, 2*t.NodesPerPage+3) // room for one insertion
	for open := 1; open > 0; {
		if len(p) > 2*int(t.NodesPerPage) {
			return nil, corrupt("page %d has more than %d nodes", page, t.NodesPerPage)
		}
		it := item(binary.LittleEndian.Uint32(data[itemSize*len(p):]))
		switch {
		case it.kind() == nodeItem && it.value() < t.Width:
			open++
		case it.kind() > nodeItem && len(p) > 0:
			open--
		default:
			return nil, corrupt("item %d of page %d is %#x", len(p), page, uint32(it))
		}
		p = append(p, it)
	}
	return p, nil
}

func (t *Tree) writePiece(page uint32, p piece) error {
	data, err := t.buffer.overwrite(page)
	if err != nil {
		return err
	}
	for i, it := range p {
		binary.LittleEndian.PutUint32(data[itemSize*i:], uint32(it))
	}
	return nil
}

// store puts p in a new page and returns the exit that leads to it. A piece
// without nodes needs no page: it is its own exit.
func (t *Tree) store(p piece) (item, error) {
	if p.nodes() == 0 {
		return p[0], nil
	}
	page, err := t.newPage()
	if err != nil {
		return 0, err
	}
	return pageItem | item(page), t.writePiece(page, p)
}

// load is the inverse of store, but leaves the page in use.
func (t *Tree) load(exit item) (piece, error) {
	if exit.kind() == pageItem {
		return t.readPiece(exit.value())
	}
	return piece{exit}, nil
}

// replace puts items in the place of p[i:j].
func (p *piece) replace(i, j int, items ...item) { *p = slices.Replace(*p, i, j, items...) }
