//go:build unix && !aix

package vfs

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// lock uses flock, which belongs to the open file. An fcntl lock belongs to the
// process, and so would admit a second writer within it.
func lock(f *os.File) error {
	for {
		err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if errors.Is(err, unix.EWOULDBLOCK) {
			return fault.ErrLocked
		}
		if !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func unlock(f *os.File) error { return unix.Flock(int(f.Fd()), unix.LOCK_UN) }
