package sigfile

import (
	"cmp"
	"io"
	"reflect"
	"slices"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/tree/pagedtree"
)

// A DynamicTree is Chen's signature tree over raw signatures: a changing set of
// pairs of a signature and an ID, in memory or in the pages of a device. Equal
// signatures share a leaf. It is safe for concurrent use. To index records, use
// the organization [SigTree] instead.
type DynamicTree struct {
	mu         sync.RWMutex
	searching  sync.Locker // shared in memory; exclusive where a search fills the page buffer
	tree       changingTree
	width      int
	maxSkew    int
	untilCheck int // changes left until the depths are measured
	rebuilds   int
}

// DynamicTreeOptions configures a [DynamicTree]. Nil means a tree in memory.
type DynamicTreeOptions struct {
	_ extensible

	// MaxSkew is how much longer the longest path may be than the shortest
	// before the tree is rebuilt. Depths are measured once in as many changes
	// as half the tree's size, which bounds the cost of a tree that no build can
	// balance. Zero means 16; a negative value leaves rebuilding to the caller.
	MaxSkew int

	// Device, such as a [BlockDevice] or an *os.File, holds the tree in pages
	// that split and merge. It is overwritten from offset 0. If a change to it
	// fails, so does every later call.
	Device interface {
		io.ReaderAt
		io.WriterAt
	}
	PageSize    int // in bytes, up to 1 MiB; zero means 4096, or what one signature needs
	BufferPages int // kept in memory, first in, first out; zero means 256
}

// DynamicTreeShape describes a [DynamicTree]. Paths are counted in edges.
type DynamicTreeShape struct {
	Leaves            int // distinct signatures
	Shortest, Longest int
	Mean              float64
	Rebuilds          int // since the tree was made or opened
}

type changingTree interface {
	Insert(sig []uint64, id uint64) (bool, error)
	Delete(sig []uint64, id uint64) (bool, error)
	Search(dst, query []uint64) ([]uint64, error)
	Len() int
	Depths() (bintree.Depths, error)
	Rebuild() error
	Check() error
}

// NewDynamicTree returns an empty tree for signatures of 1 to 2²⁰ bits.
func NewDynamicTree(width int, opts *DynamicTreeOptions) (*DynamicTree, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	if err := inRange("the tree's width", width, 1, pagedtree.MaxWidth); err != nil {
		return nil, err
	}
	if opts.Device == nil {
		return newDynamicTree(bintree.New(bintree.Words(width)), width, opts), nil
	}

	// A page must hold at least one signature.
	least := pagedtree.MinPageSize(width)
	pageSize := cmp.Or(opts.PageSize, max(4096, least))
	if err := inRange("DynamicTreeOptions.PageSize", pageSize, least, pagedtree.MaxPageSize); err != nil {
		return nil, err
	}
	tree, err := pagedtree.Create(opts.Device, pagedtree.Fill(width, pageSize), opts.BufferPages)
	if err != nil {
		return nil, err
	}
	return newDynamicTree(tree, width, opts), nil
}

// OpenDynamicTree resumes the tree that Flush left on opts.Device. One that was
// changed and not flushed gives ErrCorrupt.
func OpenDynamicTree(opts *DynamicTreeOptions) (*DynamicTree, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	if opts.Device == nil {
		return nil, fault.Errorf(ErrOption, "DynamicTreeOptions.Device is nil, so there is no tree to open")
	}
	tree, err := pagedtree.Open(opts.Device, opts.BufferPages)
	if err != nil {
		return nil, err
	}
	if opts.PageSize != 0 && opts.PageSize != int(tree.PageSize) {
		return nil, fault.Errorf(ErrOption, "DynamicTreeOptions.PageSize is %d, but the tree's is %d", opts.PageSize, tree.PageSize)
	}
	return newDynamicTree(tree, int(tree.Width), opts), nil
}

func (o *DynamicTreeOptions) withDefaults() (*DynamicTreeOptions, error) {
	filled := *cmp.Or(o, &DynamicTreeOptions{})
	if filled.BufferPages < 0 {
		return nil, fault.Errorf(ErrOption, "DynamicTreeOptions.BufferPages is %d; it must not be negative", filled.BufferPages)
	}
	if isNilPointer(reflect.ValueOf(filled.Device)) {
		return nil, fault.Errorf(ErrOption, "DynamicTreeOptions.Device is a nil %T", filled.Device)
	}
	filled.MaxSkew = cmp.Or(filled.MaxSkew, 16)
	filled.BufferPages = cmp.Or(filled.BufferPages, 256)
	return &filled, nil
}

func newDynamicTree(tree changingTree, width int, opts *DynamicTreeOptions) *DynamicTree {
	t := &DynamicTree{tree: tree, width: width, maxSkew: opts.MaxSkew, untilCheck: tree.Len() / 2}
	t.searching = &t.mu
	if opts.Device == nil {
		t.searching = t.mu.RLocker()
	}
	return t
}

// Insert adds a copy of sig under id, and reports whether the pair was new. An
// ID may have several signatures. A one beyond the width gives ErrLimit.
func (t *DynamicTree) Insert(sig *bitset.BitSet, id uint64) (bool, error) {
	return t.change(changingTree.Insert, sig, id)
}

// Delete removes a pair, and reports whether it was there.
func (t *DynamicTree) Delete(sig *bitset.BitSet, id uint64) (bool, error) {
	return t.change(changingTree.Delete, sig, id)
}

func (t *DynamicTree) change(apply func(changingTree, []uint64, uint64) (bool, error), sig *bitset.BitSet, id uint64) (bool, error) {
	words, err := t.words(sig)
	if err != nil {
		return false, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	changed, err := apply(t.tree, words, id)
	if !changed || t.maxSkew < 0 {
		return changed, err
	}

	// Now and then measure the depths, and rebuild a tree that is too uneven.
	t.untilCheck--
	if t.untilCheck > 0 {
		return true, nil
	}
	t.untilCheck = t.tree.Len() / 2
	depths, err := t.tree.Depths()
	if err == nil && depths.Longest-depths.Shortest > t.maxSkew {
		err = t.rebuild()
	}
	return true, err
}

// Search appends to dst, ascending and once each, the IDs that have a signature
// with a one wherever query has.
func (t *DynamicTree) Search(dst []uint64, query *bitset.BitSet) ([]uint64, error) {
	words, err := t.words(query)
	if err != nil {
		return dst, err
	}
	t.searching.Lock()
	defer t.searching.Unlock()
	all, err := t.tree.Search(dst, words)
	if err != nil {
		return dst, err
	}
	found := all[len(dst):]
	slices.Sort(found)
	return all[:len(dst)+len(slices.Compact(found))], nil
}

// words returns sig in the tree's number of words. Nil has no ones.
func (t *DynamicTree) words(sig *bitset.BitSet) ([]uint64, error) {
	words := make([]uint64, bintree.Words(t.width))
	if sig == nil {
		return words, nil
	}
	if pos, ok := sig.NextSet(uint(t.width)); ok {
		return nil, fault.Errorf(ErrLimit, "the signature has bit %d set, but the tree's width is %d", pos, t.width)
	}
	copy(words, sig.Words())
	return words, nil
}

// Rebuild balances the tree by the paper's weight-based build, and stores the
// signatures in the order of their leaves. It holds them all in memory.
func (t *DynamicTree) Rebuild() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.rebuild()
}

func (t *DynamicTree) rebuild() error {
	t.rebuilds++
	t.untilCheck = t.tree.Len() / 2
	return t.tree.Rebuild()
}

// Len returns the number of pairs.
func (t *DynamicTree) Len() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.tree.Len()
}

// Shape measures every path of the tree.
func (t *DynamicTree) Shape() (DynamicTreeShape, error) {
	t.searching.Lock()
	defer t.searching.Unlock()
	d, err := t.tree.Depths()
	if err != nil {
		return DynamicTreeShape{}, err
	}
	return DynamicTreeShape{d.Leaves, d.Shortest, d.Longest, float64(d.Total) / float64(max(d.Leaves, 1)), t.rebuilds}, nil
}

// Check reads the whole tree, and gives ErrCorrupt if it breaks an invariant.
func (t *DynamicTree) Check() error {
	t.searching.Lock()
	defer t.searching.Unlock()
	return t.tree.Check()
}

// Flush writes the buffered changes to the device, if there is one, and calls
// its Sync method, if it has one. Pages are changed in place: from the next
// Insert, Delete or Rebuild until the next Flush, a crash loses the whole tree.
func (t *DynamicTree) Flush() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if paged, ok := t.tree.(*pagedtree.Tree); ok {
		return paged.Flush()
	}
	return nil
}
