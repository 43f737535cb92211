package estimate

import "math"

// A WidthSearch looks for the width of signature that answers queries soonest.
// The time to read the signatures grows with the width, and that to resolve the
// false drops shrinks. The widths are in any unit.
type WidthSearch struct {
	First, Limit int64
	// Steps is about how many widths are tried while the width grows by the factor e.
	Steps int64
	// Resolve is the time for one false drop.
	Resolve float64
}

// Fastest returns the best width, or 1 if First is past Limit. cost gives the
// time to read the signatures of a width, and their false drops.
func (s WidthSearch) Fastest(cost func(width int64) (read, drops float64)) int64 {
	const negligible = 1e-3 // false drops
	best, least := int64(1), math.Inf(1)
	for width := s.First; width <= s.Limit; width += width/s.Steps + 1 {
		read, drops := cost(width)
		if total := read + drops*s.Resolve; total < least {
			best, least = width, total
		}
		if read > least || drops < negligible {
			break // no wider signature can gain
		}
	}
	return best
}
