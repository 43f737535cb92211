//go:build darwin || freebsd || netbsd

package inplace

import (
	"io/fs"
	"syscall"
)

func statusOf(info fs.FileInfo) (inode, changed uint64) {
	if status, ok := info.Sys().(*syscall.Stat_t); ok {
		return status.Ino, uint64(status.Ctimespec.Nano())
	}
	return 0, 0
}
