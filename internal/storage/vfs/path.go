package vfs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Abs returns a clean, absolute name for the place that the system would find by
// path. It differs from filepath.Abs in that ".." leaves the folder to which a
// link leads, and not the link. The end of path need not exist.
func Abs(path string) (string, error) {
	if runtime.GOOS == "windows" || runtime.GOOS == "plan9" {
		return filepath.Abs(path) // these systems go by the letters too
	}
	if !filepath.IsAbs(path) {
		working, err := os.Getwd() // which may have links in it
		if err != nil {
			return "", err
		}
		path = working + "/" + path
	}
	place := "/"
	for name := range strings.SplitSeq(path, "/") {
		if name == ".." {
			target, err := filepath.EvalSymlinks(place)
			if err == nil {
				place = target
			} else if !errors.Is(err, fs.ErrNotExist) {
				return "", err
			}
		}
		place = filepath.Join(place, name)
	}
	return place, nil
}
