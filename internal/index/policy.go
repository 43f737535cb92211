package index

import (
	"cmp"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// The merge policy. Every live record is in exactly one segment, so any set of
// segments can be merged, and only their sizes matter.
//
// A query pays for every segment, and a writer for every time a record is merged
// again. So the policy depends on who is at work. Each pace leaves a logarithmic
// number of segments.
type pace int

const (
	loading pace = iota // nobody queries: merges wait until loadingFanIn segments are of like size
	mixed               // queries beside steady changes: the same, with mixedFanIn
	serving             // queries, and few changes: each segment is ratio times all smaller ones together
)

const (
	loadingFanIn = 10
	mixedFanIn   = 4
	ratio        = 8
	// A query pays nearly as much for a small segment as for a large one, but it is
	// soon merged. So up to cheapSize the ratio is cheapRatio.
	cheapSize, cheapRatio = 16_384, 64
	// unitBytes is how many bytes cost as much to merge as one small record does.
	unitBytes = 256
	// A segment is rewritten when more than this share of its records or bytes is deleted.
	// Under steady changes it waits longer, as more will be deleted soon.
	maxDeadShare, maxMixedDeadShare = 0.25, 0.5
)

// A summary is what the policy knows of a segment.
type summary struct {
	records   int   // live
	bytes     int64 // live
	deadShare float64
	fieldLoad int
}

// size is the work of merging a segment, counted in small records.
func (s summary) size() int64 { return max(int64(s.records), s.bytes/unitBytes) }

// fieldLoad counts the field names of a segment, long ones several times. A file
// can hold any names whose load is at most keys.MaxFields.
func fieldLoad(schema *keys.Schema) (load int) {
	const bytesPerName = 128
	for i := range schema.Fields {
		load += 1 + len(schema.Fields[i].Name)/bytesPerName
	}
	return load
}

// plan returns the indexes of the segments to merge next, or nil.
func plan(segments []summary, pace pace) []int {
	// Order the segments by size, without those of which two might not fit in one file.
	var order []int
	for i, s := range segments {
		if s.records <= record.MaxCount/2 && s.fieldLoad <= keys.MaxFields/2 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(segments[a].size(), segments[b].size()) })

	// Take the longest run of the smallest ones that is due, and fits.
	var chosen []int
	var smaller, records, fields int64
	for n, i := range order {
		records += int64(segments[i].records)
		fields += int64(segments[i].fieldLoad)
		if records > record.MaxCount || fields > keys.MaxFields {
			break
		}
		if n > 0 && pace.due(smaller, segments[i].size()) {
			chosen = order[:n+1]
		}
		smaller += segments[i].size()
	}
	if chosen != nil {
		return chosen
	}

	for i, s := range segments {
		if s.deadShare > maxMixedDeadShare || s.deadShare > maxDeadShare && pace != mixed {
			return []int{i}
		}
	}
	return nil
}

// due reports whether to merge a segment with all smaller ones, given their sizes.
func (p pace) due(smaller, largest int64) bool {
	switch {
	case p == loading:
		return smaller+largest >= loadingFanIn*largest
	case p == mixed:
		return smaller+largest >= mixedFanIn*largest
	case largest <= cheapSize:
		return smaller*cheapRatio > largest
	}
	return smaller*ratio > largest
}
