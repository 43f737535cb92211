//go:build unix

package inplace

import (
	"os"
	"syscall"
)

// readFlags has O_NONBLOCK, which a regular file ignores. It spares os.OpenFile
// four system calls, and a pipe that has taken a file's place cannot stall it.
const readFlags = os.O_RDONLY | syscall.O_NONBLOCK
