package estimate

import "math"

// A Fragment is a part of a signature, cut into equal frames. A term picks
// FramesPerTerm distinct frames and sets BitsPerFrame bits in each.
type Fragment struct {
	Width         int // F
	Frames        int // k, a divisor of Width
	FramesPerTerm int // n
	BitsPerFrame  int // m

	// Replacement says that the bits of a term in a frame may coincide. The
	// 1995 paper's text allows that, but its formulas do not.
	Replacement bool
}

// Slices returns the fragment whose frames are single bits: a bit-sliced file.
func Slices(width, bitsPerTerm int) Fragment {
	return Fragment{Width: width, Frames: width, FramesPerTerm: bitsPerTerm, BitsPerFrame: 1}
}

// FrameWidth is the number of bits in a frame (s).
func (f Fragment) FrameWidth() int { return f.Width / f.Frames }

// pick is the chance that a term picks a given frame.
func (f Fragment) pick() float64 { return float64(f.FramesPerTerm) / float64(f.Frames) }

// BitChance is the chance that a term sets a given bit.
func (f Fragment) BitChance() float64 {
	width, bits := float64(f.FrameWidth()), float64(f.BitsPerFrame)
	if f.Replacement {
		return f.pick() * anyOf(1/width, bits)
	}
	return f.pick() * bits / width
}

// FrameBytes is the size of one frame of so many records.
func (f Fragment) FrameBytes(records int) int64 {
	return (int64(f.FrameWidth())*int64(records) + 7) / 8
}

// OnFrames is the expected number of frames that so many terms occupy (1995, A.1).
func (f Fragment) OnFrames(terms float64) float64 {
	return float64(f.Frames) * anyOf(f.pick(), terms)
}

// PaperPass is the 1995 paper's chance that a record passes one frame that the
// query occupies (A.5 and A.6). It is exact for frames of one bit. For wider
// ones it puts means in place of random counts, and can be off tenfold.
func (f Fragment) PaperPass(recordTerms float64, queryTerms int) float64 {
	if recordTerms <= 0 {
		return 0
	}
	width := float64(f.FrameWidth())
	density := func(terms float64) float64 {
		return anyOf(float64(f.BitsPerFrame)/width, terms*float64(f.FramesPerTerm)/f.OnFrames(terms))
	}
	return anyOf(f.pick(), recordTerms) * math.Pow(density(recordTerms), width*density(float64(queryTerms)))
}

// ExactPass is the true value of PaperPass, for each class of l.
func (f Fragment) ExactPass(l Lengths, queryTerms int) []float64 {
	if f.Frames == f.Width {
		return f.Cover(l, 1)
	}
	return f.cover(l, f.queryWeights(queryTerms))
}

// Cover is the chance that a record has ones in weight given places of one
// frame, for each class of l.
func (f Fragment) Cover(l Lengths, weight int) []float64 {
	if weight == 1 {
		passes, chance := make([]float64, len(l)), f.BitChance()
		for i, class := range l {
			passes[i] = anyOf(chance, class.Terms)
		}
		return passes
	}
	unset := make([]float64, weight+1)
	unset[weight] = 1
	return f.cover(l, unset)
}

// certain is a chance that counts as 1. In a very wide frame, rounding stalls a
// sum a few parts in 10^12 short of that.
const certain = 1 - 1e-10

// cover starts from a distribution of the number of wanted bits, and adds terms
// to the frame one by one. The closed form is an alternating sum that cancels
// badly; this adds only positive numbers. A fractional length is interpolated.
func (f Fragment) cover(l Lengths, unset []float64) []float64 {
	after := []float64{unset[0]} // the chance that none is unset, by the number of terms in the frame
	covered := func(terms float64) float64 {
		for float64(len(after)) <= terms && unset[0] < certain {
			f.addTerm(unset)
			after = append(after, unset[0])
		}
		return after[int(min(terms, float64(len(after)-1)))]
	}
	passes := make([]float64, len(l))
	for i, class := range l {
		whole, part := math.Modf(class.Terms)
		passes[i] = binomialMean(whole, f.pick(), covered)
		if part > 0 {
			passes[i] += part * (binomialMean(whole+1, f.pick(), covered) - passes[i])
		}
		passes[i] = min(passes[i], 1)
	}
	return passes
}

// addTerm advances the distribution of the number of unset bits by one term.
func (f Fragment) addTerm(unset []float64) {
	for draw := range f.BitsPerFrame {
		perBit := 1 / float64(f.choices(draw))
		for z := 1; z < len(unset); z++ {
			hit := unset[z] * min(1, float64(z)*perBit)
			unset[z-1] += hit
			unset[z] -= hit
		}
	}
}

// binomialMean is the mean of a rising function, with values from 0 to 1, of
// the successes in n tries of chance p. It sums outwards from the likeliest count.
func binomialMean(n, p float64, f func(successes float64) float64) float64 {
	const negligible = 1e-15
	if p >= 1 {
		return f(n)
	}
	if low := n*p - 10*math.Sqrt(n*p); low > 0 && f(math.Floor(low)) >= certain {
		return 1
	}

	// The weights are chances relative to that of the mode: upwards, then downwards.
	mode, odds := min(n, math.Floor((n+1)*p)), p/(1-p)
	sum, total := 0.0, 0.0
	for j, weight := mode, 1.0; j <= n && weight > negligible*sum; j++ {
		sum, total = sum+weight*f(j), total+weight
		weight *= (n - j) / (j + 1) * odds
	}
	for j, weight := mode, 1.0; j > 0 && weight > negligible; j-- {
		weight *= j / (n - j + 1) / odds
		sum, total = sum+weight*f(j-1), total+weight
	}
	return sum / total
}

// choices is the number of bits open to a term's next draw in a frame.
func (f Fragment) choices(draw int) int {
	if f.Replacement {
		return f.FrameWidth()
	}
	return f.FrameWidth() - draw
}

// queryWeights is the distribution of the number of ones in a frame that a
// query of so many terms occupies.
func (f Fragment) queryWeights(terms int) []float64 {
	width, pick := f.FrameWidth(), f.pick()
	weights := make([]float64, min(width, terms*f.BitsPerFrame)+1)
	picked := make([]float64, len(weights))
	weights[0] = 1
	for range terms {
		// picked is what becomes of weights if the term picks this frame.
		copy(picked, weights)
		for draw := range f.BitsPerFrame {
			for w := len(picked) - 2; w >= 0; w-- {
				fresh := picked[w] * min(1, float64(width-w)/float64(f.choices(draw)))
				picked[w+1] += fresh
				picked[w] -= fresh
			}
		}
		for w := range weights {
			weights[w] = (1-pick)*weights[w] + pick*picked[w]
		}
	}
	// Leave out the case that no term picked it.
	if occupied := anyOf(pick, float64(terms)); occupied > 0 {
		weights[0] = 0
		for w := range weights {
			weights[w] /= occupied
		}
	}
	return weights
}
