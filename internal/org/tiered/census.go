package tiered

import (
	"context"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// slotBytes bounds what the hash table takes for each key.
const slotBytes = 12

// A class sums up the keys whose frequency lies in one range.
type class struct {
	keys, postings int64
	squares        float64 // of the frequencies
	bytes          int64   // as private slices; measured only for a budget
}

func (c *class) add(other class) {
	c.keys += other.keys
	c.postings += other.postings
	c.squares += other.squares
	c.bytes += other.bytes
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

		// Add the key to its class.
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
