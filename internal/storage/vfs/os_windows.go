package vfs

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// mapFile closes the mapping's handle at once, since the view keeps it alive.
func mapFile(f *os.File, size int) ([]byte, func() error, error) {
	mapping, err := windows.CreateFileMapping(windows.Handle(f.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, nil, err
	}
	addr, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_READ, 0, 0, uintptr(size))
	_ = windows.CloseHandle(mapping) // the handle is known to be valid
	if err != nil {
		return nil, nil, err
	}
	data := unsafe.Slice((*byte)(unsafe.Add(nil, addr)), size)
	return data, func() error { return windows.UnmapViewOfFile(addr) }, nil
}

func temp(dir string) (File, error) {
	if dir == "" {
		dir = os.TempDir()
	}
	path := filepath.Join(dir, fmt.Sprintf("sigfile-%016x.tmp", rand.Uint64()))
	return openFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE)
}

// patiently repeats f for two seconds while another process has the file. Go
// opens files without FILE_SHARE_DELETE, so an open and a rename exclude each other.
func patiently(f func() error) error {
	for pause := time.Millisecond; ; pause *= 2 {
		err := f()
		busy := errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
		if !busy || pause > 2*time.Second {
			return err
		}
		time.Sleep(pause)
	}
}

func open(path string) (f *os.File, err error) {
	err = patiently(func() error {
		f, err = os.Open(path)
		return err
	})
	return f, err
}

// rename writes through, for the file systems that cannot sync a folder.
func rename(from, to string) error {
	source, err1 := windows.UTF16PtrFromString(from)
	target, err2 := windows.UTF16PtrFromString(to)
	err := errors.Join(err1, err2)
	if err == nil {
		err = patiently(func() error {
			return windows.MoveFileEx(source, target, windows.MOVEFILE_REPLACE_EXISTING|windows.MOVEFILE_WRITE_THROUGH)
		})
	}
	if err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

// syncDir flushes a folder (MS-FSA 2.1.5.7), which takes a handle that can write.
func syncDir(dir string) error {
	f, err := os.OpenFile(dir, os.O_WRONLY|windows.O_FILE_FLAG_BACKUP_SEMANTICS, 0)
	if err == nil {
		err = errors.Join(f.Sync(), f.Close())
	}
	for _, refusal := range []error{
		windows.ERROR_ACCESS_DENIED, windows.ERROR_SHARING_VIOLATION,
		windows.ERROR_INVALID_FUNCTION, windows.ERROR_INVALID_PARAMETER, errors.ErrUnsupported,
	} {
		if errors.Is(err, refusal) {
			return nil // rename's writing through is all there is
		}
	}
	return err
}

func lock(f *os.File) error {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return fault.ErrLocked
	}
	return err
}

func unlock(f *os.File) error {
	return windows.UnlockFileEx(windows.Handle(f.Fd()), 0, 1, 0, new(windows.Overlapped))
}
