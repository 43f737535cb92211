package sliced

import (
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// candidates are the records that have passed a query's frames so far.
//
// At first whole slices are combined with them. Once most of their words are
// zero they list the others, and the rest of a frame is never touched.
type candidates struct {
	records int
	words   []uint64 // a bit for each record
	started bool     // whether words is filled in; until then every record is a candidate
	listed  bool     // whether live is filled in
	live    []uint32 // the places of the words that are not zero

	masks  []mask
	packed *kernel.Buffer
}

func (c *candidates) reset(records int) {
	words := (records + 63) / 64
	c.records, c.started, c.listed = records, false, false
	// The room for words is whole windows, zero beyond the last record, as kernel.Pack needs.
	room := (words + kernel.WindowWords - 1) / kernel.WindowWords * kernel.WindowWords
	if len(c.words) != words {
		c.words = slices.Grow(c.words[:0], room)[:words]
		clear(c.words[words:room])
	}
}

// empty reports whether it is known that no candidate is left.
func (c *candidates) empty() bool { return c.records == 0 || c.listed && len(c.live) == 0 }

func (c *candidates) count() int { return kernel.Count(c.words) }

// keepSlices keeps the candidates that are in all the given slices. It reads
// several at a time, so that the waits for memory overlap.
func (c *candidates) keepSlices(all [][]uint64) {
	for len(all) > 0 && !c.empty() {
		// To list the words costs about as much as to read one slice.
		if c.started && !c.listed && len(all) > 1 && c.thin() {
			c.list()
		}
		taken := 1
		switch {
		case !c.started:
			taken = min(len(all), 4)
			c.startWith(all[:taken])
		case c.listed:
			taken = min(len(all), 2)
			c.keepListed(all[0], all[taken-1])
		default:
			kernel.And(c.words, c.words, all[0])
		}
		all = all[taken:]
	}
}

// startWith makes the candidates those in all of one to four slices.
func (c *candidates) startWith(first [][]uint64) {
	slice := func(i int) []uint64 { return first[min(i, len(first)-1)] }
	kernel.And4(c.words, slice(0), slice(1), slice(2), slice(3))
	c.started = true
	c.clearPadding()
}

// clearPadding clears the bits beyond the last record, which a forged slice may have set.
func (c *candidates) clearPadding() {
	if used := c.records % 64; used > 0 {
		c.words[len(c.words)-1] &= 1<<used - 1
	}
}

// thin reports whether so few of a sample of the words have a candidate that to list them pays.
func (c *candidates) thin() bool {
	const samples, oneIn = 32, 8
	sampled, occupied := 0, 0
	for i := 0; i < len(c.words); i += len(c.words)/samples + 1 {
		sampled++
		occupied += oneUnlessZero(c.words[i])
	}
	return occupied*oneIn <= sampled
}

// list fills in c.live.
func (c *candidates) list() {
	if c.packed == nil {
		c.packed = new(kernel.Buffer)
	}
	c.live, c.listed = c.live[:0], true
	for first := 0; first < len(c.words); first += kernel.WindowWords {
		window := (*[kernel.WindowWords]uint64)(c.words[first : first+kernel.WindowWords])
		for i, occupied := range kernel.Pack(c.packed, window).Summary {
			for ; occupied != 0; occupied &= occupied - 1 {
				c.live = append(c.live, uint32(first+i*64+bits.TrailingZeros64(occupied)))
			}
		}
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
		for i := range c.words {
			c.words[i] = ^uint64(0)
		}
		c.started = true
		c.clearPadding()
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
