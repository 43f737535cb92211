package pagedtree

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// Rebuild rewrites the tree in the shape of the weight-based build, with its
// signature file in the order of the leaves. It holds every entry in memory.
func (t *Tree) Rebuild() error {
	return t.change(func() error {
		sigs := bintree.Signatures{Words: t.words}
		var ids []uint64
		var starts []int // where each signature's run of ids begins
		_, err := t.entries(make([]uint64, t.words), func(_ uint32, e *entry, _ []turn) error {
			if n := len(starts); n == 0 || !slices.Equal(e.sig, sigs.At(uint32(n-1))) {
				sigs.Bits = append(sigs.Bits, e.sig...)
				starts = append(starts, len(ids))
			}
			ids = append(ids, e.id)
			return nil
		})
		if err != nil {
			return err
		}
		starts = append(starts, len(ids))
		shape := bintree.Balance(sigs, 1)
		if len(ids) > 0 && len(shape.Splits) != sigs.Len()-1 {
			return corrupt("two leaves have one signature")
		}

		// Start again with only the header, and store the entries in the order of the leaves.
		t.Pages, t.Root, t.Entries = 1, 0, 0
		t.FreePage, t.FreeSlot = 0, 0
		leaves := make([]item, len(shape.Order))
		for i, row := range shape.Order {
			var slot uint32
			for _, id := range slices.Backward(ids[starts[row]:starts[row+1]]) {
				slot, err = t.addEntry(entry{slot, id, sigs.At(row)})
				if err != nil {
					return err
				}
			}
			leaves[i] = leafItem | item(slot)
			t.Root = leaves[i]
		}
		return t.writeShape(shape, leaves)
	})
}

// writeShape stores the inner nodes, children before their parents.
func (t *Tree) writeShape(shape bintree.Shape, leaves []item) error {
	tops := shape.Paginate(int(t.NodesPerPage))
	pieces := make([]piece, len(shape.Splits)) // of each split, until its parent takes it
	for i, s := range slices.Backward(shape.Splits) {
		p := piece{nodeItem | item(s.Position)}
		for side, child := range s.Child {
			if child == 0 { // a leaf holds one signature, which borders on Mid
				p = append(p, leaves[int(s.Mid)-1+side])
			} else {
				p, pieces[child] = append(p, pieces[child]...), nil
			}
		}
		if tops[i] {
			var err error
			t.Root, err = t.store(p) // the last top is the root
			if err != nil {
				return err
			}
			p = piece{t.Root}
		}
		pieces[i] = p
	}
	return nil
}
