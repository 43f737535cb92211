package tree

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// The directory of an S-tree is the entries of its inner nodes, level by level
// from the root. Each is a branch: a cover, and the three numbers of its child.
func (p Params) branchSize() int { return p.signatureSize() + 12 }

// multiwayMemory is about the bytes that a build needs at least, and for each record.
func (p Params) multiwayMemory() (fixed, each int64) {
	const overhead, entryOverhead = 128, 16
	node := overhead + int64(p.Fanout+1)*(8*int64(bintree.Words(p.Width))+entryOverhead)
	// With n entries in every node, there is a node for each n-1 records.
	return 3 * node, node/int64(stree.MinFill(p.Fanout)-1) + 1
}

type multiwayGrower struct {
	Params
	tree    *stree.Tree
	records uint32
}

func newMultiwayGrower(p Params) *multiwayGrower {
	return &multiwayGrower{Params: p, tree: stree.New(bintree.Words(p.Width), p.Fanout, p.Seeds)}
}

func (g *multiwayGrower) add(sig []uint64) {
	g.tree.Insert(sig, g.records)
	g.records++
}

func (g *multiwayGrower) finish(w *format.Writer, t *tree) error {
	rows := [][]*stree.Node{{g.tree.Root}}
	*g = *newMultiwayGrower(g.Params)
	for last := rows[0]; last[0].Children != nil; last = rows[len(rows)-1] {
		var below []*stree.Node
		for _, n := range last {
			below = append(below, n.Children...)
		}
		rows = append(rows, below)
	}
	err := g.writeEntries(w, t, func(yield func([]uint64, uint32)) {
		for _, leaf := range rows[len(rows)-1] {
			for i, ordinal := range leaf.IDs {
				yield(leaf.At(uint32(i)), ordinal)
			}
		}
	})
	if err != nil {
		return err
	}

	t.rootSize = len(rows[0][0].Children)
	start, next := w.Offset(), t.rootSize // next is the first branch of the next node
	var b []byte
	for _, row := range rows[:len(rows)-1] {
		s := survey{level: level{pages: int64(len(row))}}
		for _, n := range row {
			for i, child := range n.Children {
				cover, entries := n.At(uint32(i)), child.Count()
				b = g.appendSignature(b[:0], cover)
				for _, v := range [...]int{entries, next, len(child.Children)} {
					b = binary.LittleEndian.AppendUint32(b, uint32(v))
				}
				if _, err := w.Write(b); err != nil {
					return err
				}
				next += len(child.Children)
				s.bytes += int64(len(b))
				s.addSubtree(entries, g.termsFor(bintree.Weight(cover)))
			}
		}
		t.levels = append(t.levels, s.finish())
	}
	t.directory = w.Since(start)
	return nil
}

// termsFor is the number of terms that is expected to set so many ones.
func (p Params) termsFor(ones int) int {
	width := float64(p.Width)
	density := min(float64(ones), width-0.01) / width
	return int(math.Ceil(math.Log1p(-density) / math.Log1p(-min(float64(p.BitsPerTerm)/width, 0.999))))
}

// A branch is a subtree of an S-tree.
type branch struct {
	span
	cover       []byte // nil at the root
	first, size uint32 // the branches of its top node
	depth       int    // of that node; the root's is 0
}

func (t *tree) root() branch { return branch{span: t.all(), size: uint32(t.rootSize)} }

// eachBranch reads the top node of b, and passes on its children from left to right.
func (r *Reader) eachBranch(ctx context.Context, t *tree, b branch, visit func(branch) error) error {
	size, sigSize := r.branchSize(), r.signatureSize()
	if b.size > uint32(r.Fanout) {
		return format.Corruptf("a node of an S-tree has %d entries", b.size)
	}
	node, err := r.read(ctx, t.directory, int64(b.first)*int64(size), int64(b.size)*int64(size))
	if err != nil {
		return err
	}
	// Each child takes its entries from the front of what is left of b's range.
	for ; len(node) > 0; node = node[size:] {
		numbers := node[sigSize:size]
		entries := binary.LittleEndian.Uint32(numbers)
		if entries == 0 || entries > b.hi-b.lo {
			break
		}
		child := branch{
			span{b.lo, b.lo + entries}, node[:sigSize],
			binary.LittleEndian.Uint32(numbers[4:]), binary.LittleEndian.Uint32(numbers[8:]), b.depth + 1,
		}
		if err := visit(child); err != nil {
			return err
		}
		b.lo += entries
	}
	if len(node) > 0 || b.lo != b.hi {
		return format.Corruptf("the counts in node %d of an S-tree do not add up", b.first)
	}
	return nil
}

// walkMultiway adds to the spans of s the subtrees of b that cover its query,
// after reading so many levels.
func (r *Reader) walkMultiway(ctx context.Context, t *tree, b branch, s *search, levels int) error {
	if b.depth == levels {
		s.addSpan(b.span)
		return nil
	}
	return r.eachBranch(ctx, t, b, func(child branch) error {
		if !s.coveredBy(child.cover) {
			return nil
		}
		return r.walkMultiway(ctx, t, child, s, levels)
	})
}

// checkMultiway tests that each cover has the ones of all that is below it.
func (r *Reader) checkMultiway(ctx context.Context, t *tree, b branch) error {
	within := func(sig []byte) bool {
		for i, c := range b.cover {
			if sig[i]&^c != 0 {
				return false
			}
		}
		return true
	}
	if b.depth == len(t.levels) {
		return r.checkEntries(ctx, t, b.span, "has ones that its cover lacks", within)
	}
	return r.eachBranch(ctx, t, b, func(child branch) error {
		if !within(child.cover) {
			return format.Corruptf("a cover in node %d of an S-tree has ones that its parent lacks", b.first)
		}
		return r.checkMultiway(ctx, t, child)
	})
}
