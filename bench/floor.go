package main

import (
	"slices"

	"github.com/cespare/xxhash/v2"
)

// A termFloor does the least that any index of some size must do for a query, and
// finds nothing. It hashes each term, waits for two loads of which the second
// depends on the first, and writes as many 64-bit IDs as the query has matches.
// It leaves out the comparing of lists.
type termFloor struct {
	table []uint64
	ids   []uint64
	sum   uint64
}

func newTermFloor(bytes int64) *termFloor {
	f := &termFloor{table: make([]uint64, bytes/8+1)}
	for i := range f.table {
		f.table[i] = uint64(i) * 0x9e3779b97f4a7c15
	}
	return f
}

func (f *termFloor) search(q *query) error {
	place := func(hash uint64) uint64 { return hash >> 32 * uint64(len(f.table)) >> 32 }
	if q.matches == 0 {
		// One bit, in a table that stays in the cache, might show that there are none.
		f.sum += f.table[place(xxhash.Sum64String(q.Terms[0]))/64]
		return nil
	}
	for _, terms := range [...][]string{q.Terms, q.Without} {
		for _, term := range terms {
			f.sum += f.table[place(f.table[place(xxhash.Sum64String(term))])]
		}
	}
	f.ids = slices.Grow(f.ids[:0], q.matches)[:q.matches]
	clear(f.ids)
	return nil
}

func (f *termFloor) answer() []uint64 { return nil }
