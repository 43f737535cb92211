package sliced

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/trial"
)

func TestATrialHoldsFewPositions(t *testing.T) {
	t.Parallel()
	const bits = 64
	r := build(t, newEnv(), 3000, varied, estimate.Fragment{Width: 256, Frames: 2, FramesPerTerm: 1, BitsPerFrame: bits})
	positions := 0
	for _, q := range r.planTrial(trial.MaxTerms) {
		for _, s := range q.stages {
			positions += len(s.positions)
		}
	}
	require.Positive(t, positions)
	require.LessOrEqual(t, positions, maxTrialPositions+trial.MaxTerms*bits)
}
