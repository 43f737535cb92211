// Package chen repeats the measurements of Chen (2005, section 5): the
// distinct pages that a query reads, with nothing cached, in each structure over
// the same random signatures.
//
// A page holds as much as it does in the paper: an entry is a signature and a
// 32-bit ID, and a node of the signature tree is a position and two 13-bit links.
package chen

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org/tree/bintree"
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

// Queries is how many queries are averaged at each weight.
const Queries = 100

// Curve is the mean number of pages that a structure reads at each of Percents.
type Curve struct {
	Structure string
	Pages     []float64
}

// Run measures every structure. It fails if any two disagree on an answer.
func Run(g Group, unit Unit) ([]Curve, error) {
	rng := rand.New(rand.NewPCG(uint64(g.Width), uint64(g.Weight)))
	pageBits := g.PageK * int(unit)
	structures, err := build(file{
		Signatures: random(rng, g.Signatures, g.Width, g.Weight),
		width:      g.Width,
		pageBits:   pageBits,
		entries:    pageBits / (g.Width + 32),
		nodes:      pageBits / (bits.Len(uint(g.Width-1)) + 2*13),
	})
	if err != nil {
		return nil, err
	}
	curves := make([]Curve, len(structures))
	for i, s := range structures {
		curves[i] = Curve{s.name, make([]float64, len(Percents))}
	}
	for at, percent := range Percents {
		queries := random(rng, Queries, g.Width, (g.Width*percent+50)/100)
		for q := range uint32(Queries) {
			matches := make([]int, len(structures))
			for i, s := range structures {
				var pages int
				if matches[i], pages, err = s.search(queries.At(q)); err != nil {
					return nil, err
				}
				curves[i].Pages[at] += float64(pages) / Queries
			}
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
