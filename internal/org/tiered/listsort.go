package tiered

import "slices"

// A listSorter orders ordinals that come in a few ascending stretches, by
// merging those two by two.
type listSorter struct {
	all, spare []uint32
	ends       []int // of the stretches
}

// reset starts a list of so many ordinals.
func (s *listSorter) reset(count int) {
	s.all, s.ends = slices.Grow(s.all[:0], count), s.ends[:0]
}

// add takes ordinals that ascend.
func (s *listSorter) add(ordinals []uint32) {
	if n := len(s.all); n > 0 && len(ordinals) > 0 && ordinals[0] < s.all[n-1] {
		s.ends = append(s.ends, n)
	}
	s.all = append(s.all, ordinals...)
}

// sorted returns the list. It lasts until reset.
func (s *listSorter) sorted() []uint32 {
	s.ends = append(s.ends, len(s.all))
	for len(s.ends) > 1 {
		s.spare = slices.Grow(s.spare[:0], len(s.all))[:len(s.all)]
		merged, start := s.ends[:0], 0
		for i := 0; i < len(s.ends); i += 2 {
			middle, end := s.ends[i], s.ends[min(i+1, len(s.ends)-1)]
			mergeLists(s.spare[start:end], s.all[start:middle], s.all[middle:end])
			merged, start = append(merged, end), end
		}
		s.all, s.spare, s.ends = s.spare, s.all, merged
	}
	return s.all
}

// mergeLists fills dst with a and b, in order.
func mergeLists(dst, a, b []uint32) {
	i, j := 0, 0
	for i < len(a) && j < len(b) {
		// Which list comes next is hard to foresee, so there is no branch on it.
		// Ordinals are below 2^31, so the top bit of the difference tells.
		x, y := a[i], b[j]
		fromA := int((x - y) >> 31)
		dst[i+j] = min(x, y)
		i += fromA
		j += 1 - fromA
	}
	copy(dst[i+j:], a[i:])
	copy(dst[i+j:], b[j:])
}
