package sliced

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// The planner takes a record's length to be all that frames have in common. In
// logs the same few records fill many sparse slices, and false drops can be
// three times what that predicts. So a build measures how many records pass k
// frames together, and stores the ratio to the planner's figure. The ratios
// correct what is reported, and never change a plan.

// A correction is for plans whose densest frame passes at most a share of the records.
type correction struct {
	share  float64
	scales []estimate.Factor // for plans of one frame, of two, and so on
}

const (
	maxCorrections = 32
	maxScales      = 16
)

// corrected returns the false drops to report for a plan.
func (r *Reader) corrected(p *plan) float64 {
	densest := 0.0
	for _, s := range p.steps[:p.read] {
		densest = max(densest, s.share)
	}
	for _, c := range r.corrections {
		if p.read > 0 && densest <= c.share {
			scale := c.scales[min(p.read, len(c.scales))-1]
			return min(p.falseDrops*scale.Value(), float64(r.file.Records))
		}
	}
	return p.falseDrops
}

// A rankedFrame is a frame as one term of a query sees it.
type rankedFrame struct {
	*odds
	frame  int32
	weight int     // the bits that the term sets in it
	pick   float32 // the chance that the term picks it
}

// tiers returns the frames, sparsest first, in groups that grow by about √2.
func (r *Reader) tiers() [][]rankedFrame {
	shape := r.shape.actual(r.generator)
	ranked, picks := make([]rankedFrame, len(r.frames)), 0.0
	for i, f := range r.frames {
		fragment, s := shape[f.fragment], step{frame: int32(i)}
		if f.width > 1 {
			s.bits.to = int32(fragment.BitsPerFrame)
		}
		pick := float32(fragment.FramesPerTerm) / float32(fragment.Frames)
		ranked[i] = rankedFrame{r.oddsOf(&s), s.frame, fragment.BitsPerFrame, pick}
		picks += float64(pick)
	}
	slices.SortStableFunc(ranked, func(a, b rankedFrame) int { return cmp.Compare(a.mean, b.mean) })

	// A group ends only between frames that a query can tell apart, and early where the share jumps.
	var tiers [][]rankedFrame
	first, sum, enough := 0, 0.0, picks/24
	for i, f := range ranked[:len(ranked)-1] {
		sum += float64(f.pick)
		next := ranked[i+1].mean
		full, jump := sum >= enough && next > f.mean, next > 2*f.mean
		if (full || jump) && i >= maxScales && len(tiers) < maxCorrections-1 {
			tiers = append(tiers, ranked[first:i+1])
			first, enough = i+1, min(sum*math.Sqrt2, sum+picks/8)
		}
	}
	return append(tiers, ranked[first:])
}

// A tally sums a record's chances to pass some frames, each weighted by how often it is picked.
type tally struct{ sum, squares float32 }

func (t *tally) add(x float32) {
	t.sum += x
	t.squares += x * x
}

// addProducts adds to products[k-1], so many times, the sum over all ordered
// choices of k of the tally's numbers of their product. It is exact where the
// numbers that are not zero are equal, and otherwise close.
func (t tally) addProducts(products *[maxScales]float64, times float64) {
	if t.sum == 0 {
		return
	}
	typical := float64(t.squares / t.sum)
	for k, left := 0, float64(t.sum); k < maxScales && left > typical/2; k++ {
		times *= left
		products[k] += times
		left -= typical
	}
}

// corrections compares, for the frames of each tier and all sparser ones, the
// records that pass k of them with the number that r predicts.
func (t *transposer) corrections(ctx context.Context, r *Reader) ([]correction, error) {
	if t.records < minRecords {
		return nil, nil
	}
	tiers := r.tiers()
	measured, err := t.measureProducts(ctx, tiers)
	if err != nil {
		return nil, err
	}
	corrections, classes := make([]correction, len(tiers)), make([]tally, len(r.seen))
	for i, tier := range tiers {
		var predicted [maxScales]float64
		for class := range classes {
			for _, f := range tier {
				classes[class].add(f.pick * float32(f.pass[class]))
			}
			classes[class].addProducts(&predicted, r.seen[class].Records)
		}
		c := &corrections[i]
		// Rounding up keeps the last bits, which differ between machines, out of the file.
		c.share = float64(math.Nextafter32(float32(tier[len(tier)-1].mean), 2))
		for k := range predicted {
			c.scales = append(c.scales, scaleOf(measured[i][k], predicted[k]))
		}
	}
	return corrections, nil
}

func scaleOf(measured, predicted float64) estimate.Factor {
	if predicted == 0 {
		return estimate.One
	}
	return estimate.FactorOf(measured / predicted)
}

// measureProducts returns, after each tier, the products of the records' own tallies.
func (t *transposer) measureProducts(ctx context.Context, tiers [][]rankedFrame) ([][maxScales]float64, error) {
	products := make([][maxScales]float64, len(tiers))
	tallies := make([]tally, min(stripeRecords, t.perBatch))
	err := t.eachStripe(ctx, stripeRecords, func(s *stripe) error {
		// The tallies grow from tier to tier, so each tier includes the sparser ones.
		clear(tallies)
		for i, tier := range tiers {
			for _, f := range tier {
				words, err := s.read(f.frame)
				if err != nil {
					return err
				}
				f.addTo(tallies, words, int(t.frames[f.frame].width))
			}
			for _, record := range tallies {
				record.addProducts(&products[i], 1)
			}
		}
		return nil
	})
	return products, err
}

// addTo adds to each record's tally its chance to pass the frame, given its bits there.
func (f rankedFrame) addTo(tallies []tally, words []uint64, width int) {
	if width == 1 {
		for i, word := range words {
			for ; word != 0; word &= word - 1 {
				tallies[i*64+bits.TrailingZeros64(word)].add(f.pick)
			}
		}
		return
	}
	for record := range len(words) / width * 64 {
		ones := onesIn(words, int64(record)*int64(width), width)
		chance := f.pick
		for i := 0; i < f.weight && chance > 0; i++ {
			chance *= float32(ones-i) / float32(width-i)
		}
		tallies[record].add(chance)
	}
}

// onesIn counts the ones among n bits of words.
func onesIn(words []uint64, at int64, n int) (ones int) {
	for n > 0 {
		shift := int(at % 64)
		taken := min(n, 64-shift)
		ones += bits.OnesCount64(words[at/64] >> shift << (64 - taken))
		at += int64(taken)
		n -= taken
	}
	return ones
}

func encodeCorrections(corrections []correction) (e format.Encoder) {
	e.Int(len(corrections))
	for _, c := range corrections {
		e.Float(c.share)
		e.Int(len(c.scales))
		for _, scale := range c.scales {
			e.Int(int(scale))
		}
	}
	return e
}

func decodeCorrections(d *format.Decoder) []correction {
	corrections := make([]correction, d.Int(maxCorrections))
	for i := range corrections {
		c := &corrections[i]
		c.share = d.Float()
		for range d.Int(maxScales) {
			c.scales = append(c.scales, estimate.Factor(d.Int(int(estimate.MaxFactor))))
		}
		d.Require(len(c.scales) > 0)
	}
	return corrections
}
