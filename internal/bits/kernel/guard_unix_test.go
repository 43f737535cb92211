//go:build unix

package kernel

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// guarded returns size bytes, a whole number of pages, between two pages that
// fault when touched, and the second of those.
func guarded(tb testing.TB, size int) (usable, guard []byte) {
	page := os.Getpagesize()
	all, err := unix.Mmap(-1, 0, size+2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, unix.Munmap(all)) })
	require.NoError(tb, unix.Mprotect(all[:page], unix.PROT_NONE))
	require.NoError(tb, unix.Mprotect(all[page+size:], unix.PROT_NONE))
	return all[page : page+size], all[page+size:]
}
