package column

import (
	"math"
	"slices"
	"sort"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// These are the most records of a window that are quicker to test one by one:
// where its blocks are aligned, and where each record must be searched for.
const (
	maxAligned  = 1024
	maxSearched = 128
)

// KeepList returns the members of list that pass, in window w.
func (r *Range) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	dst = slices.Grow(dst[:0], len(list))
	switch inMemory := r.file.InMemory(); {
	case inMemory && r.aligned[w] && len(list) <= maxAligned:
		return r.keepAligned(w, dst, list)
	case inMemory && len(list) <= maxSearched:
		return r.keepSearched(w, dst, list)
	}
	return r.group.space.keepList(w, dst, list, r)
}

// keepSearched is KeepList for any window of a file in memory.
func (r *Range) keepSearched(w int, dst, list []uint16) ([]uint16, error) {
	blocks, first := r.window(w)
	for _, position := range list {
		for len(blocks) > 0 && uint16(blocks[0].last) < position {
			blocks = blocks[1:]
			first++
		}

		// The numbers of a record may lie in several blocks.
		passes := false
		for i := 0; !passes && i < len(blocks) && uint16(blocks[i].first) <= position; i++ {
			if r.bounds.overlap(&blocks[i]) == none || position > uint16(blocks[i].last) {
				continue
			}
			c, err := r.read(first + i)
			if err != nil {
				return nil, err
			}
			lo, hi, ok := r.bounds.keys(c)
			passes = ok && c.recordBetween(position, lo, hi)
		}
		if passes {
			dst = append(dst, position)
		}
	}
	return dst, nil
}

// keepAligned is KeepList for a window in which block i has span i.
func (r *Range) keepAligned(w int, dst, list []uint16) ([]uint16, error) {
	blocks, _ := r.window(w)
	for len(list) > 0 {
		span, n := int(list[0]/blockSlots), 1
		for n < len(list) && int(list[n]/blockSlots) == span {
			n++
		}
		members := list[:n]
		list = list[n:]
		if span >= len(blocks) {
			continue
		}

		// A full block that lies within the range need not be read.
		b := &blocks[span]
		o := r.bounds.overlap(b)
		if o == none {
			continue
		}
		if o == all && b.form == full && b.slots == blockSlots {
			dst = append(dst, members...)
			continue
		}
		data, err := r.file.Bytes(b.Section)
		if err != nil {
			return nil, err
		}
		c := contents{b, data}
		if lo, hi, ok := r.bounds.keys(c); ok {
			dst = c.appendBetween(dst, members, lo, hi)
		}
	}
	return dst, nil
}

// appendBetween appends those of members, records of the block's span, that have
// a key from lo to hi. dst must have room for them all.
func (c contents) appendBetween(dst, members []uint16, lo, hi uint64) []uint16 {
	const sliceSize, lead = blockSlots / 8, 4
	if c.words() < blockWords || c.width < lead {
		for _, position := range members {
			if position <= uint16(c.last) && c.recordBetween(position, lo, hi) {
				dst = append(dst, position)
			}
		}
		return dst
	}

	// The leading bits of a key decide most records. They are read with no branch
	// between them, so that the cache misses of several records overlap.
	leading := (*[lead * sliceSize]byte)(c.data[c.headSize():])
	loLead, hiLead := uint(lo>>(c.width-lead)), uint(hi>>(c.width-lead))
	n, room := len(dst), dst[:len(dst)+len(members)]
	for _, position := range members {
		at, bit := position%blockSlots/8, position%8
		column := uint32(leading[at]) | uint32(leading[at+sliceSize])<<8 |
			uint32(leading[at+2*sliceSize])<<16 | uint32(leading[at+3*sliceSize])<<24
		// The product brings the low bit of each byte to the top, the first byte's highest.
		keyLead := uint((column >> bit & 0x01010101) * 0x80402010 >> 28)

		passes := keyLead-loLead <= hiLead-loLead
		if keyLead == loLead || keyLead == hiLead {
			passes = c.between(int(position%blockSlots), lo, hi)
		}
		present := uint8(1)
		if c.form == gapped {
			present = c.data[at] >> bit & 1
		}
		room[n] = position
		n += one(passes) & one(position <= uint16(c.last)) & int(present)
	}
	return room[:n]
}

// one returns 1 for true and 0 for false, without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// recordBetween reports whether a record from first to last has a key from lo to hi.
func (c contents) recordBetween(position uint16, lo, hi uint64) bool {
	if c.form != listed {
		slot := int(position % blockSlots)
		return (c.form == full || c.data[slot/8]>>(slot%8)&1 != 0) && c.between(slot, lo, hi)
	}
	slot := sort.Search(int(c.slots), func(slot int) bool { return c.position(slot) >= position })
	for ; slot < int(c.slots) && c.position(slot) == position; slot++ {
		if c.between(slot, lo, hi) {
			return true
		}
	}
	return false
}

// between reports whether the key of one slot lies from lo to hi. It reads only
// as many of its bits as it takes to tell.
func (c contents) between(slot int, lo, hi uint64) bool {
	stride := 8 * c.words()
	at := c.headSize() + slot/8
	var least uint64 // the bits that were read, and zeros for the others
	unread := uint64(math.MaxUint64) >> (64 - c.width)
	for {
		greatest := least | unread
		if least >= lo && greatest <= hi {
			return true
		}
		if least > hi || greatest < lo {
			return false
		}
		unread >>= 1
		least += (unread + 1) & -uint64(c.data[at]>>(slot%8)&1)
		at += stride
	}
}

// keepList is keep for a list. It overwrites dst, which must be empty.
func (space *rangeSpace) keepList(w int, dst, list []uint16, tests ...*Range) ([]uint16, error) {
	clear(space.asked[:])
	kernel.SetBits(&space.asked, list)
	if err := space.keep(w, &space.asked, tests...); err != nil {
		return nil, err
	}
	dst = slices.Grow(dst, len(list))[:len(list)]
	n := 0
	for _, position := range list {
		dst[n] = position
		n += int(space.asked[position/64] >> (position % 64) & 1)
	}
	return dst[:n], nil
}
