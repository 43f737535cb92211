package xortable

import (
	"context"
	"encoding/binary"
	"slices"
)

// A Member is a key in a set.
type Member struct {
	Hash uint64
	Set  int
}

// Solve returns the table of members, which must differ, with slots of so many bits.
func Solve(ctx context.Context, members []Member, sets, width int) (*Table, error) {
	// A table of about 1.22 slots for each member can just be solved. Each
	// failure tries other slots, in a table that is a little larger.
	const slotsPerMember = 1.22
	third := uint32(slotsPerMember*float64(len(members))/3) + 2
	t := &Table{Shape: Shape{Third: third, Width: uint8(width), Sets: uint8(sets)}}
	for ctx.Err() == nil {
		if order, ok := t.peel(members); ok {
			t.fill(members, order)
			return t, nil
		}
		t.Seed += MaxSets
		t.Third += t.Third/256 + 1
	}
	return nil, ctx.Err()
}

// A claim is a member, and a slot that no member of a later claim has.
type claim struct{ member, slot uint32 }

// peel takes away, again and again, a member that is alone in one of its slots.
// It reports false if some are left.
func (t *Table) peel(members []Member) (order []claim, ok bool) {
	// Where a slot has one member, the XOR of their numbers is that one.
	slots := make([]struct{ count, members uint32 }, 3*uint64(t.Third))
	for i, m := range members {
		a, b, c := t.Slots(m.Hash, m.Set)
		for _, slot := range [...]uint64{a, b, c} {
			slots[slot].count++
			slots[slot].members ^= uint32(i)
		}
	}
	var lonely []uint32
	for slot := range slots {
		if slots[slot].count == 1 {
			lonely = append(lonely, uint32(slot))
		}
	}

	// Taking a member away may leave others alone.
	order = make([]claim, 0, len(members))
	for len(lonely) > 0 {
		own := lonely[len(lonely)-1]
		lonely = lonely[:len(lonely)-1]
		if slots[own].count != 1 {
			continue
		}
		i := slots[own].members
		order = append(order, claim{i, own})
		a, b, c := t.Slots(members[i].Hash, members[i].Set)
		for _, slot := range [...]uint64{a, b, c} {
			slots[slot].count--
			slots[slot].members ^= i
			if slots[slot].count == 1 {
				lonely = append(lonely, uint32(slot))
			}
		}
	}
	return order, len(order) == len(members)
}

// fill sets t.Data. It goes through the claims backwards, so that each
// member finds its own slot still zero, and its other two settled.
func (t *Table) fill(members []Member, order []claim) {
	t.Data = make([]byte, t.Size())
	mask := uint64(1)<<t.Width - 1
	for _, claim := range slices.Backward(order) {
		m := members[claim.member]
		a, b, c := t.Slots(m.Hash, m.Set)
		value := (m.Hash ^ t.load(a) ^ t.load(b) ^ t.load(c)) & mask
		bit := t.Bit(uint64(claim.slot))
		word := t.Data[bit/8:]
		binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|value<<(bit%8))
	}
}
