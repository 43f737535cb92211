package column

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/heap"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// An Entry is a number of a record.
type Entry struct {
	Value  number.Number
	Record uint64 // its ordinal
}

// ByRecord orders entries by Record alone.
func ByRecord(a, b Entry) int { return cmp.Compare(a.Record, b.Record) }

// A Ranking finds the records of one file that come first in the order of their
// numbers. It reads the numbers of only those that are about to enter it: the
// range from the last one so far rules out most, and the slices of a block pick
// its best among the rest.
type Ranking struct {
	// Best has the entries that come first so far, in no order. Once there are
	// limit of them they are a heap, whose top is the last.
	Best []Entry

	descending bool
	limit      int
	scanner

	matches     window
	slots, ties mask
}

// Reset empties r, which is to find limit records, at least one.
func (r *Ranking) Reset(descending bool, limit int) {
	r.Best, r.descending, r.limit = r.Best[:0], descending, limit
	r.scanner = scanner{}
}

// Use gives the column that Add is to read.
func (r *Ranking) Use(ctx context.Context, c *Column) error { return r.open(ctx, c, maxAhead) }

// Compare is the order of the ranking. Ties go by ascending Record.
func (r *Ranking) Compare(a, b Entry) int {
	if r.descending {
		a.Value, b.Value = b.Value, a.Value
	}
	if order := number.Compare(a.Value, b.Value); order != 0 {
		return order
	}
	return ByRecord(a, b)
}

func (r *Ranking) after(a, b Entry) bool { return r.Compare(a, b) > 0 }

// Full reports whether r has all the entries that it wants.
func (r *Ranking) Full() bool { return len(r.Best) == r.limit }

// Offer adds e, if it comes early enough. A record may be offered only once.
func (r *Ranking) Offer(e Entry) {
	switch {
	case !r.Full():
		r.Best = append(r.Best, e)
		if r.Full() {
			heap.Init(r.Best, r.after)
		}
	case r.after(r.Best[0], e):
		r.Best[0] = e
		heap.Advance(r.Best, true, r.after)
	}
}

// leader returns the number of b that comes first.
func (r *Ranking) leader(b *block) number.Number {
	if r.descending {
		return b.max
	}
	return b.min
}

// promising reports whether b may have an entry that comes early enough.
func (r *Ranking) promising(b *block) bool {
	return !r.Full() || r.after(r.Best[0], Entry{r.leader(b), uint64(b.first)})
}

// bar returns the numbers that can bring a record of b into a full ranking.
func (r *Ranking) bar(b *block) bounds {
	last := r.Best[0]
	losesTies := uint64(b.first) > last.Record
	if r.descending {
		return newBounds(number.Range{Lo: last.Value, Hi: number.Highest(), ExcludeLo: losesTies})
	}
	return newBounds(number.Range{Lo: number.Lowest(), Hi: last.Value, ExcludeHi: losesTies})
}

// Add offers those matches of window w that have a number.
func (r *Ranking) Add(w int, matches *bitslice.Set) error {
	blocks, first := r.window(w)
	if len(blocks) == 0 {
		return nil
	}
	spread(&r.matches, matches)
	needed := func(b *block) bool { return r.promising(b) && kernel.Count(b.in(&r.matches)) > 0 }
	if err := r.prepare(w, needed, r.promising); err != nil {
		return err
	}

	// Numbers often rise or fall with the IDs. Starting at the better end
	// then leaves the other blocks unread, unless the ranking has room for them all.
	i, step, last := 0, 1, len(blocks)-1
	mayFill := r.limit-len(r.Best) < kernel.WindowBits
	if mayFill && r.after(Entry{Value: r.leader(&blocks[0])}, Entry{Value: r.leader(&blocks[last])}) {
		i, step = last, -1
	}
	for ; i >= 0 && i < len(blocks); i += step {
		if !needed(&blocks[i]) {
			continue
		}
		if err := r.addBlock(first + i); err != nil {
			return err
		}
	}
	return nil
}

func (r *Ranking) addBlock(i int) error {
	c, err := r.read(i)
	if err != nil {
		return err
	}

	// Narrow the slots to the matches that beat the last entry, and then to the best of those.
	slots := c.slotsOf(&r.slots, &r.matches)
	if r.Full() {
		bar := r.bar(c.block)
		bar.keep(c, slots)
	}
	if c.form == listed {
		goesOn := i+1 < len(r.blocks) && r.blocks[i+1].continues
		r.keepLeading(c, slots, goesOn)
	}
	count := kernel.Count(slots)
	if count == 0 {
		return nil
	}
	if count > r.limit {
		r.keepFirst(c, slots)
	}

	// Only now are numbers put together from their bits.
	base := uint64(c.window()) * kernel.WindowBits
	if wanted := min(count, r.limit-len(r.Best)); wanted > cap(r.Best)-len(r.Best) {
		r.Best = slices.Grow(r.Best, max(wanted, len(r.Best))) // append would copy a long ranking many times
	}
	for j, word := range slots {
		for ; word != 0; word &= word - 1 {
			slot := 64*j + bits.TrailingZeros64(word)
			r.Offer(Entry{c.value(c.key(slot)), base + uint64(c.position(slot))})
		}
	}
	return nil
}

// keepLeading leaves, of the slots of a listed block, only that by which each
// match is ranked: its first, or its last if the order descends. goesOn says
// that the last record has more in the next block.
func (r *Ranking) keepLeading(c contents, slots []uint64, goesOn bool) {
	toward, shared := -1, c.continues
	if r.descending {
		toward, shared = 1, goesOn
	}
	for j, word := range slots {
		for ; word != 0; word &= word - 1 {
			slot := 64*j + bits.TrailingZeros64(word)
			position := c.position(slot)
			outranked := shared
			if neighbour := slot + toward; neighbour >= 0 && neighbour < int(c.slots) {
				outranked = c.position(neighbour) == position
			}
			if outranked || r.matches[position/64]>>(position%64)&1 == 0 {
				slots[j] &^= word & -word
			}
		}
	}
}

// keepFirst leaves the limit slots that come first, of more than that. It is the
// top-k of Rinfret, O'Neil and O'Neil ("Bit-sliced index arithmetic", 2001).
func (r *Ranking) keepFirst(c contents, slots []uint64) {
	ties := r.ties[:len(slots)]
	copy(ties, slots)
	clear(slots)
	wanted := r.limit
	flip := ^uint64(0) // turns a slice into the slots that it favours
	if r.descending {
		flip = 0
	}

	// Each slice parts the ties in two. The favoured part is either too large,
	// and is all that stays tied, or is taken whole.
	for rest := c.slices(); len(rest) > 0 && wanted > 0; rest = rest[len(ties):] {
		slice := rest[:len(ties)]
		favoured := 0
		for j, tie := range ties {
			favoured += bits.OnesCount64(tie & (slice[j] ^ flip))
		}
		if favoured > wanted {
			for j := range ties {
				ties[j] &= slice[j] ^ flip
			}
			continue
		}
		for j := range ties {
			taken := ties[j] & (slice[j] ^ flip)
			slots[j] |= taken
			ties[j] ^= taken
		}
		wanted -= favoured
	}

	// Those that are still tied have equal numbers, so the earliest win.
	for j, word := range ties {
		for ; word != 0 && wanted > 0; word &= word - 1 {
			slots[j] |= word & -word
			wanted--
		}
	}
}
