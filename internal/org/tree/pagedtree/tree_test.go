package pagedtree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/fault"
)

var errDevice = errors.New("the device failed")

// device is in memory. It logs the offsets read, and can fail one operation.
type device struct {
	data       []byte
	reads      []int64
	operations int
	failAt     int
}

func (d *device) ReadAt(p []byte, off int64) (int, error) {
	if d.operations++; d.operations == d.failAt {
		return 0, errDevice
	}
	d.reads = append(d.reads, off)
	return bytes.NewReader(d.data).ReadAt(p, off)
}

func (d *device) WriteAt(p []byte, off int64) (int, error) {
	if d.operations++; d.operations == d.failAt {
		return 0, errDevice
	}
	d.data = append(d.data, make([]byte, max(0, int(off)+len(p)-len(d.data)))...)
	return copy(d.data[off:], p), nil
}

type pair struct{ sig, id uint64 }

func TestRandomHistories(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		g := Fill(rapid.SampledFrom([]int{3, 10, 64}).Draw(t, "width"), 128)
		g.NodesPerPage = rapid.Uint32Range(1, g.NodesPerPage).Draw(t, "nodes")
		bufferPages := rapid.IntRange(1, 8).Draw(t, "buffer")
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		random := func() uint64 { return rng.Uint64() & rng.Uint64() >> (64 - g.Width) }
		dev := &device{}
		tree, err := Create(dev, g, bufferPages)
		require.NoError(t, err)

		var model []pair
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				for range rapid.IntRange(1, 80).Draw(t, "count") {
					p := pair{random(), rng.Uint64N(6)}
					added, err := tree.Insert([]uint64{p.sig}, p.id)
					require.NoError(t, err)
					require.Equal(t, !slices.Contains(model, p), added)
					if added {
						model = append(model, p)
					}
				}
			},
			"delete": func(t *rapid.T) {
				for range rapid.IntRange(0, len(model)).Draw(t, "count") {
					p := model[rng.IntN(len(model))]
					p.id += rng.Uint64N(4) / 3 // sometimes one that may be absent
					removed, err := tree.Delete([]uint64{p.sig}, p.id)
					require.NoError(t, err)
					require.Equal(t, slices.Contains(model, p), removed)
					model = slices.DeleteFunc(model, func(q pair) bool { return q == p })
				}
			},
			"rebuild": func(t *rapid.T) { require.NoError(t, tree.Rebuild()) },
			"reopen": func(t *rapid.T) {
				require.NoError(t, tree.Flush())
				tree, err = Open(dev, bufferPages)
				require.NoError(t, err)
			},
			"": func(t *rapid.T) {
				require.NoError(t, tree.Check())
				require.Len(t, model, tree.Len())
				query := random() & rng.Uint64() & (random() >> 1)
				var want []uint64
				for _, p := range model {
					if p.sig&query == query {
						want = append(want, p.id)
					}
				}
				got, err := tree.Search(nil, []uint64{query})
				require.NoError(t, err)
				slices.Sort(want)
				slices.Sort(got)
				require.Equal(t, want, got)
			},
		})
	})
}

// pieces returns the number of nodes in each tree page.
func pieces(t *testing.T, tree *Tree) []int {
	t.Helper()
	pages, err := tree.walk([]uint64{0}, func(uint32, []turn) error { return nil })
	require.NoError(t, err)
	var sizes []int
	for page := range pages.EachSet() {
		p, err := tree.readPiece(uint32(page))
		require.NoError(t, err)
		sizes = append(sizes, p.nodes())
	}
	slices.Sort(sizes)
	return sizes
}

// counted returns a tree of the signatures 0 to n-1, with 7 nodes to a page.
func counted(t require.TestingT, dev *device, n uint64) *Tree {
	tree, err := Create(dev, Fill(8, 64), 2)
	require.NoError(t, err)
	for sig := range n {
		_, err := tree.Insert([]uint64{sig}, sig)
		require.NoError(t, err)
	}
	require.NoError(t, tree.Flush())
	return tree
}

func TestPagesSplitAndMerge(t *testing.T) {
	t.Parallel()
	tree := counted(t, &device{}, 8)
	require.Equal(t, []int{7}, pieces(t, tree))
	for range 3 {
		_, err := tree.Insert([]uint64{8}, 8)
		require.NoError(t, err)
		require.Equal(t, []int{1, 3, 4}, pieces(t, tree), "the top node moves up")
		_, err = tree.Delete([]uint64{8}, 8)
		require.NoError(t, err)
		require.Equal(t, []int{7}, pieces(t, tree), "and down again")
	}
	require.EqualValues(t, 1+3+3, tree.Pages, "freed pages and slots are used again")
}

func TestBufferIsFirstInFirstOut(t *testing.T) {
	t.Parallel()
	dev := &device{}
	counted(t, dev, 8)
	dev.reads = nil
	b := newBuffer(dev, 64, 2)
	for _, page := range []uint32{1, 2, 1, 3, 2, 1} { // LRU would evict 2 for 3
		_, err := b.get(page, false)
		require.NoError(t, err)
	}
	require.Equal(t, []int64{1 * 64, 2 * 64, 3 * 64, 1 * 64}, dev.reads)
}

func TestOpenRefusesAnUnflushedTree(t *testing.T) {
	t.Parallel()
	dev := &device{}
	_, err := counted(t, dev, 20).Delete([]uint64{3}, 3)
	require.NoError(t, err)
	_, err = Open(dev, 1)
	require.ErrorIs(t, err, fault.ErrCorrupt)
	require.ErrorContains(t, err, "not flushed")
}

// syncedDevice logs its writes and syncs: H for the header, p for a page, S for a sync.
type syncedDevice struct {
	device
	log []byte
}

func (d *syncedDevice) WriteAt(p []byte, off int64) (int, error) {
	d.log = append(d.log, "Hp"[min(off, 1)])
	return d.device.WriteAt(p, off)
}

func (d *syncedDevice) Sync() error {
	d.log = append(d.log, 'S')
	return nil
}

func TestHeaderAndPagesAreSyncedInOrder(t *testing.T) {
	t.Parallel()
	dev := &syncedDevice{}
	tree, err := Create(dev, Fill(8, 64), 1)
	require.NoError(t, err)
	dev.log = nil
	require.NoError(t, exercise(tree))
	require.Regexp(t, "^SHSp+SHS$", string(dev.log))
}

// exercise uses every operation, and returns their errors.
func exercise(tree *Tree) error {
	_, errs := tree.Search(nil, slices.Repeat([]uint64{1}, tree.words))
	note := func(_ bool, err error) { errs = errors.Join(errs, err) }
	for i := range uint64(24) {
		sig := make([]uint64, tree.words)
		sig[0] = i & (1<<min(tree.Width, 8) - 1)
		note(tree.Delete(sig, i))
		sig[0] = i * 7 & (1<<min(tree.Width, 8) - 1)
		note(tree.Insert(sig, 100+i))
	}
	return errors.Join(errs, tree.Rebuild(), tree.Flush())
}

func TestEveryDeviceFailureIsReported(t *testing.T) {
	t.Parallel()
	for k := 1; ; k++ {
		dev := &device{}
		tree := counted(t, dev, 20)
		dev.failAt = dev.operations + k
		err := exercise(tree)
		if dev.operations < dev.failAt {
			require.NoError(t, err)
			return
		}
		require.ErrorIs(t, err, errDevice)
		dev.failAt = 0
		if tree, err = Open(dev, 1); err == nil {
			require.NoError(t, tree.Check(), "what opens must be whole")
		}
	}
}

func TestCheckFindsDamage(t *testing.T) {
	t.Parallel()
	for cause, damage := range map[string]func(tree *Tree, root piece) error{
		"wrong side": func(_ *Tree, root piece) error {
			root[1], root[2] = root[2], root[1]
			return nil
		},
		"two links":       func(tree *Tree, root piece) error { root[1] = tree.Root; return nil },
		"leads to page":   func(_ *Tree, root piece) error { root[1] = pageItem | 99; return nil },
		"item 0":          func(_ *Tree, root piece) error { root[0] = nodeItem | 8; return nil },
		"its header says": func(tree *Tree, _ piece) error { tree.Entries++; return nil },
		"accounted for":   func(tree *Tree, _ piece) error { tree.FreeSlot = 0; return nil },
		"used twice":      func(tree *Tree, _ piece) error { return tree.writeEntry(tree.FreeSlot, entry{next: tree.FreeSlot}) },
		"ID 0 after 0":    func(tree *Tree, _ piece) error { return tree.writeEntry(3, entry{next: 3}) },
	} {
		tree := counted(t, &device{}, 10)
		root, err := tree.readPiece(tree.Root.value())
		require.NoError(t, err)
		require.NoError(t, damage(tree, root))
		require.NoError(t, tree.writePiece(tree.Root.value(), root))
		err = tree.Check()
		require.ErrorIs(t, err, fault.ErrCorrupt, cause)
		require.ErrorContains(t, err, cause)
	}
}

func TestEveryFlippedByteIsNoticed(t *testing.T) {
	t.Parallel()
	whole := &device{}
	counted(t, whole, 20)
	for i := range whole.data {
		dev := &device{data: slices.Clone(whole.data)}
		dev.data[i] ^= 0x10
		tree, err := Open(dev, 4)
		if err == nil {
			err = tree.Check()
		}
		require.ErrorIs(t, err, fault.ErrCorrupt, "byte %d", i)
	}
}

// FuzzOpen repairs the checksums, so that the damage reaches the parsers.
func FuzzOpen(f *testing.F) {
	for _, n := range []uint64{0, 1, 9, 30} {
		dev := &device{}
		tree := counted(f, dev, n)
		f.Add(slices.Clone(dev.data))
		if tree.Root.kind() == pageItem { // and a cycle
			binary.LittleEndian.PutUint32(dev.data[64*tree.Root.value()+itemSize:], uint32(tree.Root))
			f.Add(dev.data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		dev := &device{data: slices.Clone(data)}
		for page := range len(data) / 64 {
			require.NoError(t, writePage(dev, uint32(page), dev.data[64*page:][:64]))
		}
		tree, err := Open(dev, 3)
		if err != nil {
			return
		}
		if sound := tree.Check() == nil; sound {
			require.NoError(t, exercise(tree))
			require.NoError(t, tree.Check())
		} else if err := exercise(tree); err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
	})
}
