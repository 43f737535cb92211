package estimate_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// The slices here hold records as if their lengths were raised to the power 1.5.
func TestSkewIsFoundFromAnOverlap(t *testing.T) {
	t.Parallel()
	const density, skew = 0.05, estimate.NoSkew * 3 / 2
	l := estimate.Lengths{{Terms: 4, Records: 900}, {Terms: 16, Records: 100}}
	left, pass := l.Survivors(nil), estimate.Lengths{{Terms: 8, Records: 900}, {Terms: 64, Records: 100}}.InSlice(density)
	assert.InEpsilon(t, 1000*density, left.After(pass), 1e-3)
	for range estimate.Overlapping {
		left.Apply(pass)
	}
	assert.Equal(t, skew, l.SkewFor(slices.Repeat([]float64{density}, 40), left.Total()))
}

// A generator that sets twice the bits fills a fragment as records twice as long would.
func TestFillingExplainsTheDensity(t *testing.T) {
	t.Parallel()
	f := estimate.Fragment{Width: 400, Frames: 50, FramesPerTerm: 2, BitsPerFrame: 2}
	density := f.Cover(alike(1, 20), 1)[0]
	assert.InEpsilon(t, 20, f.Filling(alike(100, 10), density)[0].Terms, 1e-3)
}
