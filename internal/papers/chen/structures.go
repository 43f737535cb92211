package chen

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/tree/pagedtree"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// file is the signatures of a group, and what fits in its pages.
type file struct {
	bintree.Signatures
	width                    int
	pageBits, entries, nodes int
	rng                      *rand.Rand
}

const idBits, linkBits = 32, 13

func newFile(g Group, unit Unit) file {
	rng := rand.New(rand.NewPCG(uint64(g.Width), uint64(g.Weight)))
	pageBits, positionBits := g.PageK*int(unit), bits.Len(uint(g.Width-1))
	return file{
		Signatures: random(rng, g.Signatures, g.Width, g.Weight),
		width:      g.Width,
		pageBits:   pageBits,
		entries:    pageBits / (g.Width + idBits),
		nodes:      pageBits / (positionBits + 2*linkBits),
		rng:        rng,
	}
}

type searchFunc func(query []uint64) (matches, pages int, err error)

type structure struct {
	name   string
	search searchFunc
}

// flatAndBinary returns every structure but the S-trees.
func (f file) flatAndBinary() ([]structure, error) {
	sequential, sequentialErr := f.sequential()
	sliced, slicedErr := f.sliced()
	inserted, rebuilt, treeErr := f.signatureTrees()
	structures := []structure{{SSF, sequential}, {BSSF, sliced}, {SignatureTree, inserted}, {RebuiltTree, rebuilt}}
	return structures, errors.Join(sequentialErr, slicedErr, treeErr)
}

// onDevice returns a simulated disk that holds data, with a page to a block.
func (f file) onDevice(data []byte) (*sigfile.BlockDevice, error) {
	d, err := sigfile.NewBlockDevice(sigfile.CostModel{BlockSize: f.pageBits / 8})
	if err != nil {
		return nil, err
	}
	_, err = d.Write(data)
	return d, err
}

// sequential stores entries that never cross a page, and reads them all.
func (f file) sequential() (searchFunc, error) {
	pageSize, signatureSize := f.pageBits/8, 8*f.Words
	entrySize := signatureSize + idBits/8
	// Entry i lies after the full pages and the earlier entries of its own.
	place := func(i int) int { return i/f.entries*pageSize + i%f.entries*entrySize }
	data := make([]byte, place(f.Len()-1)+entrySize)
	for i := range f.Len() {
		entry := format.AppendUint64s(nil, f.At(uint32(i)))
		copy(data[place(i):], binary.LittleEndian.AppendUint32(entry, uint32(i)))
	}
	d, err := f.onDevice(data)
	read := make([]byte, len(data))
	return func(query []uint64) (matches, pages int, err error) {
		d.Reset()
		_, err = d.ReadAt(read, 0)
		for i := range f.Len() {
			if bintree.Covers(format.Uint64s(read[place(i):][:signatureSize]), query) {
				matches++
			}
		}
		return matches, int(d.Usage().BlocksRead), err
	}, err
}

// sliced reads a page of a slice only while it has candidates left.
func (f file) sliced() (searchFunc, error) {
	pageSize, slicePages := f.pageBits/8, (f.Len()+f.pageBits-1)/f.pageBits
	data := make([]byte, f.width*slicePages*pageSize)
	for i := range f.Len() {
		for pos := range bitset.From(f.At(uint32(i))).EachSet() {
			data[int(pos)*slicePages*pageSize+i/8] |= 1 << (i % 8)
		}
	}
	d, err := f.onDevice(data)
	read := make([]byte, pageSize)
	return func(query []uint64) (matches, pages int, _ error) {
		d.Reset()
		// The same page of every slice holds the same records.
		for page := range slicePages {
			candidates := bitset.New(uint(f.pageBits)).SetAll()
			for pos := range bitset.From(query).EachSet() {
				if candidates.None() {
					break
				}
				if _, err := d.ReadAt(read, int64((int(pos)*slicePages+page)*pageSize)); err != nil {
					return 0, 0, err
				}
				candidates.InPlaceIntersection(bitset.From(format.Uint64s(read)))
			}
			matches += int(candidates.Count())
		}
		return matches, int(d.Usage().BlocksRead), nil
	}, err
}

// sTree fills its pages to at most so many percent, but with no fewer than the
// three entries that a split needs.
func (f file) sTree(seeds stree.Seeds, fill int) searchFunc {
	tree := stree.New(f.Words, max((f.entries*fill+50)/100, 3), seeds)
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
