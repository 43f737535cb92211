package sequential

import (
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// complete chooses what follows from the size of the signature, for blocks of
// the given lengths. One draw for each term is best in a compressed vector.
func (p Params) complete(blocks estimate.Lengths, mix estimate.Mix) Params {
	if p.BitsPerTerm == 0 {
		p.BitsPerTerm = 1
		if p.Encoding == Superimposed {
			p.BitsPerTerm = estimate.BestBits(p.Width, blocks, mix)
		}
	}
	switch v := p.sparse(); {
	case p.Encoding == RunLength:
		p.divisor = v.BestDivisor(blocks.Mean())
	case p.Encoding.hasBitBlocks() && p.BitBlock == 0:
		p.BitBlock = 1 << max(v.BestShift(blocks.Mean()), uint(bits.Len64(uint64(p.Width-1)/maxWidth)))
	}
	return p
}

// A tuner searches the one number that trades space for false drops, here
// called the scale: the bytes of a superimposed signature, the bits of a word
// signature, or the width of a vector.
type tuner struct {
	given Params
	data  census
	env   *org.Env
	seen  estimate.Lengths // the records, as the chosen estimator sees them
}

// at returns the complete parameters of a scale.
func (t *tuner) at(scale int64) model {
	p := t.given
	switch p.Encoding {
	case Superimposed:
		p.Width = max(8*scale, int64(p.BitsPerTerm))
	case WordSignatures:
		p.BitsPerTerm = int(scale)
	default:
		p.Width = max(scale, int64(p.BitsPerTerm), p.BitBlock)
	}
	return newModel(p.complete(p.blocks(t.seen), t.env.Mix), t.env.Generator)
}

// limit is the greatest scale to consider.
func (t *tuner) limit() int64 {
	switch p := t.given; {
	case p.Encoding == Superimposed:
		// One huge record must not make every signature huge.
		const bytesPerTerm = 128
		return int64(min(bytesPerTerm*max(p.blocks(t.data.lengths).Mean(), 1), maxWidth/8))
	case p.Encoding == WordSignatures:
		return maxCodeBits
	case p.BitBlock > 0:
		const bitBlocks = 1 << 16
		return min(p.BitBlock, maxVector/bitBlocks) * bitBlocks
	default:
		return maxVector
	}
}

// tune fills in the fields of p that are zero.
func (p Params) tune(data census, env *org.Env) Params {
	t := tuner{p, data, env, env.Estimator.View(data.lengths)}
	switch {
	case p.Width > 0 || p.Encoding == WordSignatures && p.BitsPerTerm > 0:
		return p.complete(p.blocks(t.seen), env.Mix)
	case env.FalseDropRate > 0:
		return t.at(estimate.Narrowest(t.limit(), func(scale int64) bool {
			return t.at(scale).rate(t.seen) <= env.FalseDropRate
		})).Params
	case env.BitsPerRecord > 0:
		return t.at(t.largest(env.BitsPerRecord * data.lengths.Records() / 8)).Params
	default:
		return t.at(t.fastest()).Params
	}
}

// largest returns the greatest scale that fits in so many bytes, or else the least.
func (t *tuner) largest(bytes float64) int64 {
	tooLarge := estimate.Narrowest(t.limit()+1, func(scale int64) bool {
		size := t.at(scale).size(t.data)
		return size+math.Floor(size/runSize)*format.PageSize > bytes
	})
	return max(tooLarge-1, 1)
}

// fastest returns the scale that answers the query mix soonest.
func (t tuner) fastest() int64 {
	const classes = 16
	t.seen = t.seen.Partition(classes)
	costs, records := &t.env.Costs, int(t.data.lengths.Records())
	search := estimate.WidthSearch{First: 1, Limit: t.limit(), Steps: 16, Resolve: costs.Resolve(records)}
	return search.Fastest(func(scale int64) (read, drops float64) {
		m := t.at(scale)
		drops = t.env.Mix.Mean(func(terms int) float64 { return m.queryDrops(t.seen, terms) })
		return costs.Slice(int64(m.size(t.data))), drops
	})
}
