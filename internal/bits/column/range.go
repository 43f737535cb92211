package column

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// Ranges makes the Range tests of one query over one file, and holds the
// scratch space that they share. The zero value is ready.
type Ranges struct {
	made  []*Range
	used  int
	space *rangeSpace
}

type rangeSpace struct {
	asked, kept window
	slots       mask
}

// Reset ends the use of every Range that was made.
func (rs *Ranges) Reset() {
	for _, r := range rs.made[:rs.used] {
		r.scanner = scanner{}
	}
	rs.used = 0
}

// New returns the test for a number of c in r, or nil if no record can pass it.
func (rs *Ranges) New(ctx context.Context, c *Column, r *number.Range) (*Range, error) {
	if rs.used == len(rs.made) {
		rs.made = append(rs.made, &Range{group: rs})
	}
	if rs.space == nil {
		rs.space = new(rangeSpace)
	}
	test := rs.made[rs.used]
	rs.used++
	if err := test.open(ctx, c, 0); err != nil || r.StartsAfter(test.max) || r.EndsBefore(test.min) {
		return nil, err
	}
	test.bounds = newBounds(*r)
	return test, nil
}

// A Range tests whether records have a number in a range. It is a filter.Predicate.
type Range struct {
	scanner
	bounds bounds
	group  *Ranges
}

// Share takes the numbers to be spread evenly from the least to the greatest.
func (r *Range) Share() float64 { return r.coverage * r.shareOf(r.min, r.max) }

// shareOf returns how much of the way from least to greatest lies in the range.
func (r *Range) shareOf(least, greatest number.Number) float64 {
	covered := min(r.bounds.Hi.Float(), greatest.Float()) - max(r.bounds.Lo.Float(), least.Float())
	share := covered / (greatest.Float() - least.Float())
	if math.IsNaN(share) {
		return 1
	}
	return max(share, 0)
}

// A Survey is what the directory says of a range.
type Survey struct {
	Numbers      float64 // in the range, if those of each block are spread evenly
	Blocks, Read int     // all blocks, and those that must be read
	Slices       int     // the most in a block that must be read
	Bytes        int64   // of those blocks
}

// Survey describes the work of testing every record.
func (r *Range) Survey() Survey {
	s := Survey{Blocks: len(r.blocks)}
	for i := range r.blocks {
		b := &r.blocks[i]
		if r.bounds.overlap(b) != none {
			s.Numbers += float64(b.slots) * r.shareOf(b.min, b.max)
		}
		if r.undecided(b) {
			s.Read++
			s.Slices = max(s.Slices, int(b.width))
			s.Bytes += b.Len
		}
	}
	return s
}

// Seek returns the first window from w on with a block that reaches into the range.
func (r *Range) Seek(w int) int {
	if w < len(r.starts) {
		for i := int(r.starts[w]); i < len(r.blocks); i++ {
			if r.bounds.overlap(&r.blocks[i]) != none {
				return r.blocks[i].window()
			}
		}
	}
	return bitslice.End
}

// undecided reports whether the directory is not enough to tell which records of b pass.
func (r *Range) undecided(b *block) bool {
	o := r.bounds.overlap(b)
	return o == some || o == all && b.form != full
}

// fetch gets the blocks of a remote file that the records in asked need.
func (r *Range) fetch(w int, asked *window) error {
	if r.file.InMemory() {
		return nil
	}
	r.ahead = maxAhead / int64(r.group.used)
	needed := func(b *block) bool { return r.undecided(b) && kernel.Count(b.in(asked)) > 0 }
	return r.prepare(w, needed, r.undecided)
}

// KeepBitmap clears the bits of the records that do not pass, in window w.
func (r *Range) KeepBitmap(w int, words *window) error {
	if err := r.fetch(w, words); err != nil {
		return err
	}
	space := r.group.space
	clear(space.kept[:])
	blocks, first := r.window(w)
	for i := range blocks {
		b := &blocks[i]
		asked := b.in(words)
		if r.bounds.overlap(b) == none || kernel.Count(asked) == 0 {
			continue
		}
		if !r.undecided(b) {
			kept := b.in(&space.kept)
			copy(kept, asked)
			b.trim(kept)
			continue
		}

		// The block's least and greatest number were not enough, so ask its slices.
		c, err := r.read(first + i)
		if err != nil {
			return err
		}
		slots := c.slotsOf(&space.slots, words)
		r.bounds.keep(c, slots)
		c.addRecords(&space.kept, slots)
	}
	kernel.And(words[:], words[:], space.kept[:])
	return nil
}

// addRecords adds the records of some slots to w.
func (c contents) addRecords(w *window, slots []uint64) {
	if c.form != listed {
		copy(c.in(w), slots)
		return
	}
	for i, word := range slots {
		for ; word != 0; word &= word - 1 {
			position := c.position(64*i + bits.TrailingZeros64(word))
			w[position/64] |= 1 << (position % 64)
		}
	}
}

// maxSingly is the most records of a window that are quicker to test one by one.
const maxSingly = 256

// KeepList returns the members of list that pass, in window w.
func (r *Range) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	dst = dst[:0]
	if len(list) > maxSingly || !r.file.InMemory() {
		return r.keepByBitmap(w, dst, list)
	}
	blocks, first := r.window(w)
	for i := 0; i < len(blocks) && len(list) > 0; i++ {
		// Take the members that lie in this block. The last may go on in the next.
		b := &blocks[i]
		for len(list) > 0 && list[0] < uint16(b.first) {
			list = list[1:]
		}
		n := 0
		for n < len(list) && list[n] >= uint16(b.first) && list[n] <= uint16(b.last) {
			n++
		}
		if n == 0 {
			continue
		}

		before := len(dst)
		var err error
		dst, err = r.keepInBlock(dst, list[:n], first+i)
		if err != nil {
			return nil, err
		}
		lastPassed := len(dst) > before && dst[len(dst)-1] == list[n-1]
		if b.form == listed && !lastPassed {
			n--
		}
		list = list[n:]
	}
	return dst, nil
}

// keepInBlock appends those of list that have a number in the range in block i.
func (r *Range) keepInBlock(dst, list []uint16, i int) ([]uint16, error) {
	b := &r.blocks[i]
	o := r.bounds.overlap(b)
	switch {
	case o == none:
		return dst, nil
	case o == all && b.form == full:
		return append(dst, list...), nil
	}
	c, err := r.read(i)
	if err != nil {
		return nil, err
	}

	// Each record is tested alone, and most are decided by their first few bits.
	lo, hi, ok := r.bounds.keys(c)
	for j := 0; ok && j < len(list); j++ {
		if c.recordBetween(list[j], lo, hi) {
			dst = append(dst, list[j])
		}
	}
	return dst, nil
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

func (r *Range) keepByBitmap(w int, dst, list []uint16) ([]uint16, error) {
	space := r.group.space
	clear(space.asked[:])
	kernel.SetBits(&space.asked, list)
	if err := r.KeepBitmap(w, &space.asked); err != nil {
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
