package apitest

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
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

func TestFormulasRefuseBadInput(t *testing.T) {
	t.Parallel()
	last := func(_, _ float64, err error) error { return err }
	_, lengthsErr := sigfile.IFD.FalseDrops(sigfile.Coding{Width: 8, BitsPerTerm: 1}, map[int]int{-1: 1}, nil)
	_, widthErr := sigfile.AFD.BestCoding(0, nil, nil)
	_, passErr := sigfile.SSD().WorthReading(10, 1, 1, math.NaN())
	for cause, err := range map[string]error{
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
