//go:build !(linux || openbsd || dragonfly || solaris || darwin || freebsd || netbsd)

package inplace

import "io/fs"

func statusOf(fs.FileInfo) (inode, changed uint64) { return 0, 0 }
