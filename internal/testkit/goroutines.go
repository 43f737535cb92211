package testkit

import (
	"context"
	"runtime/pprof"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// LeavesGoroutines reports whether a goroutine that f started is still alive
// when f returns. Goroutines inherit a label, so those of other tests, and
// those that were about to end before f, do not count.
func LeavesGoroutines(tb testing.TB, f func()) bool {
	tb.Helper()
	label := "started in " + tb.Name()
	pprof.Do(tb.Context(), pprof.Labels("watch", label), func(context.Context) { f() })
	var profile strings.Builder
	require.NoError(tb, pprof.Lookup("goroutine").WriteTo(&profile, 1))
	return strings.Contains(profile.String(), label)
}
