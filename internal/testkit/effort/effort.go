// Package effort says how much work a test should do.
//
// There are three levels: quick with go test -short, normal without it, and a
// soak of several minutes when SIGFILE_SOAK is set, as it is in CI.
package effort

import (
	"os"
	"testing"
)

func soaking() bool { return os.Getenv("SIGFILE_SOAK") != "" }

// Pick returns the number of rounds or records for this run.
func Pick(short, normal, soak int) int {
	switch {
	case testing.Short():
		return short
	case soaking():
		return soak
	}
	return normal
}

// Long skips the test under -short.
func Long(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("a long test")
	}
}

// Soak skips the test unless this run is a soak.
func Soak(tb testing.TB) {
	tb.Helper()
	Long(tb)
	if !soaking() && !Huge() {
		tb.Skip("a very long test: set SIGFILE_SOAK")
	}
}

// Huge reports whether to run with ten million records, which takes minutes and
// several gigabytes of disk.
func Huge() bool { return os.Getenv("SIGFILE_HUGE") != "" }
