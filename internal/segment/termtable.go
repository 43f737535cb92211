package segment

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Counting matches by term needs the terms of each record, and a file has the
// records of each term. So Facets turns the exact slices of a field around, a
// window at a time, and keeps the result in memory. The Size keys tell which
// records have a term with no exact slice: only those must be looked at.

// A TermBudget bounds the bytes of termTables that the files of one Config keep
// together. Past it, Facets looks at the records, or else makes what it needs anew.
// The nil TermBudget has no room.
type TermBudget struct{ left atomic.Int64 }

// NewTermBudget returns one of size bytes.
func NewTermBudget(size int64) *TermBudget {
	b := new(TermBudget)
	b.left.Store(size)
	return b
}

// A termCache has the termTables of one file.
type termCache struct {
	lister  org.Lister
	tables  sync.Map // *termTable by *keys.Field
	budget  *TermBudget
	refused atomic.Int64 // the last size for which there was no room
}

// newTermCache returns nil if r has no exact slices of its records' terms.
func newTermCache(r *Reader, budget *TermBudget) *termCache {
	if lister, ok := r.org.(org.Lister); ok && r.blocks == nil {
		return &termCache{lister: lister, budget: budget}
	}
	return nil
}

// keep reports whether there is room for size more bytes. They go back to the
// budget when the file is gone, as after a merge.
func (c *termCache) keep(size int64) bool {
	b := c.budget
	if b == nil {
		return false
	}
	if b.left.Add(-size) < 0 {
		b.left.Add(size)
		c.refused.Store(size)
		return false
	}
	runtime.AddCleanup(c, func(size int64) { b.left.Add(size) }, size)
	return true
}

// mayKeep reports whether what is made next is likely to find room.
func (c *termCache) mayKeep() bool {
	return c.budget != nil && c.budget.left.Load() >= c.refused.Load()
}

func (c *termCache) table(f *keys.Field) *termTable {
	stored, _ := c.tables.Load(f)
	t, _ := stored.(*termTable)
	return t
}

// holds reports whether window w of f is ready.
func (c *termCache) holds(f *keys.Field, w int) bool {
	t := c.table(f)
	return t != nil && t.windows[w].Load() != nil
}

// noTerm is the code that stands for no term.
const noTerm = 0

// A termTable gives the terms that records have in one field, as codes.
type termTable struct {
	terms   []string         // by code
	slices  []format.Section // by code, and then those of the Size keys
	weights []uint32         // what each Size key adds to a record's number of terms
	windows []atomic.Pointer[termWindow]
}

func newTermTable(f *keys.Field, listed []org.Listed, records int) *termTable {
	t := &termTable{terms: []string{noTerm: ""}, slices: []format.Section{noTerm: {}}}
	t.windows = make([]atomic.Pointer[termWindow], (records-1)/kernel.WindowBits+1)
	sizes := map[string]format.Section{}
	for _, l := range listed {
		if l.Kind == keys.Size {
			sizes[l.Text] = l.Slice
		} else {
			t.terms = append(t.terms, l.Text)
			t.slices = append(t.slices, l.Slice)
		}
	}

	// A bit that is set in no record's size has no slice.
	for bit := range f.SizeBits() {
		if s, ok := sizes[f.SizeKey(bit).Text]; ok {
			t.weights = append(t.weights, 1<<bit)
			t.slices = append(t.slices, s)
		}
	}
	return t
}

// size returns about the bytes that t takes, without its windows.
func (t *termTable) size() int64 {
	const bytesPerCode, bytesPerWindow = 32, 8
	size := bytesPerCode*int64(len(t.slices)) + bytesPerWindow*int64(len(t.windows))
	for _, term := range t.terms {
		size += int64(len(term))
	}
	return size
}

// A termReader reads a termTable for one query, in ascending order of window.
type termReader struct {
	*termTable
	file    *Reader
	field   *keys.Field
	cursors []bitslice.Slice // of the table's slices; nil until a window has to be made
}

func (r *termReader) open(ctx context.Context, file *Reader, f *keys.Field) error {
	*r = termReader{termTable: file.terms.table(f), file: file, field: f}
	if r.termTable != nil {
		return nil
	}
	listed, err := file.terms.lister.List(ctx, f)
	if err == nil {
		err = file.file.Unchanged()
	}
	if err != nil {
		return err
	}

	// Of two queries that made the same table, one keeps it.
	stored, lost := file.terms.tables.LoadOrStore(f, newTermTable(f, listed, file.count))
	r.termTable, _ = stored.(*termTable)
	if !lost && !file.terms.keep(r.size()) {
		file.terms.tables.Delete(f)
	}
	return nil
}

// window returns window w, from the cache if it can.
func (r *termReader) window(ctx context.Context, w int) (*termWindow, error) {
	if window := r.windows[w].Load(); window != nil {
		return window, nil
	}
	if r.cursors == nil {
		if err := r.openSlices(ctx); err != nil {
			return nil, err
		}
	}
	records := min(r.file.count-w*kernel.WindowBits, kernel.WindowBits)
	window, err := newTermWindow(ctx, r.cursors[:len(r.terms)], r.cursors[len(r.terms):], r.weights, w, records)
	if err == nil {
		err = r.file.file.Unchanged()
	}
	if err != nil {
		return nil, err
	}

	// Of two queries that made the same window, one keeps it.
	cache := r.file.terms
	isKept := cache.table(r.field) == r.termTable
	if isKept && r.windows[w].CompareAndSwap(nil, window) && !cache.keep(window.size()) {
		r.windows[w].Store(nil)
	}
	return window, nil
}

func (r *termReader) openSlices(ctx context.Context) error {
	extents := make([]format.Extent, len(r.slices))
	for i, s := range r.slices {
		extents[i].Section = s
	}
	if err := r.file.file.Fetch(ctx, extents[noTerm+1:]); err != nil {
		return err
	}
	r.cursors = make([]bitslice.Slice, len(extents))
	for i := noTerm + 1; i < len(extents); i++ {
		if err := r.cursors[i].Parse(extents[i].Data); err != nil {
			return err
		}
	}
	return nil
}
