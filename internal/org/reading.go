package org

import (
	"cmp"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// ReadingTime is the time to fetch some sections together. A device is read by
// the page and in order, so sections in the same or in neighbouring blocks share
// a seek. It sorts the sections.
func ReadingTime(costs *estimate.Costs, sections []format.Section) (time float64) {
	if !costs.HasBlocks() {
		for _, s := range sections {
			time += costs.Slice(s.Len)
		}
		return time
	}

	// Join the blocks into runs.
	slices.SortFunc(sections, func(a, b format.Section) int { return cmp.Compare(a.Off, b.Off) })
	var runs []format.Extent
	for _, s := range sections {
		if s.Len > 0 {
			pages := roundOut(s, format.PageSize)
			runs = format.Cover(runs, roundOut(pages, int64(costs.BlockSize)), 0)
		}
	}
	for _, run := range runs {
		time += costs.Slice(run.Len)
	}
	return time
}

// roundOut returns the whole units that s touches.
func roundOut(s format.Section, unit int64) format.Section {
	first, last := s.Off/unit, (s.Off+s.Len-1)/unit
	return format.Section{Off: first * unit, Len: (last - first + 1) * unit}
}
