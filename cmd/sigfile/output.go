package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// An output is the place of a new signature file. As a file system, it creates
// files with the permissions of the old one: an index is as private as its records.
type output struct {
	vfs.FS
	path string
	old  fs.FileInfo // nil if there is none
}

// findOutput refuses, before any work is done, a path that should not be replaced.
func findOutput(path string, inputs []string) (output, error) {
	out := output{FS: vfs.OS, path: path}
	if path == "" || path == input.Stdin {
		return out, errors.New("OUT must be the name of a file")
	}
	old, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(filepath.Dir(path))
		return out, atPath(filepath.Dir(path), err)
	}

	// Something is there, and would be replaced.
	switch {
	case err != nil:
		return out, atPath(path, err)
	case old.IsDir():
		return out, fmt.Errorf("%s is a directory; build writes one file, and add writes to a directory", path)
	case !old.Mode().IsRegular():
		return out, fmt.Errorf("%s is not a regular file", path)
	case old.Size() > 0 && namedLikeInput(path, inputs) && !isSignatureFile(path):
		return out, fmt.Errorf("%s looks like input, so it was not replaced; the first argument is the file to write", path)
	}
	out.old = old
	out.path, err = filepath.EvalSymlinks(path)
	return out, err
}

// namedLikeInput catches "sigfile build *.txt", which would destroy the first file.
func namedLikeInput(path string, inputs []string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return slices.Contains(strings.Fields(".txt .log .csv .tsv .json .jsonl .ndjson .gz"), extension) ||
		slices.ContainsFunc(inputs, func(in string) bool { return in != input.Stdin && strings.EqualFold(filepath.Ext(in), extension) })
}

func isSignatureFile(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	start := make([]byte, len(format.Magic))
	_, err = io.ReadFull(f, start)
	return err == nil && string(start) == format.Magic
}

func (o output) replace(write func(io.Writer) error) error { return vfs.Replace(o, o.path, write) }

func (o output) Create(path string) (vfs.File, error) {
	f, err := o.FS.Create(path)
	if err == nil && o.old != nil {
		_ = os.Chmod(path, o.old.Mode().Perm()) // some file systems have no permissions
	}
	return f, err
}
