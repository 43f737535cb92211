package inplace

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/ignore"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
)

var errSpecial = errors.New("only files and folders can be indexed where they lie; sigfile build reads a pipe")

// A file is what a walk finds.
type file struct {
	path  string // from the working directory
	key   string // as in entry
	stamp stamp
	named bool  // it is a root
	err   error // why this file or folder cannot be looked at

	inside *[]file // of a folder, until the walk is over
}

// A walker lists folders on several goroutines. Like grep -r, it follows no link but a root.
type walker struct {
	selection input.Selection
	noIgnore  bool
	index     fs.FileInfo // which is never input
	indexName string
	spare     chan struct{} // a place for each further goroutine
	running   sync.WaitGroup
}

// walk returns the files below the roots, each once, and each folder in the order of its names.
func (c *catalog) walk(p place) []file {
	w := &walker{
		selection: input.Selection{Include: c.Include, Exclude: c.Exclude}, noIgnore: c.NoIgnore,
		indexName: filepath.Base(p.index), spare: make(chan struct{}, 2*runtime.GOMAXPROCS(0)),
	}
	w.index, _ = os.Stat(p.index) // if it has gone, nothing is taken for it
	top := make([]file, len(c.roots))
	for i, r := range c.roots {
		top[i] = w.root(p.find(r), r.path)
	}
	w.running.Wait()
	files := flatten(make([]file, 0, len(c.entries)+len(top)), top)
	if len(c.roots) == 1 {
		return files
	}
	// One root may lie within another. A file is named if it is so in either.
	var distinct []file
	places := map[string]int{}
	for _, f := range files {
		path := p.absolute(f.path)
		if at, repeated := places[path]; repeated {
			distinct[at].named = distinct[at].named || f.named
			continue
		}
		places[path] = len(distinct)
		distinct = append(distinct, f)
	}
	return distinct
}

func flatten(dst, files []file) []file {
	for _, f := range files {
		if f.inside != nil {
			dst = flatten(dst, *f.inside)
		} else {
			dst = append(dst, f)
		}
	}
	return dst
}

func (w *walker) root(path, key string) file {
	f := file{path: path, key: key, named: true}
	switch info, err := os.Stat(path); {
	case err != nil:
		f.err = err
	case info.IsDir() && w.noIgnore:
		w.enter(&f, nil)
	case info.IsDir():
		w.enter(&f, ignore.Above(path))
	case info.Mode().IsRegular():
		f.stamp = stampOf(info)
	default:
		f.err = errSpecial
	}
	return f
}

// enter fills in a folder, on another goroutine if one is to spare.
func (w *walker) enter(folder *file, rules ignore.Rules) {
	inside := new([]file)
	folder.inside = inside
	path, key := folder.path, folder.key
	select {
	case w.spare <- struct{}{}:
		w.running.Go(func() {
			*inside = w.list(path, key, rules)
			<-w.spare
		})
	default:
		*inside = w.list(path, key, rules)
	}
}

func (w *walker) list(path, key string, rules ignore.Rules) []file {
	entries, err := os.ReadDir(path)
	files := make([]file, 0, len(entries))
	if err != nil {
		files = append(files, file{path: path, err: err})
	}
	if !w.noIgnore {
		has := func(name string) bool {
			return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
		}
		rules = rules.Load(path, has(ignore.GitName), has(ignore.FileName))
	}
	for _, e := range entries {
		name := e.Name()
		f := file{path: join(path, name), key: join(key, name)}
		switch {
		case input.IsVersionControl(name), !w.selection.Admits(f.key, e.IsDir()), rules.Ignores(name, e.IsDir()):
			continue
		case e.IsDir() && !w.isIndex(f.path, name):
			w.enter(&f, rules.Enter(name))
		case e.Type().IsRegular():
			// On Windows a folder's listing can lag behind a file that is open.
			f.stamp, f.err = stampAt(f.path)
		default:
			continue
		}
		files = append(files, f)
	}
	return files
}

func stampAt(path string) (stamp, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return stamp{}, err
	}
	return stampOf(info), nil
}

func (w *walker) isIndex(path, name string) bool {
	if !strings.EqualFold(name, w.indexName) {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, w.index)
}
