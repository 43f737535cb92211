//go:build !unix

package kernel

import "testing"

// guarded has no guard pages on this system.
func guarded(_ testing.TB, size int) (usable, guard []byte) { return make([]byte, size), nil }
