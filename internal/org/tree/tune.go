package tree

import (
	"cmp"
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tree/stree"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A tuner fills in the parameters that are left to choose. It sizes signatures
// as for a scan, since what a tree will prune is not known until it is built.
type tuner struct {
	given   Params
	env     *org.Env
	lengths estimate.Lengths
	mix     estimate.Mix
}

func newTuner(given Params, lengths estimate.Lengths, env *org.Env) *tuner {
	t := &tuner{given, env, env.Estimator.View(lengths), env.Mix}
	if env.FalseDropRate > 0 {
		t.mix = estimate.OneTerm
	}
	return t
}

func (t *tuner) choose() Params {
	records := t.lengths.Records()
	// A few very long records can put any rate out of reach. The limit keeps
	// them from making every signature huge.
	limit := min(512*(t.lengths.Mean()+1), MaxWidth/8)
	switch {
	case t.given.Width > 0:
		return t.complete(t.given)
	case t.env.FalseDropRate > 0:
		// The margin is for terms that are more frequent than the estimator knows.
		allowed := 0.9 * t.env.FalseDropRate * records
		return t.at(int(estimate.Narrowest(int64(limit), func(size int64) bool {
			return t.falseDrops(t.at(int(size))) <= allowed
		})))
	case t.env.BitsPerRecord > 0:
		return t.at(int(min(t.env.BitsPerRecord/8, limit)))
	}

	costs := &t.env.Costs
	search := estimate.WidthSearch{First: int64(t.lengths.Mean()/8) + 1, Limit: int64(limit), Steps: 8, Resolve: costs.Resolve(int(records))}
	return t.at(int(search.Fastest(func(size int64) (read, drops float64) {
		p := t.at(int(size))
		return costs.Slice(int64(records) * int64(p.entrySize(int(records)))), t.falseDrops(p)
	})))
}

// leastSize is the fewest bytes that a signature can have.
func (t *tuner) leastSize() int { return max(1, (t.given.BitsPerTerm+7)/8) }

// at returns the parameters for signatures of about so many bytes.
func (t *tuner) at(size int) Params {
	p := t.given
	p.Width = 8 * max(size, t.leastSize())
	return t.complete(p)
}

func (t *tuner) complete(p Params) Params {
	if p.BitsPerTerm == 0 {
		p.BitsPerTerm = estimate.BestBits(int64(p.Width), t.lengths.Partition(pathClasses), t.mix)
	}
	page := min(max(t.env.Costs.BlockSize, format.PageSize), MaxPageSize)
	if p.Multiway {
		const widest = 64 // beyond which covers are all ones, and splits slow
		p.Fanout = cmp.Or(p.Fanout, min(max(page/p.branchSize(), stree.MinFanout), widest))
		return p
	}
	p.PageSize = cmp.Or(p.PageSize, page-page%splitSize)
	// No node is spent on telling apart signatures that are read together.
	p.LeafSize = cmp.Or(p.LeafSize, max(page/p.signatureSize(), 1))
	return p
}

func (t tuner) oneTermDrops(p Params) float64 {
	t.mix = estimate.OneTerm
	return t.falseDrops(p)
}

func (t *tuner) falseDrops(p Params) float64 {
	g, width := signature.OrDefault(t.env.Generator), float64(p.Width)
	lengths, unset := p.weighted(t.lengths, g), 1-g.Weight(p.shape())/width
	return t.mix.Mean(func(terms int) float64 {
		return p.coding().Pass(lengths, width*(1-math.Pow(unset, float64(terms))))
	})
}

// weighted scales lengths to terms of BitsPerTerm distinct bits, which is not
// what every generator sets.
func (p Params) weighted(lengths estimate.Lengths, g signature.Generator) estimate.Lengths {
	scale := signature.OrDefault(g).Weight(p.shape()) / float64(p.BitsPerTerm)
	scaled := make(estimate.Lengths, len(lengths))
	for i, class := range lengths {
		scaled[i] = estimate.Class{Terms: scale * class.Terms, Records: class.Records}
	}
	return scaled
}
