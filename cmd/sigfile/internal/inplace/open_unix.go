//go:build unix

package inplace

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// readFlags has O_NONBLOCK, which a regular file ignores. It spares os.OpenFile
// four system calls, and a pipe that has taken a file's place cannot stall it.
const readFlags = os.O_RDONLY | syscall.O_NONBLOCK

// A descriptor is an open file that the runtime's poller is not told of. For a
// small file, that would cost a good part of reading it.
type descriptor int

func openForBlocks(path string) (descriptor, error) {
	for {
		fd, err := syscall.Open(path, readFlags|syscall.O_CLOEXEC, 0)
		if err == nil {
			return descriptor(fd), nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return 0, &fs.PathError{Op: "open", Path: path, Err: err}
		}
	}
}

func (d descriptor) ReadAt(p []byte, offset int64) (done int, _ error) {
	for done < len(p) {
		n, err := syscall.Pread(int(d), p[done:], offset+int64(done))
		switch {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			return done, err
		case n == 0:
			return done, io.EOF
		default:
			done += n
		}
	}
	return done, nil
}

func (d descriptor) Close() error { return syscall.Close(int(d)) }
