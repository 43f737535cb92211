package apitest

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func TestEstimatorsLieInOrder(t *testing.T) {
	t.Parallel()
	lengths := map[int]int{}
	for _, r := range testkit.CatalogueRecords(2000) {
		lengths[len(r.Terms)]++
	}
	var drops []float64
	for _, e := range []sigfile.Estimator{sigfile.AFD, 4, sigfile.IFD} {
		expected, err := e.FalseDrops(sigfile.Coding{Width: 500, BitsPerTerm: 13}, lengths, nil)
		require.NoError(t, err)
		drops = append(drops, expected)
	}
	assert.IsIncreasing(t, drops)
}

func TestExportedFormulasMeetTheVectors(t *testing.T) {
	t.Parallel()
	type input struct {
		F, M, K, T, D, Tmax int
		PerTerm             int `json:"n"`
		Records             int `json:"N"`
		SP                  float64
		Distinct            bool
		Fragments           [][4]int
	}
	vectors.Check(t, "gmfsf_TR", func(in input) float64 {
		m := sigfile.ResponseModel{CostModel: sigfile.Disk1995(), Records: in.Records, RecordTerms: in.D}
		m.CostModel.Fragmentation = 1 - in.SP
		for _, f := range in.Fragments {
			m.Fragments = append(m.Fragments, sigfile.Fragment{Width: f[0], BitsPerFrame: f[1], Frames: f[2], FramesPerTerm: f[3]})
		}
		paper, _, err := m.Predict(slices.Repeat(sigfile.QueryMix{1}, in.Tmax))
		require.NoError(t, err)
		return paper.Time.Seconds() * 1000
	})
	vectors.Check(t, "ffd_exact", func(in input) float64 {
		f := sigfile.Fragment{Width: in.F, Frames: in.K, FramesPerTerm: in.PerTerm, BitsPerFrame: in.M}
		pass := f.PassWithReplacement
		if in.Distinct {
			pass = f.Pass
		}
		_, exact, err := pass(in.D, in.T)
		require.NoError(t, err)
		return exact
	})
	vectors.Check(t, "insertion_path_length", func(in struct{ N int }) float64 {
		_, _, insertion, err := sigfile.PathLengths(in.N)
		require.NoError(t, err)
		return insertion
	})
}

func TestOnlyTheFirstScreenOfHitsCosts(t *testing.T) {
	t.Parallel()
	m := sigfile.ResponseModel{
		Fragments: []sigfile.Fragment{{Width: 64, Frames: 64, FramesPerTerm: 2, BitsPerFrame: 1}},
		CostModel: sigfile.CostModel{BlockSize: 1, Scan: time.Second}, Records: 1000, RecordTerms: 5,
	}
	seconds := func(hits, screen int) float64 {
		m.Hits, m.Screen = hits, screen
		_, exact, err := m.Predict(nil)
		require.NoError(t, err)
		return exact.Time.Seconds() - exact.FalseDrops
	}
	assert.InDeltaSlice(t, []float64{0, 3, 10, 500}, []float64{seconds(0, 10), seconds(3, 10), seconds(500, 10), seconds(500, 0)}, 1e-6)
}

func TestFormulasRefuseBadInput(t *testing.T) {
	t.Parallel()
	last := func(_, _ float64, err error) error { return err }
	_, lengthsErr := sigfile.IFD.FalseDrops(sigfile.Coding{Width: 8, BitsPerTerm: 1}, map[int]int{-1: 1}, nil)
	_, widthErr := sigfile.AFD.BestCoding(0, nil, nil)
	_, passErr := sigfile.SSD().WorthReading(10, 1, 1, math.NaN())
	_, _, _, pathsErr := sigfile.PathLengths(1 << 30)
	predict := func(records, terms, hits int, fragments ...sigfile.Fragment) error {
		_, _, err := sigfile.ResponseModel{Fragments: fragments, Records: records, RecordTerms: terms, Hits: hits}.Predict(nil)
		return err
	}
	wide := sigfile.Fragment{Width: 1 << 16, Frames: 1, FramesPerTerm: 1, BitsPerFrame: 1000}
	assert.ErrorIs(t, predict(1, 1<<30, 0, wide), sigfile.ErrLimit)
	for cause, err := range map[string]error{
		"signatures": pathsErr, "ResponseModel.Fragments is 0": predict(1, 1, 0), "ResponseModel.Records": predict(0, 1, 0, wide),
		"ResponseModel.Hits": predict(1, 1, 2, wide), "Fragments[1]": predict(1, 1, 0, wide, sigfile.Fragment{}),
		"lengths": lengthsErr, "Coding.Width": widthErr, "pass": passErr,
		"Coding.BitsPerTerm": last(sigfile.Coding{Width: 4, BitsPerTerm: 5}.Pass(1, 1)),
		"queryTerms":         last(sigfile.Coding{Width: 4, BitsPerTerm: 1}.Pass(1, 0)),
		"must be set":        last(sigfile.Fragment{Width: 8}.Pass(1, 1)),
		"Fragment.Frames":    last(sigfile.Fragment{Width: 8, Frames: 3, FramesPerTerm: 1, BitsPerFrame: 1}.Pass(1, 1)),
	} {
		assert.ErrorIs(t, err, sigfile.ErrOption)
		assert.ErrorContains(t, err, cause)
	}
	assert.ErrorIs(t, last(sigfile.Coding{Width: 1 << 30, BitsPerTerm: 1000}.Pass(1<<30, 100)), sigfile.ErrLimit)
}
