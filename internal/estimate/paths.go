package estimate

// The expected external path length of a signature tree, the sum of the depths
// of its n leaves, when every bit is a fair coin (Chen 2005, section 3.4). The
// paper's closed forms are alternating sums that float64 cannot evaluate, so
// these are the recurrences behind them. They take time and room linear in n.

// PatriciaPathLength is the paper's EL_n, about n(lg n + 0.33): a node divides
// its signatures at random, except that neither side is empty.
func PatriciaPathLength(n int) float64 { return newPaths(n, 0).length(n) }

// InsertionPathLength is what insertion really yields, about n(lg n + 0.28):
// the two signatures that create a node always part there, and only the others
// fall at random.
func InsertionPathLength(n int) float64 { return newPaths(n, 1).length(n) }

// TriePathLength is the paper's EB_n, for a plain trie, which also has nodes
// with one child.
func TriePathLength(n int) float64 {
	if n < 2 {
		return 0
	}
	return PatriciaPathLength(n) + float64(n)
}

// paths solves L_n = n + 2 E[L_k], where k of a node's n signatures lie on one
// given side, and k is neither 0 nor n.
type paths struct {
	placed int       // signatures on each side that do not fall at random
	known  []float64 // L_n, or 0
}

func newPaths(n, placed int) *paths { return &paths{placed, make([]float64, max(n, 0)+1)} }

func (p *paths) length(n int) float64 {
	if n < 2 {
		return 0
	}
	if p.known[n] > 0 {
		return p.known[n]
	}
	// Sum outwards from an even split, until the splits are too unlikely to count.
	const negligible = 1e-14
	coins := n - 2*p.placed
	sum, total, weight := 0.0, 0.0, 1.0
	for heads := coins / 2; heads+p.placed > 0 && weight > negligible; heads-- {
		k, share := heads+p.placed, weight
		if 2*k == n {
			share /= 2 // every other split stands for its mirror image too
		}
		sum += share * (p.length(k) + p.length(n-k))
		total += share
		weight *= float64(heads) / float64(coins-heads+1)
	}
	p.known[n] = float64(n) + sum/total
	return p.known[n]
}
