package chen

import (
	"bytes"
	"math"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/tree/pagedtree"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
)

// file is the signatures of a group, and what fits in its pages.
type file struct {
	bintree.Signatures
	width                    int
	pageBits, entries, nodes int
}

type searchFunc func(query []uint64) (matches, pages int, err error)

type structure struct {
	name   string
	search searchFunc
}

func build(f file) ([]structure, error) {
	inserted, rebuilt, err := f.signatureTrees()
	return []structure{
		{"SSF", f.sequential},
		{"BSSF", f.sliced()},
		{"S-tree", f.sTree(stree.Linear)},
		{"improved S-tree", f.sTree(stree.Cubic)},
		{"signature tree", inserted},
		{"rebuilt signature tree", rebuilt},
	}, err
}

func (f file) sequential(query []uint64) (matches, pages int, _ error) {
	for i := range uint32(f.Len()) {
		if bintree.Covers(f.At(i), query) {
			matches++
		}
	}
	return matches, (f.Len() + f.entries - 1) / f.entries, nil
}

// sliced reads a page of a slice only while it has candidates left.
func (f file) sliced() searchFunc {
	var stripes [][]*bitset.BitSet // the same page of every slice
	for i := range f.Len() {
		if i%f.pageBits == 0 {
			stripe := make([]*bitset.BitSet, f.width)
			for pos := range stripe {
				stripe[pos] = bitset.New(uint(f.pageBits))
			}
			stripes = append(stripes, stripe)
		}
		for pos := range bitset.From(f.At(uint32(i))).EachSet() {
			stripes[i/f.pageBits][pos].Set(uint(i % f.pageBits))
		}
	}
	return func(query []uint64) (matches, pages int, _ error) {
		for _, stripe := range stripes {
			candidates := bitset.New(uint(f.pageBits)).SetAll()
			for pos := range bitset.From(query).EachSet() {
				if candidates.Any() {
					candidates.InPlaceIntersection(stripe[pos])
					pages++
				}
			}
			matches += int(candidates.Count())
		}
		return matches, pages, nil
	}
}

func (f file) sTree(seeds stree.Seeds) searchFunc {
	tree := stree.New(f.Words, f.entries, seeds)
	for i := range uint32(f.Len()) {
		tree.Insert(f.At(i), i)
	}
	return func(query []uint64) (int, int, error) {
		ids, pages := tree.Root.Search(nil, query)
		return len(ids), pages, nil
	}
}

// signatureTrees returns the external tree as insertion leaves it, with its
// signatures in order of arrival, and as a rebuild does, with them in leaf order.
func (f file) signatureTrees() (inserted, rebuilt searchFunc, err error) {
	// The real pages are larger than the paper's, whose links cannot address the file.
	g := pagedtree.Fill(f.width, f.pageBits/4+64)
	g.NodesPerPage, g.SlotsPerPage = uint32(f.nodes), uint32(f.entries)
	var d device
	tree, err := pagedtree.Create(&d, g, math.MaxInt)
	for i := 0; i < f.Len() && err == nil; i++ {
		_, err = tree.Insert(f.At(uint32(i)), uint64(i))
	}
	if err != nil {
		return nil, nil, err
	}
	if err := tree.Flush(); err != nil {
		return nil, nil, err
	}
	before := device{data: slices.Clone(d.data)}
	if err := tree.Rebuild(); err != nil {
		return nil, nil, err
	}
	return before.search, d.search, tree.Flush()
}

// device is memory that counts its reads.
type device struct {
	data  []byte
	reads int
}

func (d *device) ReadAt(p []byte, off int64) (int, error) {
	d.reads++
	return bytes.NewReader(d.data).ReadAt(p, off)
}

func (d *device) WriteAt(p []byte, off int64) (int, error) {
	d.data = append(d.data, make([]byte, max(0, int(off)+len(p)-len(d.data)))...)
	return copy(d.data[off:], p), nil
}

// search starts with an empty buffer that never evicts.
func (d *device) search(query []uint64) (matches, pages int, err error) {
	tree, err := pagedtree.Open(d, math.MaxInt)
	if err != nil {
		return 0, 0, err
	}
	d.reads = 0
	ids, err := tree.Search(nil, query)
	return len(ids), d.reads, err
}
