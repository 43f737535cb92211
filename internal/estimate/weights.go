package estimate

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// Weights is a histogram of the number of ones in signatures, lightest first.
//
// The estimators infer those numbers from the lengths of the records. That is
// right on average over all hash functions, but a file has only one, and where
// a few terms are in most records their luck decides. Given the weights, the
// mean false drops of absent terms are known exactly.
type Weights []Class

// weightBits is how many leading bits of a weight are kept.
const weightBits = 12

// AddWeight counts a signature of so many ones.
func (t *Tally) AddWeight(ones int) {
	dropped := max(bits.Len(uint(ones))-weightBits, 0)
	t.Add(ones >> dropped << dropped)
}

// Weights returns the histogram of the calls of AddWeight.
func (t *Tally) Weights() Weights { return Weights(t.Lengths()) }

// Covering is the expected number of signatures of the given width that have
// ones in so many distinct places, drawn at random.
func (w Weights) Covering(width int64, places int) float64 {
	// The ordered choices of the places among n bits, as a logarithm.
	logChoices := func(n float64) float64 {
		all, _ := math.Lgamma(n + 1)
		others, _ := math.Lgamma(n - float64(places) + 1)
		return all - others
	}
	sum, logAll := 0.0, logChoices(float64(width))
	for _, class := range w {
		if class.Terms >= float64(places) {
			sum += class.Records * math.Exp(logChoices(class.Terms)-logAll)
		}
	}
	return sum
}

// Append appends the stored form of w: for each class, its weight and its
// number of signatures as unsigned varints.
func (w Weights) Append(dst []byte) []byte {
	for _, class := range w {
		dst = binary.AppendUvarint(dst, uint64(class.Terms))
		dst = binary.AppendUvarint(dst, uint64(class.Records))
	}
	return dst
}

// ParseWeights reads what Append wrote of so many signatures of the given width.
func ParseWeights(data []byte, width int64, signatures int) (Weights, error) {
	var w Weights
	least, left := uint64(0), uint64(signatures)
	for len(data) > 0 {
		weight, n := binary.Uvarint(data)
		count, m := binary.Uvarint(data[max(n, 0):])
		if n <= 0 || m <= 0 || weight < least || weight > uint64(width) || count == 0 || count > left {
			break
		}
		w = append(w, Class{float64(weight), float64(count)})
		data, least, left = data[n+m:], weight+1, left-count
	}
	if len(data) > 0 || left > 0 {
		return nil, fault.Errorf(fault.ErrCorrupt, "a malformed histogram of the weights of signatures")
	}
	return w, nil
}
