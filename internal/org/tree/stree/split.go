package stree

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
)

// Seeds is a way to choose the two entries that a full node splits around.
type Seeds int

// The ways, named for their cost in the number of entries.
const (
	// Linear takes the heaviest entry, and the one that adds most ones to it.
	Linear Seeds = iota
	// Quadratic takes the two entries furthest apart by Hamming distance.
	Quadratic
	// Cubic tries the split around every pair, and takes the pair whose
	// heavier half is lightest.
	Cubic
)

// MinFill is the fewest entries in a node other than the root.
func MinFill(fanout int) int { return max(2, fanout*35/100) }

// split keeps a part of n's entries in n and returns a node with the rest.
func (t *Tree) split(n *Node) *Node {
	d := newDealer(n.Signatures, MinFill(t.fanout))
	alpha, beta := d.seeds(t.seeds)
	d.deal(alpha, beta, math.MaxInt)

	old := *n
	*n = *t.newNode(old.Words)
	halves := [2]*Node{n, t.newNode(old.Words)}
	for i, side := range d.sides {
		half := halves[side]
		half.Bits = append(half.Bits, old.At(uint32(i))...)
		if old.Children == nil {
			half.IDs = append(half.IDs, old.IDs[i])
		} else {
			half.Children = append(half.Children, old.Children[i])
		}
	}
	return halves[1]
}

// A dealer divides the entries of an overfull node between two seeds.
type dealer struct {
	bintree.Signatures
	most   int // entries on one side
	sides  []uint8
	covers [2][]uint64
}

func newDealer(sigs bintree.Signatures, minFill int) *dealer {
	return &dealer{
		Signatures: sigs,
		most:       sigs.Len() - minFill,
		sides:      make([]uint8, sigs.Len()),
		covers:     [2][]uint64{make([]uint64, sigs.Words), make([]uint64, sigs.Words)},
	}
}

func (d *dealer) seeds(way Seeds) (alpha, beta uint32) {
	switch way {
	case Quadratic:
		return d.bestPair(func(a, b uint32, _ int) int { return -hamming(d.At(a), d.At(b)) })
	case Cubic:
		return d.bestPair(d.deal)
	default:
		return d.linearSeeds()
	}
}

func (d *dealer) linearSeeds() (alpha, beta uint32) {
	heaviest, furthest := -1, -1
	for i := range uint32(len(d.sides)) {
		if w := bintree.Weight(d.At(i)); w > heaviest {
			alpha, heaviest = i, w
		}
	}
	for i := range uint32(len(d.sides)) {
		if added := newOnes(d.At(alpha), d.At(i)); added > furthest && i != alpha {
			beta, furthest = i, added
		}
	}
	return alpha, beta
}

// bestPair returns the first pair of least cost. The cost function may give up
// once it reaches the limit.
func (d *dealer) bestPair(cost func(a, b uint32, limit int) int) (alpha, beta uint32) {
	least := math.MaxInt
	for b := range uint32(len(d.sides)) {
		for a := range b {
			if c := cost(a, b, least); c < least {
				alpha, beta, least = a, b, c
			}
		}
	}
	return alpha, beta
}

// deal gives each entry to the nearer side that has room, or on a tie to the
// emptier. It returns the weight of the heavier side, but stops at limit.
func (d *dealer) deal(alpha, beta uint32, limit int) int {
	counts := [2]int{1, 1}
	var weights [2]int
	for side, seed := range [2]uint32{alpha, beta} {
		d.sides[seed] = uint8(side)
		copy(d.covers[side], d.At(seed))
		weights[side] = bintree.Weight(d.At(seed))
	}
	for i := range uint32(len(d.sides)) {
		if i == alpha || i == beta {
			continue
		}
		if max(weights[0], weights[1]) >= limit {
			break
		}
		// Nearer means fewer new ones, and then a lighter cover.
		sig := d.At(i)
		added := [2]int{newOnes(d.covers[0], sig), newOnes(d.covers[1], sig)}
		side := 0
		if cmp.Or(added[1]-added[0], weights[1]-weights[0], counts[1]-counts[0]) < 0 {
			side = 1
		}
		if counts[side] == d.most {
			side = 1 - side
		}
		d.sides[i] = uint8(side)
		or(d.covers[side], sig)
		counts[side]++
		weights[side] += added[side]
	}
	return max(weights[0], weights[1])
}

// newOnes counts the ones of sig that cover lacks.
func newOnes(cover, sig []uint64) int {
	n := 0
	for i, w := range sig {
		n += bits.OnesCount64(w &^ cover[i])
	}
	return n
}

func hamming(a, b []uint64) int { return newOnes(a, b) + newOnes(b, a) }
