package index

import (
	"cmp"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
)

// The merge policy. Every live record is in exactly one segment, so any set of
// segments can be merged, and only their sizes matter.
//
// A query pays for every segment, and a writer for every time a record is merged
// again. So while nobody queries, merges wait until fanIn segments are of like
// size; once somebody does, each segment is kept at least ratio times as large
// as all smaller ones together. Both leave a logarithmic number of segments.
const (
	fanIn = 10
	ratio = 8
	// A query pays nearly as much for a small segment as for a large one, but it is
	// soon merged. So up to cheapSize records the ratio is cheapRatio.
	cheapSize, cheapRatio = 16_384, 64
	// A segment is rewritten when more than one record in deadShare is deleted.
	deadShare = 4
)

// A census is what the policy knows of a segment.
type census struct{ live, dead int }

// plan returns the indexes of the segments to merge next, or nil.
func plan(segments []census, queried bool) []int {
	var order []int // smallest first
	for i, s := range segments {
		// Two larger ones would not fit in one file.
		if s.live <= record.MaxCount/2 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(segments[a].live, segments[b].live) })
	sums := make([]int64, len(order)+1)
	for n, i := range order {
		sums[n+1] = sums[n] + int64(segments[i].live)
	}
	for n := len(order); n >= 2; n-- {
		largest := int64(segments[order[n-1]].live)
		due := sums[n] >= fanIn*largest
		if queried {
			due = sums[n-1]*ratio > largest || largest <= cheapSize && sums[n-1]*cheapRatio > largest
		}
		if due && sums[n] <= record.MaxCount {
			return order[:n]
		}
	}
	for i, s := range segments {
		if s.dead > s.live/(deadShare-1) {
			return []int{i}
		}
	}
	return nil
}
