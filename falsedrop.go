package sigfile

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
)

// A QueryMix says how often queries have one term, two terms and so on, up to
// 64 (P_t). Only the proportions matter. Nil means UniformMix.
type QueryMix []float64

// LowWeightMix leans to short queries: 30% have one term and 10% have five (LW).
func LowWeightMix() QueryMix { return slices.Clone(QueryMix(estimate.LowWeight)) }

// UniformMix has queries of one to five terms equally often (UD).
func UniformMix() QueryMix { return slices.Clone(QueryMix(estimate.Uniform)) }

// HighWeightMix leans to long queries: 10% have one term and 30% have five (HW).
func HighWeightMix() QueryMix { return slices.Clone(QueryMix(estimate.HighWeight)) }

// shares checks m, fills in the default, and scales a copy to add up to 1.
func (m QueryMix) shares() (estimate.Mix, error) {
	if len(m) == 0 {
		return estimate.Uniform, nil
	}
	const maxTerms = 64
	if len(m) > maxTerms {
		return nil, fault.Errorf(fault.ErrOption, "QueryMix has %d entries; the limit is %d", len(m), maxTerms)
	}
	sum := 0.0
	for i, share := range m {
		if share < 0 || math.IsNaN(share) {
			return nil, fault.Errorf(fault.ErrOption, "QueryMix[%d] is %g; it must be 0 or more", i, share)
		}
		sum += share
	}
	if sum == 0 || math.IsInf(sum, 0) {
		return nil, fault.Errorf(fault.ErrOption, "QueryMix adds up to %g; it must be positive and finite", sum)
	}

	// The caller may change m later.
	mix := make(estimate.Mix, len(m))
	for i, share := range m {
		mix[i] = share / sum
	}
	return mix, nil
}

// An Estimator predicts false drops from the lengths of the records, after
// Kocberber, Can and Patton 1999. It is [IFD], [AFD] or a [PFD]. Zero leaves the
// choice open, and acts as IFD.
type Estimator int

const (
	// IFD counts each record at its own length. It is accurate on real data.
	IFD Estimator = math.MaxInt32
	// AFD gives every record the mean length. Long records cause most false
	// drops, so it can be low many times over.
	AFD Estimator = 1
)

// PFD sorts the records into so many classes of length, at least 1, and gives
// each record the mean of its class.
func PFD(classes int) Estimator {
	if classes < 1 {
		return -1
	}
	return min(Estimator(classes), IFD)
}

// FalseDrops is the mean number of false drops of queries that match nothing,
// if all their bits are compared. The lengths map a number of distinct terms to
// the number of records that have so many.
func (e Estimator) FalseDrops(c Coding, lengths map[int]int, mix QueryMix) (float64, error) {
	if err := c.check(); err != nil {
		return 0, err
	}
	classes, shares, err := e.inputs(lengths, mix)
	if err != nil {
		return 0, err
	}
	return c.coding().IFD(classes, shares), nil
}

// BestCoding is the coding of the given width with the fewest FalseDrops, among
// those of up to 64 bits per term.
func (e Estimator) BestCoding(width int, lengths map[int]int, mix QueryMix) (Coding, error) {
	if err := (Coding{Width: width, BitsPerTerm: 1}).check(); err != nil {
		return Coding{}, err
	}
	classes, shares, err := e.inputs(lengths, mix)
	if err != nil {
		return Coding{}, err
	}
	return Coding{Width: width, BitsPerTerm: estimate.BestBits(int64(width), classes, shares)}, nil
}

func (e Estimator) check() error {
	if e < 0 || e > IFD {
		return fault.Errorf(fault.ErrOption, "Estimator must be IFD, AFD, or a PFD of at least one class")
	}
	return nil
}

func (e Estimator) inputs(lengths map[int]int, mix QueryMix) (estimate.Lengths, estimate.Mix, error) {
	if err := e.check(); err != nil {
		return nil, nil, err
	}
	// Turn the map into a histogram, as e sees it.
	var classes estimate.Lengths
	for _, terms := range slices.Sorted(maps.Keys(lengths)) {
		records := lengths[terms]
		if terms < 0 || records < 0 {
			return nil, nil, fault.Errorf(fault.ErrOption, "lengths has %d records of %d terms", records, terms)
		}
		if records > 0 {
			classes = append(classes, estimate.Class{Terms: float64(terms), Records: float64(records)})
		}
	}
	if cmp.Or(e, IFD) != IFD {
		classes = classes.Partition(int(e))
	}
	shares, err := mix.shares()
	return classes, shares, err
}

// A Coding is the shape of a superimposed signature.
type Coding struct {
	Width       int // bits in the signature (F)
	BitsPerTerm int // distinct bits that each term sets (S, or m)
}

// Pass is the chance that a record passes a query of other terms: by the usual
// approximation, which the estimators use, and exactly, after Roberts.
func (c Coding) Pass(recordTerms, queryTerms int) (approximate, exact float64, err error) {
	if err := c.check(); err != nil {
		return 0, 0, err
	}
	if err := checkExactWork(c.Width, c.BitsPerTerm, recordTerms, queryTerms); err != nil {
		return 0, 0, err
	}
	coding, record := c.coding(), estimate.Lengths{{Terms: float64(recordTerms), Records: 1}}
	return coding.Pass(record, coding.Weight(queryTerms)), coding.Exact(recordTerms, queryTerms), nil
}

func (c Coding) coding() estimate.Coding {
	return estimate.Coding{Width: int64(c.Width), Bits: c.BitsPerTerm}
}

func (c Coding) check() error {
	if err := inRange("Coding.Width", c.Width, 1, math.MaxInt); err != nil {
		return err
	}
	return inRange("Coding.BitsPerTerm", c.BitsPerTerm, 1, c.Width)
}

// Pass is the chance that a record passes one of the frames that a query of
// other terms occupies: by the 1995 paper's A.5, and exactly. The two agree for
// frames of one bit; for wider ones the paper's can be off tenfold.
func (f Fragment) Pass(recordTerms, queryTerms int) (approximate, exact float64, err error) {
	return f.pass(recordTerms, queryTerms, false)
}

// PassWithReplacement is Pass where the bits that a term sets in a frame may
// coincide, as with [BitsWithReplacement]. A.5 is the same in both.
func (f Fragment) PassWithReplacement(recordTerms, queryTerms int) (approximate, exact float64, err error) {
	return f.pass(recordTerms, queryTerms, true)
}

func (f Fragment) pass(recordTerms, queryTerms int, replacement bool) (approximate, exact float64, err error) {
	if err := f.checkComplete("Fragment"); err != nil {
		return 0, 0, err
	}
	inner := f.fragment()
	inner.Replacement = replacement
	if err := checkExactWork(inner.FrameWidth(), f.BitsPerFrame, recordTerms, queryTerms); err != nil {
		return 0, 0, err
	}
	record := estimate.Lengths{{Terms: float64(recordTerms), Records: 1}}
	return inner.PaperPass(float64(recordTerms), queryTerms), inner.ExactPass(record, queryTerms)[0], nil
}

// WorthReading is the stopping rule of partial evaluation, which queries apply
// by themselves. It reports whether a frame of frameWidth bits to a record, 1
// for a slice, costs no more than resolving the false drops that it removes,
// given how many are still expected and the share of them that would pass.
func (m CostModel) WorthReading(records, frameWidth int, falseDrops, pass float64) (bool, error) {
	costs, err := m.costs()
	err = cmp.Or(err, inRange("records", records, 0, math.MaxInt32), inRange("frameWidth", frameWidth, 1, math.MaxInt32))
	if err != nil {
		return false, err
	}
	if valid := falseDrops >= 0 && pass >= 0 && pass <= 1; !valid {
		return false, fault.Errorf(ErrOption, "falseDrops is %g and pass %g; neither may be negative, nor pass above 1", falseDrops, pass)
	}
	frame := estimate.Fragment{Width: frameWidth, Frames: 1}
	return estimate.Worth(costs.Slice(frame.FrameBytes(records)), falseDrops, pass, costs.Resolve(records)), nil
}

// checkExactWork refuses an exact probability that would take over a second or so.
func checkExactWork(width, bits, recordTerms, queryTerms int) error {
	if err := inRange("recordTerms", recordTerms, 0, math.MaxInt32); err != nil {
		return err
	}
	if err := inRange("queryTerms", queryTerms, 1, 1<<16); err != nil {
		return err
	}
	return checkSteps(exactSteps(width, bits, recordTerms, queryTerms))
}

// exactSteps is about the work of an exact probability: each draw of a bit
// updates the distribution of the query's weight.
func exactSteps(width, bits, recordTerms, queryTerms int) float64 {
	draws := (float64(recordTerms) + float64(queryTerms)) * float64(bits)
	weight := min(float64(width), float64(queryTerms)*float64(bits))
	return draws * (weight + 4)
}

func checkSteps(steps float64) error {
	const limit = 1 << 29
	if steps > limit {
		return fault.Errorf(fault.ErrLimit, "the exact probability would take %.3g steps; the limit is %d", steps, limit)
	}
	return nil
}

// A Superposition is a signature of Width bits (f) in which term i sets Bits[i]
// distinct ones (m_i). Its methods are Grandi's formulas, in forms that stay
// accurate at thousands of bits.
type Superposition struct {
	Width int
	Bits  []int
}

// Weight describes the number of ones. The distribution is the chance of each
// number, from 0 to the greatest possible.
func (s Superposition) Weight() (mean, variance float64, distribution []float64, err error) {
	if err := s.check(1); err != nil {
		return 0, 0, nil, err
	}
	inner := estimate.Superposition(s)
	return inner.Mean(), inner.Variance(), inner.Distribution(), nil
}

// Pass is the chance that the signature passes an absent term of so many bits:
// by Grandi's estimate from the mean and the variance, and exactly.
func (s Superposition) Pass(queryBits int) (approximate, exact float64, err error) {
	if err := s.check(queryBits); err != nil {
		return 0, 0, err
	}
	inner := estimate.Superposition(s)
	return inner.FalseDrop(queryBits), inner.Exact(queryBits), nil
}

func (s Superposition) check(queryBits int) error {
	if err := inRange("Superposition.Width", s.Width, 1, math.MaxInt); err != nil {
		return err
	}
	draws := 0.0
	for _, bits := range s.Bits {
		if err := inRange("Superposition.Bits", bits, 1, s.Width); err != nil {
			return err
		}
		draws += float64(bits)
	}
	if err := inRange("queryBits", queryBits, 1, s.Width); err != nil {
		return err
	}
	return checkSteps((draws + min(draws, float64(queryBits))) * min(draws, float64(s.Width)))
}

// A BlockEstimate is what the formulas of Faloutsos 1985 say of one logical
// block, and a query of one term that it lacks.
type BlockEstimate struct {
	Bits      float64 // the expected size of the signature (F), without its length and pointer
	FalseDrop float64 // the chance that it passes, by the paper's exact formula
	Asymptote float64 // the same by the asymptotic formula, from Bits alone
	Entropy   float64 // the bits that an ideally compressed vector needs for that FalseDrop (EN)
}

// Estimate applies the formulas of s.Encoding to a block of so many distinct
// terms (D). Width must be set, or for WordSignatures BitsPerTerm; what else is
// zero gets the paper's best value. As there, a term's bits may coincide.
func (s SSF) Estimate(terms int) (BlockEstimate, error) {
	if err := inRange("terms", terms, 1, math.MaxInt32); err != nil {
		return BlockEstimate{}, err
	}
	prediction, err := s.params().Predict(terms)
	return BlockEstimate(prediction), err
}

// inRange refuses a parameter outside [low, high], by name.
func inRange(name string, value, low, high int) error {
	if value < low || value > high {
		return fault.Errorf(fault.ErrOption, "%s is %d; it must be from %d to %d", name, value, low, high)
	}
	return nil
}
