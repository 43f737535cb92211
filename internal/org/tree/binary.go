package tree

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// The directory of a signature tree is an array of bintree.Split, cut into pages.
const splitSize = 16

// binaryMemory is about the bytes that a build needs at least, and for each record.
func (p Params) binaryMemory() (fixed, each int64) {
	const overhead = 128 // a split, and its place in the working arrays and the pages
	sig := 8 * int64(bintree.Words(p.Width))
	return 2 * sig, sig + overhead
}

type binaryGrower struct {
	Params
	sigs bintree.Signatures
}

func newBinaryGrower(p Params, records int) *binaryGrower {
	words := bintree.Words(p.Width)
	return &binaryGrower{p, bintree.Signatures{Words: words, Bits: make([]uint64, 0, records*words)}}
}

func (g *binaryGrower) add(sig []uint64) { g.sigs.Bits = append(g.sigs.Bits, sig...) }

func (g *binaryGrower) finish(w *format.Writer, t *tree) error {
	shape := bintree.Balance(g.sigs, g.LeafSize)
	err := g.writeEntries(w, t, func(yield func([]uint64, uint32)) {
		for _, row := range shape.Order {
			yield(g.sigs.At(row), row)
		}
	})
	g.sigs.Bits = g.sigs.Bits[:0]
	if err != nil || len(shape.Splits) == 0 {
		return err
	}

	perPage := g.PageSize / splitSize
	places, end := place(shape, perPage)
	directory := make([]byte, end*splitSize)
	for i, s := range shape.Splits { // places[0] is 0, which also stands for a leaf
		for j, v := range [...]uint32{s.Position, s.Mid, places[s.Child[0]], places[s.Child[1]]} {
			binary.LittleEndian.PutUint32(directory[int(places[i])*splitSize+4*j:], v)
		}
	}
	t.levels = surveyBinary(shape, places, uint32(perPage), int64(min(g.PageSize, len(directory))))
	if end > perPage {
		if err := w.Align(int64(g.PageSize)); err != nil {
			return err
		}
	}
	t.directory = format.Section{Off: w.Offset(), Len: int64(len(directory))}
	_, err = w.Write(directory)
	return err
}

// place gives each split its index in the directory, so that no connected piece
// of the tree straddles two pages.
func place(shape bintree.Shape, perPage int) (places []uint32, end int) {
	tops := shape.Paginate(perPage)
	// A piece is named by its top split. Find the piece of each split, and their sizes.
	topOf, sizes := make([]uint32, len(tops)), make([]int32, len(tops))
	for i, s := range shape.Splits {
		if tops[i] {
			topOf[i] = uint32(i)
		}
		sizes[topOf[i]]++
		for _, child := range s.Child {
			if child != 0 {
				topOf[child] = topOf[i]
			}
		}
	}
	places = make([]uint32, len(tops))
	next := make([]uint32, len(tops)) // for a top, the next free place of its piece
	for i := range places {
		if tops[i] {
			if room := perPage - end%perPage; int(sizes[i]) > room {
				end += room
			}
			next[i] = uint32(end)
			end += int(sizes[i])
		}
		places[i] = next[topOf[i]]
		next[topOf[i]]++
	}
	return places, end
}

func surveyBinary(shape bintree.Shape, places []uint32, perPage uint32, pageBytes int64) []level {
	type path struct {
		span
		depth, leftTurns int32
	}
	paths := make([]path, len(shape.Splits))
	paths[0].hi = uint32(len(shape.Order))
	surveys := []survey{{level: level{pages: 1}}}
	var leaves []path

	// Go down the tree. A link to another page ends a subtree of the level above it.
	for i, s := range shape.Splits {
		for side, child := range s.Child {
			p := paths[i]
			p.span = p.half(s.Mid, side)
			p.leftTurns += int32(1 - side)
			if child == 0 {
				leaves = append(leaves, p)
				continue
			}
			if places[child]/perPage != places[i]/perPage {
				if p.depth < maxLevels-1 {
					surveys[p.depth].addSubtree(p.len(), int(p.leftTurns))
					p.depth++
				}
				if int(p.depth) == len(surveys) {
					surveys = append(surveys, survey{})
				}
				surveys[p.depth].pages++
			}
			paths[child] = p
		}
	}

	// A leaf is a subtree of its own level and of all below.
	levels := make([]level, len(surveys))
	for depth := range surveys {
		s := &surveys[depth]
		for _, p := range leaves {
			if int(p.depth) <= depth {
				s.addSubtree(p.len(), int(p.leftTurns))
			}
		}
		s.bytes = s.pages * pageBytes
		levels[depth] = s.finish()
	}
	return levels
}

// half returns the side of s that is below mid, or the other.
func (s span) half(mid uint32, side int) span {
	if side == 0 {
		return span{s.lo, mid}
	}
	return span{mid, s.hi}
}

// A fork is a subtree of a signature tree that a walk has yet to visit.
type fork struct {
	span
	page  []byte // that holds its top node; nil if not read yet
	node  uint32
	leaf  bool
	depth int // in pages, with its own

	// The edge that leads to it.
	turns    int // edges from the root
	position uint32
	side     int
}

// walkBinary passes to visit, from left to right, the subtrees whose paths agree
// with sig. It reads so many levels of pages; a subtree below them is a leaf.
func (r *Reader) walkBinary(ctx context.Context, t *tree, sig []byte, levels int, visit func(*fork) error) error {
	perPage := uint32(r.PageSize / splitSize)
	stack := append(make([]fork, 0, 32), fork{span: t.all(), depth: 1})
	var f fork
	for len(stack) > 0 {
		f, stack = stack[len(stack)-1], stack[:len(stack)-1]
		f.leaf = f.leaf || min(f.depth, maxLevels) > levels
		if err := visit(&f); err != nil {
			return err
		}
		if f.leaf {
			continue
		}
		if (int64(f.node)+1)*splitSize > t.directory.Len {
			return format.Corruptf("a link of a signature tree leads to node %d", f.node)
		}
		if f.page == nil {
			var err error
			off := int64(f.node/perPage) * int64(r.PageSize)
			f.page, err = r.read(ctx, t.directory, off, min(int64(r.PageSize), t.directory.Len-off))
			if err != nil {
				return err
			}
		}
		node := f.page[f.node%perPage*splitSize:][:splitSize]
		position, mid := binary.LittleEndian.Uint32(node), binary.LittleEndian.Uint32(node[4:])
		// Ranges must shrink, so damaged links cannot loop.
		if position >= uint32(r.Width) || mid <= f.lo || mid >= f.hi {
			return format.Corruptf("node %d of a signature tree splits %d to %d at %d, on bit %d", f.node, f.lo, f.hi, mid, position)
		}
		for side := 1; side >= bit(sig, position); side-- {
			link := binary.LittleEndian.Uint32(node[8+4*side:])
			child := fork{
				span: f.half(mid, side), page: f.page, node: link, leaf: link == 0, depth: f.depth,
				turns: f.turns + 1, position: position, side: side,
			}
			if link/perPage != f.node/perPage {
				child.page, child.depth = nil, f.depth+1
			}
			stack = append(stack, child)
		}
	}
	return nil
}

func bit(sig []byte, position uint32) int { return int(sig[position/8] >> (position % 8) & 1) }

// checkBinary tests that every signature agrees with the path to its leaf.
func (r *Reader) checkBinary(ctx context.Context, t *tree) error {
	type turn struct {
		position uint32
		side     int
	}
	var path []turn
	return r.walkBinary(ctx, t, make([]byte, r.signatureSize()), len(t.levels), func(f *fork) error {
		if f.turns > 0 {
			path = append(path[:f.turns-1], turn{f.position, f.side})
		}
		if !f.leaf {
			return nil
		}
		return r.checkEntries(ctx, t, f.span, "is on the wrong side of a node", func(entry []byte) bool {
			return !slices.ContainsFunc(path, func(t turn) bool { return bit(entry, t.position) != t.side })
		})
	})
}
