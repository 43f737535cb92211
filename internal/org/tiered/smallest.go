package tiered

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// smallest returns the split that takes the fewest bytes, of those that give at
// most target false drops. Its cut is at most last.
func (c *census) smallest(target float64, last int) (best split) {
	least := math.Inf(1)
	for cut := 1; cut <= last; cut++ {
		if cut > 1 && c.classes[cut-1].keys == 0 {
			continue // the same split as the one before
		}
		s := c.splitAt(cut)
		s.width = estimate.Narrowest(maxWidth(c.records), func(width int64) bool { return s.falseDrops(width) <= target })
		_, _, size := s.coding(s.width)
		size += float64(s.private.bytes)
		if size < least {
			best, least = s, size
		}
	}
	return best
}
