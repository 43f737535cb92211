package tiered

import (
	"context"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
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
	// slotBytes bounds what the hash table takes for each key.
	slotBytes = 12
)

// A class sums up the keys whose frequency lies in one range.
type class struct {
	keys, postings int64
	squares        float64 // of the frequencies
	bytes          int64   // as private slices; measured only for a budget
}

func (c *class) add(other class) {
	c.keys, c.postings, c.squares, c.bytes = c.keys+other.keys, c.postings+other.postings, c.squares+other.squares, c.bytes+other.bytes
}

// Frequencies below fineClasses have a class each; the others one for each power of two.
const (
	fineClasses = 64
	numClasses  = fineClasses + 26
)

func classOf(frequency int) int {
	if frequency < fineClasses {
		return frequency
	}
	return fineClasses + bits.Len(uint(frequency/fineClasses)) - 1
}

// floorOf returns the least frequency of a class.
func floorOf(class int) int {
	if class < fineClasses {
		return class
	}
	return int(min(int64(fineClasses)<<(class-fineClasses), math.MaxInt32))
}

// A census is what sizing needs to know of the corpus.
type census struct {
	records int
	classes [numClasses]class
	sizes   class // the Size keys, which are always private
	ranking wordRanking
}

// takeCensus counts the keys. A given minExact leaves two classes: the first and the last.
func takeCensus(ctx context.Context, p *postings, records, minExact int, measure bool) (*census, error) {
	c := &census{records: records}
	var entries entryEncoder
	return c, p.each(ctx, func(l *postingList) error {
		c.ranking.add(l, records)
		one := class{keys: 1, postings: int64(l.count), squares: float64(l.count) * float64(l.count)}
		if measure {
			one.bytes = int64(len(entries.encode(l))) + slotBytes
		}
		switch {
		case l.key.Space.Kind() == keys.Size:
			c.sizes.add(one)
		case minExact == 0:
			c.classes[classOf(l.count)].add(one)
		case l.count < minExact:
			c.classes[0].add(one)
		default:
			c.classes[numClasses-1].add(one)
		}
		return nil
	})
}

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

// coding returns the shape of so many shared slices, and about the most bytes that they take.
func (s *split) coding(width int64) (shift, rice int, size float64) {
	set, all := max(s.falseDrops(width)*float64(width), 1), float64(width)*float64(s.records)
	shift = min(bits.Len64(uint64(min(bucketBits*float64(width)/set, 1<<61)))-1, bits.Len64(uint64(width)))
	shift = max(shift, 0)
	rice = max(bits.Len64(uint64(all/set*math.Ln2))-1, 0)
	if s.shared.postings == 0 {
		return bits.Len64(uint64(width - 1)), 0, 0
	}
	codes := (set*float64(rice) + set + (all-set)/float64(uint64(1)<<rice)) / 8
	offset := bits.Len64(uint64(codes))/8 + 1
	return shift, rice, codes + float64((width-1)>>shift+2)*float64(offset+1)
}

func (s *split) fits(width int64, bytes float64) bool {
	_, _, size := s.coding(width)
	return float64(s.private.bytes)+size <= bytes
}

// choose fills in what b leaves open. A term is sought in up to breadth fields.
func (c *census) choose(b Builder, env *org.Env, breadth int) split {
	first, last := 1, numClasses-1
	s := c.splitAt(quickCut)
	if b.MinExact > 0 {
		s, last = c.splitAt(1), 1
	}
	if b.Width > 0 {
		s.width = int64(b.Within(c.records).Width)
		return s
	}
	target := min(defaultRate*float64(c.records), defaultDrops) / float64(breadth)
	if env.FalseDropRate > 0 {
		return c.smallest(headroom*env.FalseDropRate*float64(c.records), last)
	}
	limit := maxWidth(c.records)
	s.width = estimate.Narrowest(limit, func(width int64) bool { return s.falseDrops(width) <= target })

	room := env.BitsPerRecord*float64(c.records)/8 - float64(c.sizes.bytes)
	if env.BitsPerRecord == 0 || c.records == 0 || s.fits(s.width, room) {
		return s
	}
	// Of the splits that fit, take the first that meets the target, or else the best.
	best := math.Inf(1)
	s = c.splitAt(last)
	s.width = 1
	for cut := first; cut <= last && best > target; cut++ {
		t := c.splitAt(cut)
		t.width = estimate.Narrowest(limit, func(width int64) bool { return !t.fits(width, room) }) - 1
		if t.width > 0 && t.falseDrops(t.width) < best {
			s, best = t, t.falseDrops(t.width)
		}
	}
	return s
}
