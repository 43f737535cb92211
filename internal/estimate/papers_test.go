package estimate_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

// inputs1999 holds the inputs of the 1999 paper's cases, under its letters.
type inputs1999 struct {
	F       int64
	S, D, T int
	N, Davg float64
	Hist    [][2]float64
	Pt      estimate.Mix
	Frames  [][2]int
	Slices  []float64
}

func (in inputs1999) coding() estimate.Coding { return estimate.Coding{Width: in.F, Bits: in.S} }

func (in inputs1999) lengths() (l estimate.Lengths) {
	for _, pair := range in.Hist {
		l = append(l, estimate.Class{Terms: pair[0], Records: pair[1]})
	}
	return l
}

func alike(records, terms float64) estimate.Lengths {
	return estimate.Lengths{{Terms: terms, Records: records}}
}

// lognormal stands in for the lengths of the papers' catalogue.
func lognormal(records float64) (l estimate.Lengths) {
	const mean, deviation = 25.7, 11.12
	variance := math.Log1p(deviation * deviation / (mean * mean))
	for d := 1.0; d <= 166; d++ {
		x := math.Log(d/mean) + variance/2
		l = append(l, estimate.Class{Terms: d, Records: math.Exp(-x*x/(2*variance)) / d})
	}
	scale := records / l.Records()
	for i := range l {
		l[i].Records *= scale
	}
	return l
}

func TestVectors1999(t *testing.T) {
	t.Parallel()
	type in = inputs1999
	vectors.Check(t, "query_weight", func(in in) float64 { return in.coding().Weight(in.T) })
	vectors.Check(t, "fd_approx", func(in in) float64 {
		return in.coding().Pass(alike(1, float64(in.D)), in.coding().Weight(in.T))
	})
	vectors.Check(t, "fd_exact", func(in in) float64 { return in.coding().Exact(in.D, in.T) })
	vectors.Check(t, "afd", func(in in) float64 { return in.coding().AFD(alike(in.N, in.Davg), in.Pt) })
	vectors.Check(t, "ifd", func(in in) float64 { return in.coding().IFD(in.lengths(), in.Pt) })
	vectors.Check(t, "ifd_lognormal", func(in in) float64 { return in.coding().IFD(lognormal(in.N), in.Pt) })
	vectors.Check(t, "afd_S", func(in in) int { return estimate.HalfFull(in.F, in.Davg) })
	vectors.Check(t, "ifd_best_S", func(in in) int { return estimate.BestBits(in.F, in.lengths(), in.Pt) })
	vectors.Check(t, "mfsf_tfd", func(in in) float64 {
		left := in.lengths().Survivors(nil)
		for r, frame := range in.Frames {
			for range int(in.Slices[r]) {
				left.Apply(estimate.Slices(frame[0], frame[1]).Cover(in.lengths(), 1))
			}
		}
		return left.Total()
	})
}

// inputs1995 holds the inputs of the 1995 paper's cases, under its letters.
type inputs1995 struct {
	F, M, K, T, W, Tmax    int
	FramesPerTerm          int `json:"n"`
	Records                int `json:"N"`
	D, B, SP, Tseek, Tread float64
	Distinct               bool
	Fragments              [][4]int
}

func (in inputs1995) fragment() estimate.Fragment {
	return estimate.Fragment{Width: in.F, Frames: in.K, FramesPerTerm: in.FramesPerTerm, BitsPerFrame: in.M, Replacement: !in.Distinct}
}

func (in inputs1995) model() (m *estimate.Model, fragments []estimate.Fragment) {
	m = &estimate.Model{Lengths: alike(float64(in.Records), in.D), Costs: estimate.Disk1995}
	m.Costs.Fragmentation = 1 - in.SP
	for _, f := range in.Fragments {
		fragments = append(fragments, estimate.Fragment{Width: f[0], BitsPerFrame: f[1], Frames: f[2], FramesPerTerm: f[3]})
	}
	return m, fragments
}

func TestVectors1995(t *testing.T) {
	t.Parallel()
	type in = inputs1995
	const ms = float64(time.Millisecond)
	vectors.Check(t, "on_frames", func(in in) float64 { return in.fragment().OnFrames(float64(in.T)) })
	vectors.Check(t, "ffd_paper", func(in in) float64 { return in.fragment().PaperPass(in.D, in.T) })
	vectors.Check(t, "ffd_exact", func(in in) float64 { return in.fragment().ExactPass(alike(1, in.D), in.T)[0] })
	vectors.Check(t, "frame_cover", func(in in) float64 { return in.fragment().Cover(alike(1, in.D), in.W)[0] })
	vectors.Check(t, "read_time", func(in in) float64 {
		costs := estimate.Costs{Seek: time.Duration(in.Tseek * ms), Transfer: time.Duration(in.Tread * ms), Fragmentation: 1 - in.SP}
		return costs.Read(in.B) / ms
	})
	vectors.Check(t, "resolve_time", func(in in) float64 {
		m, _ := in.model()
		return m.Costs.Resolve(in.Records) / ms
	})
	vectors.Check(t, "gmfsf_query", func(in in) []float64 {
		m, fragments := in.model()
		out := m.Query(fragments, in.T)
		return []float64{out.Frames, out.FalseDrops, out.Time / ms}
	})
	vectors.Check(t, "gmfsf_TR", func(in in) float64 {
		m, fragments := in.model()
		return m.Mean(fragments, slices.Repeat(estimate.Mix{1 / float64(in.Tmax)}, in.Tmax)).Time / ms
	})
}
