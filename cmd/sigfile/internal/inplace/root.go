package inplace

import (
	"os"
	"path/filepath"
	"strings"
)

// A root is a file or folder that the user named.
type root struct {
	given string // as it was typed
	// path is absolute if given is. Otherwise it starts from the index, so that
	// a tree can be moved or copied together with its index.
	path string
}

// A place is the index's directory and the working one, both absolute and with no links in them.
type place struct{ index, work string }

func placeOf(dir string) (p place, err error) {
	p.work, err = os.Getwd()
	if err == nil {
		p.work, err = filepath.EvalSymlinks(p.work)
	}
	if err == nil {
		p.index, err = filepath.EvalSymlinks(dir)
	}
	p.index = p.absolute(p.index)
	return p, err
}

// absolute keeps the links in a path, which may come to point elsewhere, unless a .. may follow one.
func (p place) absolute(path string) string {
	if strings.Contains(path, "..") {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(p.work, path)
}

func (p place) root(given string) root {
	r := root{given, p.absolute(given)}
	if relative, err := filepath.Rel(p.index, r.path); err == nil && !filepath.IsAbs(given) {
		r.path = relative
	}
	return r
}

// find returns a path to r from the working directory: as it was typed, if that still leads there.
func (p place) find(r root) string {
	path := r.path
	if !filepath.IsAbs(path) {
		path = filepath.Join(p.index, path)
	}
	if p.absolute(r.given) == path {
		return r.given
	}
	if relative, err := filepath.Rel(p.work, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

// join keeps a leading ./, as grep does, where filepath.Join would not.
func join(dir, name string) string {
	if os.IsPathSeparator(dir[len(dir)-1]) {
		return dir + name
	}
	return dir + string(filepath.Separator) + name
}
