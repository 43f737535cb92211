package column

import (
	"context"
	"math"
	"math/bits"
	"slices"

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
	// A query may ask very many columns.
	const checkEvery = 1024
	if rs.used%checkEvery == checkEvery-1 && ctx.Err() != nil {
		return nil, ctx.Err()
	}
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
	return r.group.space.keep(w, words, r)
}

// keep clears the bits of the records that pass none of tests, in window w.
func (space *rangeSpace) keep(w int, words *window, tests ...*Range) error {
	clear(space.kept[:])
	for _, r := range tests {
		if err := r.addPassing(w, words); err != nil {
			return err
		}
	}
	kernel.And(words[:], words[:], space.kept[:])
	return nil
}

// addPassing adds to the group's kept window the records in words that pass.
// It may add some that are not in words.
func (r *Range) addPassing(w int, words *window) error {
	if err := r.fetch(w, words); err != nil {
		return err
	}
	space := r.group.space
	blocks, first := r.window(w)
	for i := range blocks {
		b := &blocks[i]
		if r.bounds.overlap(b) == none || !slices.ContainsFunc(b.in(words), isNonzero) {
			continue
		}
		if !r.undecided(b) {
			unread := contents{block: b}
			unread.addRecords(&space.kept, unread.slotsOf(&space.slots, words))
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
	return nil
}

func isNonzero(word uint64) bool { return word != 0 }

// addRecords adds the records of some slots to w.
func (c contents) addRecords(w *window, slots []uint64) {
	if c.form != listed {
		span := c.in(w)[:len(slots)]
		for i, word := range slots {
			span[i] |= word
		}
		return
	}
	for i, word := range slots {
		for ; word != 0; word &= word - 1 {
			position := c.position(64*i + bits.TrailingZeros64(word))
			w[position/64] |= 1 << (position % 64)
		}
	}
}
