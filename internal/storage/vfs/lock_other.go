//go:build aix || (!unix && !windows)

package vfs

import (
	"errors"
	"os"
)

// lock refuses: a writer without a lock could destroy another's work.
func lock(*os.File) error { return errors.ErrUnsupported }

func unlock(*os.File) error { return nil }
