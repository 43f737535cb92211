package column

import "github.com/sigfile-go/sigfile/internal/bits/bitslice"

// A Union tests whether records pass one or more of some Ranges of one group. It
// is a filter.Predicate. They share one bitmap, so that a column with few numbers
// costs next to nothing, where a test of its own would cost a whole window.
type Union []*Range

// Share takes the records that pass to be different in each column.
func (u Union) Share() (share float64) {
	for _, r := range u {
		share += r.Share()
	}
	return min(share, 1)
}

// Seek returns the first window from w on in which some record may pass.
func (u Union) Seek(w int) int {
	first := bitslice.End
	for i := 0; i < len(u) && first > w; i++ {
		first = min(first, u[i].Seek(w))
	}
	return first
}

// KeepBitmap clears the bits of the records that do not pass, in window w.
func (u Union) KeepBitmap(w int, words *window) error {
	return u[0].group.space.keep(w, words, u...)
}

// KeepList returns the members of list that pass, in window w.
func (u Union) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	return u[0].group.space.keepList(w, dst[:0], list, u...)
}
