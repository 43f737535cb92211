package sliced

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// A band is the slices of a fragment that have no more than so many ones, and
// more than those of the band before. It tells how they favour long records.
// The densest quarter of a fragment, which frequent terms fill, is in no band.
type band struct {
	ones uint64
	skew int // as in estimate.Lengths.Skewed
}

const (
	maxBands = 8
	// From minSample to maxSample slices of a band are measured.
	minSample, maxSample = 16, 255
	// minRecords is the fewest that a skew is measured on.
	minRecords = 1000
)

// bands measures the sparsest eighth of each fragment's slices, the next eighth
// and the next two quarters. A query mixes the fragments, so they are measured together.
func (t *transposer) bands(ctx context.Context, lengths estimate.Lengths) ([][]band, error) {
	all, ranked := make([][]band, len(t.shape)), t.ranked()
	for _, eighths := range [...][2]int{{0, 1}, {1, 2}, {2, 4}, {4, 6}} {
		var members []int
		for _, order := range ranked {
			members = append(members, order[len(order)*eighths[0]/8:len(order)*eighths[1]/8]...)
		}
		if len(members) < minSample || t.records < minRecords {
			continue
		}
		// Fit the skew to an even sample of the band.
		sample := make([]int, min(len(members), maxSample))
		densities := make([]float64, len(sample))
		for i := range sample {
			sample[i] = members[i*len(members)/len(sample)]
			densities[i] = float64(t.ones[sample[i]]) / float64(t.records)
		}
		overlap, err := t.overlap(ctx, sample)
		if err != nil {
			return nil, err
		}
		skew := lengths.SkewFor(densities, overlap)
		for i, order := range ranked {
			if end := len(order) * eighths[1] / 8; end > 0 {
				all[i] = append(all[i], band{t.ones[order[end-1]], skew})
			}
		}
	}
	return all, nil
}

// ranked returns the slices of each fragment, sparsest first. Wider frames are left out.
func (t *transposer) ranked() [][]int {
	ranked := make([][]int, len(t.shape))
	for i, f := range t.frames {
		if f.width == 1 {
			ranked[f.fragment] = append(ranked[f.fragment], i)
		}
	}
	for _, order := range ranked {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(t.ones[a], t.ones[b]) })
	}
	return ranked
}

// overlap is the mean number of records that estimate.Overlapping of the slices have in common.
func (t *transposer) overlap(ctx context.Context, sample []int) (float64, error) {
	// Count the records by the number of the slices that they are in.
	var records [maxSample + 1]int64
	weights := make([]uint8, min(stripeRecords, t.perBatch))
	err := t.eachStripe(ctx, stripeRecords, func(s *stripe) error {
		for _, frame := range sample {
			words, err := s.read(int32(frame))
			if err != nil {
				return err
			}
			for i, word := range words {
				for ; word != 0; word &= word - 1 {
					weights[i*64+bits.TrailingZeros64(word)]++
				}
			}
		}
		for _, weight := range weights {
			records[weight]++
		}
		clear(weights)
		return nil
	})

	// Add up their chances to be in all of a random few.
	sum := 0.0
	for weight, count := range records[:len(sample)+1] {
		inAll := float64(count)
		for i := range estimate.Overlapping {
			inAll *= float64(max(weight-i, 0)) / float64(len(sample)-i)
		}
		sum += inAll
	}
	return sum, err
}
