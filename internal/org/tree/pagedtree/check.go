package pagedtree

import (
	"encoding/binary"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// Check reads the whole tree and verifies its invariants:
//   - a page holds one connected piece of 1 to NodesPerPage nodes, and one link
//     leads to it;
//   - every signature agrees with each turn on the path to its leaf;
//   - the entries of a leaf have one signature and falling IDs, and the header
//     counts them all;
//   - every page is exactly one of a tree page, a free page and a page of the
//     signature file, and every slot of that file is either in one leaf or free.
func (t *Tree) Check() error {
	slots := bitset.New(uint(t.slots()))
	claim := func(set *bitset.BitSet, what string, n uint32) error {
		if set.Test(uint(n)) {
			return corrupt("%s %d is used twice", what, n)
		}
		set.Set(uint(n))
		return nil
	}

	var chained []uint64 // the signature of the entry before, if this one follows it
	pages, err := t.entries(make([]uint64, t.words), func(slot uint32, e *entry, path []turn) error {
		for _, turn := range path {
			if bintree.Bit(e.sig, turn.position) != turn.side {
				return corrupt("slot %d is on the wrong side of bit %d", slot, turn.position)
			}
		}
		if len(chained) > 0 && !slices.Equal(chained, e.sig) {
			return corrupt("slot %d differs from the rest of its leaf", slot)
		}
		chained = chained[:0]
		if e.next != 0 {
			chained = append(chained, e.sig...)
		}
		return claim(slots, "slot", slot)
	})
	if err != nil {
		return err
	}
	if slots.Count() != uint(t.Entries) {
		return corrupt("it has %d entries and its header says %d", slots.Count(), t.Entries)
	}

	for slot := t.FreeSlot; slot != 0; {
		data, err := t.read(slot / t.SlotsPerPage)
		if err != nil {
			return err
		}
		if err := claim(slots, "slot", slot); err != nil {
			return err
		}
		slot = binary.LittleEndian.Uint32(data[t.slotOffset(slot):])
	}
	for page := t.FreePage; page != 0; {
		next, err := t.nextFreePage(page)
		if err != nil {
			return err
		}
		if err := claim(pages, "page", page); err != nil {
			return err
		}
		page = next
	}
	perPage := uint(t.SlotsPerPage)
	for page := uint(1); page < uint(t.Pages); page++ {
		want := perPage
		if pages.Test(page) {
			want = 0
		}
		if got := slots.OnesBetween(page*perPage, (page+1)*perPage); got != want {
			return corrupt("page %d has %d slots accounted for, not %d", page, got, want)
		}
	}
	return nil
}
