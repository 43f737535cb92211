//go:build linux || openbsd || dragonfly || solaris

package inplace

import (
	"io/fs"
	"syscall"
)

func statusOf(info fs.FileInfo) (inode, changed uint64) {
	if status, ok := info.Sys().(*syscall.Stat_t); ok {
		return status.Ino, uint64(status.Ctim.Nano())
	}
	return 0, 0
}
