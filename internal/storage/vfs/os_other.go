//go:build !unix && !windows

package vfs

import (
	"errors"
	"io"
	"os"
)

// mapFile reads the file, for want of mmap.
func mapFile(f *os.File, size int) ([]byte, func() error, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(f, data)
	return data, func() error { return nil }, err
}

type tempFile struct{ osFile }

func (f tempFile) Close() error { return errors.Join(f.osFile.Close(), os.Remove(f.Name())) }

func temp(dir string) (File, error) {
	f, err := os.CreateTemp(dir, "sigfile-*.tmp")
	if err != nil {
		return nil, err
	}
	return tempFile{osFile{f}}, nil
}

func rename(from, to string) error { return os.Rename(from, to) }

func open(path string) (*os.File, error) { return os.Open(path) }

func syncDir(string) error { return nil }
