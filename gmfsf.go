package sigfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/sliced"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
)

// GMFSF is the generalized multi-fragmented signature file of Kocberber and Can
// 1995. A signature is cut into fragments, and each fragment into equal frames.
// In every fragment a term picks some frames, and sets some bits in each:
//
//	fragment   F=12, k=3, n=1, m=2    F=4, k=4, n=2, m=1
//	record 1   0000 0110 0000         1 0 0 1
//	record 2   1001 0000 0000         0 1 0 1
//	           └──┘ stored and read as one frame: 0000 1001 …
//
// A wide frame gives several bits for one seek, and is more to read. With
// frames of one bit this is [MFSF], and with one fragment it is the generalized
// frame-sliced file (GFSSF). Tuning is as for MFSF, and may also widen frames.
type GMFSF struct {
	// Width is the sum of the fragments' widths (F), as in BSSF.
	Width int
	// Fragments has up to 64, whose zero fields are tuned. If it is empty, so is their number.
	Fragments []Fragment
}

// A Fragment is a part of a [GMFSF] signature. A frame has up to 65,536 bits,
// and a term sets up to 1024 in a fragment.
type Fragment struct {
	Width         int // bits (F_r)
	Frames        int // a divisor of Width (k_r)
	FramesPerTerm int // distinct frames that a term picks (n_r)
	BitsPerFrame  int // bits that it sets in each (m_r)
}

func (g GMFSF) builder(*org.Env) (org.Builder, error) {
	space := tune.Space{Width: g.Width}
	for i, f := range g.Fragments {
		if len(g.Fragments) == 1 && g.Width > 0 && g.Width <= tune.MaxWidth {
			f.Width = cmp.Or(f.Width, g.Width)
		}
		if err := f.check(fmt.Sprintf("GMFSF.Fragments[%d]", i)); err != nil {
			return nil, err
		}
		space.Fragments = append(space.Fragments, f.fragment())
	}
	return slicedBuilder(sliced.GMFSF, space)
}

func (f Fragment) fragment() estimate.Fragment {
	return estimate.Fragment{Width: f.Width, Frames: f.Frames, FramesPerTerm: f.FramesPerTerm, BitsPerFrame: f.BitsPerFrame}
}

// check refuses f unless its zero fields can be filled in.
func (f Fragment) check(name string) error {
	width := cmp.Or(f.Width, tune.MaxWidth)
	widestFrame := width / max(cmp.Or(f.Frames, f.FramesPerTerm), 1)
	err := cmp.Or(
		inRange(name+".Width", f.Width, 0, tune.MaxWidth),
		inRange(name+".Frames", f.Frames, 0, width),
		inRange(name+".FramesPerTerm", f.FramesPerTerm, 0, min(cmp.Or(f.Frames, width), tune.MaxBits)),
		inRange(name+".BitsPerFrame", f.BitsPerFrame, 0, min(widestFrame, tune.MaxBits/max(f.FramesPerTerm, 1))),
	)
	// Each field is in range, so what can be wrong is how they fit together.
	switch {
	case err != nil || tune.Possible(f.fragment()):
		return err
	case f.Frames > 0:
		return fault.Errorf(ErrOption, "%s.Frames is %d; it must cut the Width, %d, into equal frames of at most %d bits",
			name, f.Frames, f.Width, tune.MaxFrameWidth)
	}
	return fault.Errorf(ErrOption, "%s.Width is %d; no equal frames of it have room for FramesPerTerm and BitsPerFrame", name, f.Width)
}

// checkComplete refuses f unless it leaves nothing to choose.
func (f Fragment) checkComplete(name string) error {
	if slices.Contains([]int{f.Width, f.Frames, f.FramesPerTerm, f.BitsPerFrame}, 0) {
		return fault.Errorf(ErrOption, "%s is %+v; every field must be set", name, f)
	}
	return f.check(name)
}

// slicedBuilder checks that the fragments of s, each of which is possible, make up its width.
func slicedBuilder(name string, s tune.Space) (org.Builder, error) {
	err := cmp.Or(
		inRange(name+".Width", s.Width, 0, tune.MaxWidth),
		inRange("the number of "+name+".Fragments", len(s.Fragments), 0, tune.MaxFragments),
	)
	if err != nil {
		return nil, err
	}
	switch width := s.NearestWidth(); {
	case width > tune.MaxWidth:
		return nil, fault.Errorf(ErrOption, "%s.Fragments take %d bits; the most is %d", name, width, tune.MaxWidth)
	case s.Width > 0 && width != s.Width:
		return nil, fault.Errorf(ErrOption, "%s.Width is %d, but the Fragments come to %d bits", name, s.Width, width)
	}
	return sliced.Builder{Organization: name, Space: s}, nil
}

func describeGMFSF(r org.Reader) Organization {
	var g GMFSF
	for _, f := range r.(*sliced.Reader).Fragments() {
		g.Width += f.Width
		g.Fragments = append(g.Fragments, Fragment{f.Width, f.Frames, f.FramesPerTerm, f.BitsPerFrame})
	}
	return g
}

// A ResponseModel is the cost model of Kocberber and Can 1995 (eqs. 3 to 10),
// which gives every record the same number of terms. [Builder.Tune] and
// [File.Explain] predict for real records.
type ResponseModel struct {
	Fragments   []Fragment // with every field set
	CostModel   CostModel
	Records     int // N
	RecordTerms int // distinct terms in a record (D)
	// Hits is the number of records that match a query (q_rel), and Screen the
	// most of them that it fetches (P). With a Screen of 0 it fetches all.
	Hits, Screen int
}

// A Response is what a query takes on average, under the stopping rule.
type Response struct {
	Frames     float64 // the number of frames that the query reads
	FalseDrops float64
	Time       time.Duration
}

// Predict averages over a mix of queries: with the paper's chance to pass a
// frame (A.5), and with the exact one. See [Fragment.Pass]. For queries of
// three terms alone, the mix is QueryMix{0, 0, 1}.
func (m ResponseModel) Predict(mix QueryMix) (approximate, exact Response, err error) {
	costs, costsErr := m.CostModel.costs()
	shares, mixErr := mix.shares()
	if err := cmp.Or(costsErr, mixErr, m.check(len(shares))); err != nil {
		return Response{}, Response{}, err
	}
	var fragments []estimate.Fragment
	for _, f := range m.Fragments {
		fragments = append(fragments, f.fragment())
	}
	// All records are in one class of length.
	predict := func(paper bool) Response {
		model := estimate.Model{
			Lengths: estimate.Lengths{{Terms: float64(m.RecordTerms), Records: float64(m.Records)}},
			Costs:   costs, Paper: paper, Shown: min(m.Hits, cmp.Or(m.Screen, m.Hits)),
		}
		mean := model.Mean(fragments, shares)
		return Response{mean.Frames, mean.FalseDrops, duration(math.Round(mean.Time))}
	}
	return predict(true), predict(false), nil
}

// check refuses m, or the work of queries of up to so many terms.
func (m ResponseModel) check(queryTerms int) error {
	err := cmp.Or(
		inRange("the number of ResponseModel.Fragments", len(m.Fragments), 1, tune.MaxFragments),
		inRange("ResponseModel.Records", m.Records, 1, math.MaxInt32),
		inRange("ResponseModel.RecordTerms", m.RecordTerms, 0, math.MaxInt32),
		inRange("ResponseModel.Hits", m.Hits, 0, m.Records),
		inRange("ResponseModel.Screen", m.Screen, 0, math.MaxInt),
	)
	if err != nil {
		return err
	}
	// Only wide frames take work, once for each length of query.
	steps := 0.0
	for i, f := range m.Fragments {
		if err := f.checkComplete(fmt.Sprintf("ResponseModel.Fragments[%d]", i)); err != nil {
			return err
		}
		if f.Frames < f.Width {
			steps += float64(queryTerms) * exactSteps(f.Width/f.Frames, f.BitsPerFrame, m.RecordTerms, queryTerms)
		}
	}
	return checkSteps(steps)
}
