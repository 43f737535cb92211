package org

import "math"

// A Merger is a Builder that can take over the slices of the files that its
// records come from, and so need not analyze all of them again.
type Merger interface {
	// Merging returns a Builder for one corpus, which writes the same bytes as
	// this one. It reads the sources only on the goroutine that calls Build.
	Merging(sources []Source) Builder
}

// A Source is a file with the same analyzer and kinds of key as a corpus, which has some of its records.
type Source struct {
	Reader Reader
	// Ordinals has, for each record of the file, its ordinal in the corpus, or
	// Dropped. They ascend. Build may change them.
	Ordinals []uint32
}

// Dropped stands for a record that a merge leaves out.
const Dropped = math.MaxUint32

// MergeBytes is how many bytes of Env.MemoryLimit a Merger needs for each record of its sources.
const MergeBytes = 16
