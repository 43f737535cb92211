package apitest

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

// The gate is copied to the heap after some misses, and is then asked before all else.
func TestGateTurnsAwayOnlyAbsentTerms(t *testing.T) {
	t.Parallel()
	const count = 5000
	f := testkit.FileOf(t, nil, wordy(count))
	var falseDrops int
	for i := range count {
		ids, err := f.Candidates(t.Context(), nil, sigfile.All("all", fmt.Sprint("absent", i)))
		require.NoError(t, err)
		falseDrops += len(ids)

		ids, err = f.Search(t.Context(), nil, sigfile.All("all", fmt.Sprint("t", i)))
		require.NoError(t, err)
		require.Equal(t, []uint64{uint64(i)}, ids)
	}
	require.Less(t, falseDrops, 15, "without a gate there would be about 125")

	absent := sigfile.All("absent")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := f.Search(cancelled, nil, absent)
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, f.Close())
	_, err = f.Search(t.Context(), nil, absent)
	require.ErrorIs(t, err, sigfile.ErrClosed)
}
