package trial

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Finding is what a trial learned of queries of one length.
type Finding struct {
	scale estimate.Factor // of the false drops
	clump estimate.Factor // as in org.Estimate
}

// Findings are those of a file. The zero value changes no estimate.
type Findings struct {
	// BreakEven stands for the stopping rule of the trial: how many candidates cost
	// as much as the cheapest frame. It is 0 if every bit of a query was read.
	BreakEven float64
	// ByLength is for queries of one term, of two, and so on.
	ByLength []Finding
}

// For returns the findings that hold for a reader.
func (f Findings) For(env *org.Env, breakEven float64) Findings {
	sameRule := math.Abs(float64(estimate.FactorOf(f.BreakEven)-estimate.FactorOf(breakEven))) <= estimate.StepsPerDoubling/4
	if !sameRule || !env.Estimator.IsIFD() { // AFD and PFD are wanted as they are
		return Findings{}
	}
	return f
}

// Correct applies the findings to the estimate for so many terms, in a file of so many records.
func (f Findings) Correct(e *org.Estimate, terms, records int) {
	length := min(terms, len(f.ByLength))
	if length == 0 {
		return
	}
	finding := f.ByLength[length-1]
	e.Candidates = min(e.Candidates*finding.scale.Value(), float64(records))
	e.Clump = finding.clump.Value()
}

// Encode adds the optional section, if there are findings.
func (f Findings) Encode(e *format.Encoder) {
	if len(f.ByLength) == 0 {
		return
	}
	var body format.Encoder
	body.Int(int(estimate.FactorOf(f.BreakEven)))
	body.Int(len(f.ByLength))
	for _, finding := range f.ByLength {
		body.Int(int(finding.scale))
		body.Int(int(finding.clump))
	}
	e.Optional(format.TagTrial, body)
}

// Decode reads that section, if the file has it.
func Decode(d *format.Decoder) (f Findings) {
	const maxLengths = 16
	d.Optional(format.TagTrial, func(body *format.Decoder) {
		next := func() estimate.Factor { return estimate.Factor(body.Int(int(estimate.MaxFactor))) }
		f.BreakEven = next().Value()
		for range body.Int(maxLengths) {
			f.ByLength = append(f.ByLength, Finding{scale: next(), clump: next()})
		}
	})
	return f
}
