package sliced

import (
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/filter"
)

// candidates are the records that have passed a query's frames so far.
//
// At first whole slices are combined with them. Once most of their words are
// zero they list the others, and the rest of a frame is never touched.
type candidates struct {
	records int
	words   []uint64 // a bit for each record
	started bool     // whether words is filled in; until then every record is a candidate
	listed  bool     // whether live has taken the place of summary
	summary []uint64 // a bit for each word that is not zero
	live    []uint32 // the places of those words

	masks    []mask
	ordinals []uint32
}

func (c *candidates) reset(records int) {
	c.records, c.started, c.listed = records, false, false
	words := wordsFor(records)
	c.words = slices.Grow(c.words[:0], words)[:words]
	c.summary = slices.Grow(c.summary[:0], wordsFor(words))[:wordsFor(words)]
}

func wordsFor(bits int) int { return (bits + 63) / 64 }

// empty reports whether it is known that no candidate is left.
func (c *candidates) empty() bool { return c.records == 0 || c.listed && len(c.live) == 0 }

// few reports whether so many words are quicker to take one by one than all together.
func (c *candidates) few(words int) bool { return 8*words <= len(c.words) }

func (c *candidates) count() int { return kernel.Count(c.words) }

// slice returns the candidates in the form that f takes.
func (c *candidates) slice(f *filter.Filter) bitslice.Slice {
	if !c.listed || !c.few(len(c.live)) {
		return f.Bitmap(c.words)
	}
	c.ordinals = c.ordinals[:0]
	for _, place := range c.live {
		c.ordinals = appendBits(c.ordinals, c.words[place], 64*place)
	}
	return f.List(c.ordinals)
}

// appendBits appends the number of each bit that word has, counting from first.
func appendBits(dst []uint32, word uint64, first uint32) []uint32 {
	for ; word != 0; word &= word - 1 {
		dst = append(dst, first+uint32(bits.TrailingZeros64(word)))
	}
	return dst
}

// keepSlices keeps the candidates that are in all the given slices. It reads
// several at a time, so that the waits for memory overlap.
func (c *candidates) keepSlices(all [][]uint64) {
	for len(all) > 0 && !c.empty() {
		taken := min(len(all), 2)
		if c.listed {
			c.keepListed(all[0], all[taken-1])
		} else {
			taken = c.keepWhole(all)
		}
		all = all[taken:]
	}
}

// keepWhole reads the first slices whole, and returns how many.
func (c *candidates) keepWhole(all [][]uint64) (taken int) {
	// A slice that is given twice fills the places that are left over.
	inputs := [4][]uint64{all[0], all[0], all[0], all[0]}
	if c.started {
		inputs[0] = c.words
		taken = copy(inputs[1:], all)
	} else {
		taken = copy(inputs[:], all)
	}
	kernel.And4(c.summary, c.words, inputs[0], inputs[1], inputs[2], inputs[3])
	c.start()
	if c.few(kernel.Count(c.summary)) {
		c.list()
	}
	return taken
}

// start notes that words is filled in. It clears the bits beyond the last record,
// which a forged slice may have set.
func (c *candidates) start() {
	c.started = true
	if used := c.records % 64; used > 0 {
		c.words[len(c.words)-1] &= 1<<used - 1
	}
}

// list fills in c.live.
func (c *candidates) list() {
	c.live, c.listed = c.live[:0], true
	for i, occupied := range c.summary {
		c.live = appendBits(c.live, occupied, uint32(64*i))
	}
}

func (c *candidates) keepListed(a, b []uint64) {
	words := c.words
	for _, place := range c.live {
		words[place] &= a[place] & b[place]
	}
	c.dropEmptyWords()
}

// dropEmptyWords is a loop of its own, so that no read of a frame waits for the one before.
func (c *candidates) dropEmptyWords() {
	words, live, kept := c.words, c.live, 0
	for _, place := range live {
		live[kept] = place
		kept += oneUnlessZero(words[place])
	}
	c.live = live[:kept]
}

func oneUnlessZero(word uint64) int {
	if word != 0 {
		return 1
	}
	return 0
}

// keepFrame keeps the candidates whose part of a wide frame has the wanted bits.
func (c *candidates) keepFrame(frame []uint64, width int32, wanted []int32) {
	if !c.started {
		c.live, c.listed = c.live[:0], true
		for i := range c.words {
			c.words[i] = ^uint64(0)
			c.live = append(c.live, uint32(i))
		}
		c.start()
	}
	if !c.listed {
		c.list()
	}
	c.masks = appendMasks(c.masks[:0], wanted)
	for _, place := range c.live {
		for _, m := range c.masks {
			c.words[place] = m.keep(c.words[place], uint64(place)*64, frame, uint64(width))
		}
	}
	c.dropEmptyWords()
}

// A mask is up to 64 bits of a query's frame, from an offset on.
type mask struct{ offset, bits uint64 }

func appendMasks(dst []mask, ascending []int32) []mask {
	for _, b := range ascending {
		bit := uint64(b)
		if len(dst) == 0 || bit-dst[len(dst)-1].offset >= 64 {
			dst = append(dst, mask{offset: bit})
		}
		last := &dst[len(dst)-1]
		last.bits |= 1 << (bit - last.offset)
	}
	return dst
}

// keep returns those of 64 records, from first on, whose part of the frame covers m.
func (m mask) keep(records, first uint64, frame []uint64, width uint64) uint64 {
	lastWord := uint64(len(frame) - 1)
	for rest := records; rest != 0; rest &= rest - 1 {
		record := uint64(bits.TrailingZeros64(rest))
		at := (first+record)*width + m.offset
		low := frame[at/64] >> (at % 64)
		high := frame[min(at/64+1, lastWord)] << (64 - at%64)
		missing := m.bits &^ (low | high)
		records &^= uint64(oneUnlessZero(missing)) << record
	}
	return records
}
