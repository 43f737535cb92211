package tiered

import (
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
)

const (
	// With no budget, a shared slice has at most defaultRate false drops per
	// record and at most defaultDrops in all. The second keeps the time of a
	// query for a rare term from growing with the file.
	defaultRate  = 0.5e-5
	defaultDrops = 0.1
	// headroom aims below a false-drop budget, so that a sample of queries meets it too.
	headroom = 0.9
	// quickCut is the fewest records for a private slice, when there is no budget.
	// Search must look at every record of a shared slice, even a true match, and for
	// more than one that takes longer than all the rest of a query for a rare term.
	quickCut = 2
	// bucketBits is about how many bits of the shared slices one lookup decodes.
	bucketBits = 16
)

// A split is a choice of the keys that share slices, and of how many slices they share.
type split struct {
	records         int
	cut             int // the first class with private slices
	shared, private class
	width           int64
}

func (c *census) splitAt(cut int) split {
	s := split{records: c.records, cut: cut}
	for i, class := range c.classes {
		if i < cut {
			s.shared.add(class)
		} else {
			s.private.add(class)
		}
	}
	return s
}

// falseDrops is the IFD estimate for one absent term. With one bit per term a
// record's chance is its length over the width, or a little less, so the sum
// over the records needs only their mean length and never comes out too low.
func (s *split) falseDrops(width int64) float64 {
	if s.shared.postings == 0 {
		return 0
	}
	lengths := estimate.Lengths{{Terms: float64(s.shared.postings) / float64(s.records), Records: float64(s.records)}}
	if width == 1 {
		return float64(min(s.shared.postings, int64(s.records)))
	}
	return estimate.Coding{Width: width, Bits: 1}.IFD(lengths, estimate.OneTerm)
}

// narrowest returns the fewest shared slices that give at most target false drops.
func (s *split) narrowest(target float64) int64 {
	return estimate.Narrowest(maxWidth(s.records), func(width int64) bool { return s.falseDrops(width) <= target })
}

// coding returns the shape of so many shared slices, and about the most bytes that they take.
func (s *split) coding(width int64) (shift, rice int, size float64) {
	if s.shared.postings == 0 {
		return bits.Len64(uint64(width - 1)), 0, 0 // one empty bucket
	}
	ones := max(s.falseDrops(width)*float64(width), 1)
	allBits := float64(width) * float64(s.records)

	// A bucket has about bucketBits ones, and the divisor suits the mean run of zeros.
	slicesInBucket := min(bucketBits*float64(width)/ones, 1<<61)
	shift = min(floorLog2(slicesInBucket), bits.Len64(uint64(width)))
	rice = floorLog2(allBits / ones * math.Ln2)

	// Each one takes its remainder and the end of its quotient. The zeros make up the quotients.
	quotientBits := (allBits - ones) / float64(uint64(1)<<rice)
	codeBytes := (ones*float64(rice) + ones + quotientBits) / 8
	// Each bucket takes an offset, and up to a byte of padding.
	offsets, offsetBytes := (width-1)>>shift+2, bits.Len64(uint64(codeBytes))/8+1
	return shift, rice, codeBytes + float64(offsets)*float64(offsetBytes+1)
}

// floorLog2 is 0 for numbers below 1.
func floorLog2(x float64) int { return max(bits.Len64(uint64(x))-1, 0) }

// size returns about the most bytes of both tiers, with so many shared slices.
func (s *split) size(width int64) float64 {
	_, _, sharedBytes := s.coding(width)
	return float64(s.private.bytes) + sharedBytes
}

// choose fills in what b leaves open. A term is sought in up to breadth fields.
func (c *census) choose(b Builder, env *org.Env, breadth int) split {
	s, lastCut := c.splitAt(quickCut), numClasses-1
	if b.MinExact > 0 { // the census has only two classes
		s, lastCut = c.splitAt(1), 1
	}
	if b.Width > 0 {
		s.width = int64(b.Within(c.records).Width)
		return s
	}
	if env.FalseDropRate > 0 {
		return c.smallest(headroom*env.FalseDropRate*float64(c.records), lastCut)
	}

	// The default, unless it is too large for a space budget.
	target := min(defaultRate*float64(c.records), defaultDrops) / float64(breadth)
	s.width = s.narrowest(target)
	room := env.BitsPerRecord*float64(c.records)/8 - float64(c.sizes.bytes)
	if env.BitsPerRecord == 0 || c.records == 0 || s.size(s.width) <= room {
		return s
	}
	return c.bestWithin(room, target, lastCut)
}

// smallest returns the split that takes the fewest bytes, of those that give at most target false drops.
func (c *census) smallest(target float64, lastCut int) (best split) {
	least := math.Inf(1)
	for cut := 1; cut <= lastCut; cut++ {
		if cut > 1 && c.classes[cut-1].keys == 0 {
			continue // the same split as the one before
		}
		s := c.splitAt(cut)
		s.width = s.narrowest(target)
		if size := s.size(s.width); size < least {
			best, least = s, size
		}
	}
	return best
}

// bestWithin returns, of the splits that fit in room, the first that gives at most
// target false drops, or else the one with the fewest. If none fits, it is the smallest.
func (c *census) bestWithin(room, target float64, lastCut int) split {
	best, fewest := c.splitAt(lastCut), math.Inf(1)
	best.width = 1
	for cut := 1; cut <= lastCut && fewest > target; cut++ {
		s := c.splitAt(cut)
		tooWide := estimate.Narrowest(maxWidth(c.records), func(width int64) bool { return s.size(width) > room })
		s.width = tooWide - 1
		if s.width > 0 && s.falseDrops(s.width) < fewest {
			best, fewest = s, s.falseDrops(s.width)
		}
	}
	return best
}
