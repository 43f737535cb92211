// Package chen repeats the measurements of Chen (2005, section 5): the
// distinct pages that a query reads, with nothing cached, in each structure over
// the same random signatures.
//
// A page holds as much as it does in the paper: an entry is a signature and a
// 32-bit ID, and a node of the signature tree is a position and two 13-bit links.
package chen

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
)

// Group is a column of the paper's Table 1.
type Group struct {
	Name          string
	Signatures    int
	Width, Weight int
	PageK         int // the page size, in units that the paper calls KB
}

// Groups are the paper's four.
var Groups = []Group{
	{"I", 50 << 10, 64, 32, 1},
	{"II", 100 << 10, 64, 16, 2},
	{"III", 50 << 10, 128, 64, 1},
	{"IV", 100 << 10, 128, 32, 2},
}

// A Unit is a reading of the paper's KB, as a number of bits.
type Unit int

// The paper says kilobytes, but all its arithmetic is in kilobits.
const (
	Kilobit  Unit = 1024
	Kilobyte Unit = 8192
)

// Percents are the query weights of the paper's Figure 18, as shares of the width.
var Percents = []int{10, 20, 30, 40, 50}

// Fills are how full the paper lets the pages of an S-tree get, in percent.
var Fills = []int{30, 40, 50, 60, 70}

// The names of the structures.
const (
	SSF           = "SSF"
	BSSF          = "BSSF"
	STree         = "S-tree"
	ImprovedSTree = "improved S-tree"
	SignatureTree = "signature tree"
	RebuiltTree   = "rebuilt signature tree"
)

// Queries is how many queries are averaged at each weight.
const Queries = 100

// A Curve is the mean number of pages that a structure reads at each weight of query.
type Curve struct {
	Structure string
	Pages     []float64
}

// Curves has a Curve for each structure.
type Curves []Curve

// Of returns the pages of a structure.
func (all Curves) Of(structure string) []float64 {
	return all[slices.IndexFunc(all, func(c Curve) bool { return c.Structure == structure })].Pages
}

// ByWeight measures every structure at each of Percents. The S-trees may fill their pages.
func ByWeight(g Group, unit Unit) (Curves, error) {
	f := newFile(g, unit)
	structures, err := f.flatAndBinary()
	if err != nil {
		return nil, err
	}
	structures = slices.Insert(structures, 2,
		structure{STree, f.sTree(stree.Linear, 100)}, structure{ImprovedSTree, f.sTree(stree.Cubic, 100)})
	var weights []int
	for _, percent := range Percents {
		weights = append(weights, (g.Width*percent+50)/100)
	}
	return f.measure(structures, weights...)
}

// ByFill measures every structure in pages of kilobits, with queries as heavy
// as the signatures. Each S-tree has a curve for each of Fills, and one for their mean.
func ByFill(g Group) (Curves, error) {
	f := newFile(g, Kilobit)
	structures, err := f.flatAndBinary()
	if err != nil {
		return nil, err
	}
	filled := func(tree string, fill int) string { return fmt.Sprintf("%s at %d%%", tree, fill) }
	for _, fill := range Fills {
		structures = append(structures,
			structure{filled(STree, fill), f.sTree(stree.Linear, fill)},
			structure{filled(ImprovedSTree, fill), f.sTree(stree.Cubic, fill)})
	}
	curves, err := f.measure(structures, g.Weight)
	if err != nil {
		return nil, err
	}

	// The paper shows the means.
	for _, tree := range []string{STree, ImprovedSTree} {
		mean := 0.0
		for _, fill := range Fills {
			mean += curves.Of(filled(tree, fill))[0] / float64(len(Fills))
		}
		curves = append(curves, Curve{tree, []float64{mean}})
	}
	return curves, nil
}

// measure puts random queries of each weight to the structures.
func (f file) measure(structures []structure, weights ...int) (Curves, error) {
	curves := make(Curves, len(structures))
	for i, s := range structures {
		curves[i] = Curve{s.name, make([]float64, len(weights))}
	}
	matches := make([]int, len(structures))
	for at, weight := range weights {
		queries := random(f.rng, Queries, f.width, weight)
		for q := range uint32(Queries) {
			for i, s := range structures {
				found, pages, err := s.search(queries.At(q))
				if err != nil {
					return nil, err
				}
				matches[i] = found
				curves[i].Pages[at] += float64(pages) / Queries
			}
			// Pages count for nothing unless all structures give one answer.
			if slices.Min(matches) != slices.Max(matches) {
				return nil, fmt.Errorf("the structures find %v matches for %x", matches, queries.At(q))
			}
		}
	}
	return curves, nil
}

// random returns n signatures, each with ones in weight uniform places.
func random(rng *rand.Rand, n, width, weight int) bintree.Signatures {
	sigs := bintree.Signatures{Words: bintree.Words(width), Bits: make([]uint64, n*bintree.Words(width))}
	for i := range uint32(n) {
		for sig := sigs.At(i); bintree.Weight(sig) < weight; {
			pos := rng.IntN(width)
			sig[pos/64] |= 1 << (pos % 64)
		}
	}
	return sigs
}
