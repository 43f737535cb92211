package xorfilter

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Builder writes a table that keeps Env.FalseDropRate. It holds all keys in memory.
type Builder struct{}

// Name implements org.Builder.
func (Builder) Name() string { return Name }

// A member is a key in a signature.
type member struct {
	hash      uint64
	signature int
}

// Build implements org.Builder.
func (Builder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	members, err := collect(ctx, c)
	if err != nil {
		return nil, err
	}
	width := math.Ceil(-math.Log2(env.FalseDropRate))
	l := &layout{offset: w.Offset(), width: uint64(min(max(width, 1), maxWidth))}

	// A table of about 1.22 slots for each member can just be solved. Each
	// failure tries other slots, in a table that is a little larger.
	const slotsPerMember = 1.22
	l.third = uint64(slotsPerMember*float64(len(members))/3) + 2
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if order, ok := l.peel(members); ok {
			_, err := w.Write(l.solve(members, order))
			return l.encode(), err
		}
		l.seed += MaxSignatures
		l.third += l.third/256 + 1
	}
}

// collect returns the members. Keys that share a hash are one.
func collect(ctx context.Context, c *keys.Corpus) (members []member, err error) {
	var hashes []uint64
	err = c.Scan(ctx, func(r *keys.Record) error {
		hashes = hashes[:0]
		for _, k := range r.Keys {
			hashes = append(hashes, k.Hash)
		}
		slices.Sort(hashes)
		for _, hash := range slices.Compact(hashes) {
			members = append(members, member{hash, int(r.Ordinal)})
		}
		return nil
	})
	return members, err
}

// A claim is a member, and a slot that no member of a later claim has.
type claim struct{ member, slot uint32 }

// peel takes away, again and again, a member that is alone in one of its slots.
// It reports false if some are left.
func (l *layout) peel(members []member) (order []claim, ok bool) {
	// Where a slot has one member, the XOR of their numbers is that one.
	slots := make([]struct{ count, members uint32 }, 3*l.third)
	for i, m := range members {
		a, b, c := l.slots(m.hash, m.signature)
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
		a, b, c := l.slots(members[i].hash, members[i].signature)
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

// solve returns the table. It goes through the claims backwards, so that each
// member finds its own slot still zero, and its other two settled.
func (l *layout) solve(members []member, order []claim) []byte {
	table := make([]byte, l.table().Len)
	mask := uint64(1)<<l.width - 1
	for _, claim := range slices.Backward(order) {
		m := members[claim.member]
		a, b, c := l.slots(m.hash, m.signature)
		value := (m.hash ^ l.load(table, a) ^ l.load(table, b) ^ l.load(table, c)) & mask
		bit := uint64(claim.slot) * l.width
		word := table[bit/8:]
		binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|value<<(bit%8))
	}
	return table
}
