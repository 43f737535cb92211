package segment

import (
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/filter"
)

// stretches are a filter.Predicate that ranges of ordinals pass.
type stretches struct {
	// bounds has the start and the end of each range in turn. They do not fall.
	bounds  []uint64
	records int // in the file
}

// formula returns s as a formula of e.
func (s *stretches) formula(e *filter.Expr) filter.Ref {
	switch s.count() {
	case 0:
		return filter.False
	case uint64(s.records):
		return filter.True
	}
	return e.Where(s)
}

func (s *stretches) count() (n uint64) {
	for i := 0; i < len(s.bounds); i += 2 {
		n += s.bounds[i+1] - s.bounds[i]
	}
	return n
}

// from returns the bounds of the ranges that end after an ordinal.
func (s *stretches) from(ordinal uint64) []uint64 {
	above, _ := slices.BinarySearch(s.bounds, ordinal+1)
	return s.bounds[above-above%2:]
}

// Share implements filter.Predicate.
func (s *stretches) Share() float64 { return float64(s.count()) / float64(s.records) }

// Seek implements filter.Predicate.
func (s *stretches) Seek(w int) int {
	rest := s.from(uint64(w) * kernel.WindowBits)
	if len(rest) == 0 {
		return bitslice.End
	}
	return max(w, int(rest[0]/kernel.WindowBits))
}

// KeepList implements filter.Predicate.
func (s *stretches) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	base := uint64(w) * kernel.WindowBits
	rest := s.from(base)
	for _, position := range list {
		ordinal := base + uint64(position)
		for len(rest) > 0 && rest[1] <= ordinal {
			rest = rest[2:]
		}
		if len(rest) > 0 && rest[0] <= ordinal {
			dst = append(dst, position)
		}
	}
	return dst, nil
}

// KeepBitmap implements filter.Predicate. It clears the gaps between the ranges.
func (s *stretches) KeepBitmap(w int, words *[kernel.WindowWords]uint64) error {
	base := uint64(w) * kernel.WindowBits
	end, gap := base+kernel.WindowBits, base
	for rest := s.from(base); len(rest) > 0 && rest[0] < end; rest = rest[2:] {
		clearRange(words[:], gap-base, max(rest[0], base)-base)
		gap = min(rest[1], end)
	}
	clearRange(words[:], gap-base, kernel.WindowBits)
	return nil
}

// clearRange clears the bits from..to.
func clearRange(words []uint64, from, to uint64) {
	if from >= to {
		return
	}
	first, last := from/64, (to-1)/64
	below := uint64(1)<<(from%64) - 1
	above := ^uint64(1) << ((to - 1) % 64)
	if first == last {
		words[first] &= below | above
		return
	}
	words[first] &= below
	clear(words[first+1 : last])
	words[last] &= above
}
