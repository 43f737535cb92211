package bitslice

import (
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// A Reel gives out the members of a Set a few at a time, from either end. So a
// reader that stops early does not pay for decoding a whole window.
type Reel struct {
	list    []uint16
	words   []uint64
	summary [kernel.SummaryWords]uint64 // of words
}

// Load starts on s, whose bits must last while r is used.
func (r *Reel) Load(s *Set) {
	r.list, r.words = s.List, s.Packed.Words
	if !s.IsList() {
		r.summary = *s.Packed.Summary
	}
}

// Empty reports whether all members have been given out.
func (r *Reel) Empty() bool { return len(r.list) == 0 && len(r.words) == 0 }

// Lowest appends base plus each of the lowest members to dst: about n, or all that are left.
func (r *Reel) Lowest(dst []uint64, base uint64, n int) []uint64 {
	if len(r.list) > 0 {
		n = min(n, len(r.list))
		taken := r.list[:n]
		r.list = r.list[n:]
		return kernel.AppendList(dst, taken, base)
	}

	// A packed set is taken a whole block at a time.
	enough := len(dst) + n
	for i := range r.summary {
		for r.summary[i] != 0 && len(r.words) > 0 && len(dst) < enough {
			block := bits.TrailingZeros64(r.summary[i])
			r.summary[i] &^= 1 << block
			first := base + uint64(i*64+block)*64
			for word := r.words[0]; word != 0; word &= word - 1 {
				dst = append(dst, first+uint64(bits.TrailingZeros64(word)))
			}
			r.words = r.words[1:]
		}
	}
	r.stopIfSpent(len(dst) < enough)
	return dst
}

// Highest is like Lowest, for the highest members. It too appends them in ascending order.
func (r *Reel) Highest(dst []uint64, base uint64, n int) []uint64 {
	if len(r.list) > 0 {
		left := max(len(r.list)-n, 0)
		taken := r.list[left:]
		r.list = r.list[:left]
		return kernel.AppendList(dst, taken, base)
	}

	// The blocks are spelled out from the top, and then turned round.
	start, enough := len(dst), len(dst)+n
	for i := len(r.summary) - 1; i >= 0; i-- {
		for r.summary[i] != 0 && len(r.words) > 0 && len(dst) < enough {
			block := bits.Len64(r.summary[i]) - 1
			r.summary[i] &^= 1 << block
			last := base + uint64(i*64+block)*64 + 63
			for word := bits.Reverse64(r.words[len(r.words)-1]); word != 0; word &= word - 1 {
				dst = append(dst, last-uint64(bits.TrailingZeros64(word)))
			}
			r.words = r.words[:len(r.words)-1]
		}
	}
	r.stopIfSpent(len(dst) < enough)
	slices.Reverse(dst[start:])
	return dst
}

// stopIfSpent drops words that the summary does not name. A mapped file may have changed since it was checked.
func (r *Reel) stopIfSpent(spent bool) {
	if spent {
		r.words = nil
	}
}
