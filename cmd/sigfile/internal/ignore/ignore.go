// Package ignore tells which files Git's ignore files leave out, as
// gitignore(5) defines them. It reads each .gitignore, and a repository's
// info/exclude. It does not read the user's own settings, so everyone gets the
// same answer for the same tree.
package ignore

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The names that Rules.Load looks for.
const (
	FileName = ".gitignore"
	GitName  = ".git"
)

// Rules are the patterns in force in one folder, the weakest file first. They
// are immutable, and nil ignores nothing.
type Rules []file

// A file is the patterns of one ignore file.
type file struct {
	patterns []pattern
	below    []string // the folders from the file's own down to the current one
}

// Above returns the rules that reach a folder from the folders above it, up to
// the top of its repository. Outside a repository there are none.
func Above(dir string) Rules {
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return nil
	}
	// Go up to the top, then come down again.
	var names []string
	for !exists(filepath.Join(dir, GitName)) {
		if dir == filepath.Dir(dir) {
			return nil
		}
		names = append(names, filepath.Base(dir))
		dir = filepath.Dir(dir)
	}
	var rules Rules
	for i, name := range slices.Backward(names) {
		isTop := i == len(names)-1
		rules = rules.Load(dir, isTop, true).Enter(name)
		dir = filepath.Join(dir, name)
	}
	return rules
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Load adds the current folder's own files. The caller has listed the folder,
// and says whether it has GitName and FileName. A repository within another starts afresh.
func (r Rules) Load(dir string, hasGit, hasFile bool) Rules {
	const separator = string(filepath.Separator) // Join would take .. by its letters
	if hasGit {
		r = Rules(nil).read(dir + separator + filepath.Join(GitName, "info", "exclude"))
	}
	if hasFile {
		r = r.read(dir + separator + FileName)
	}
	return r
}

// read takes a file that cannot be read for an empty one, which errs towards
// searching more. Like Git, it does not follow a link.
func (r Rules) read(path string) Rules {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return r
	}
	content, _ := os.ReadFile(path)
	var f file
	for line := range strings.Lines(strings.TrimPrefix(string(content), "\uFEFF")) {
		if p, ok := parsePattern(line); ok {
			f.patterns = append(f.patterns, p)
		}
	}
	return append(slices.Clip(r), f)
}

// Enter returns the rules for a subfolder, before Load.
func (r Rules) Enter(name string) Rules {
	entered := slices.Clone(r)
	for i, f := range r {
		entered[i].below = append(slices.Clip(f.below), name)
	}
	return entered
}

// Ignores reports whether an entry of the current folder is left out. The last pattern that matches decides.
func (r Rules) Ignores(name string, isDir bool) bool {
	for _, f := range slices.Backward(r) {
		for i := len(f.patterns) - 1; i >= 0; i-- {
			if p := &f.patterns[i]; p.matches(f.below, name, isDir) {
				return !p.negated
			}
		}
	}
	return false
}
