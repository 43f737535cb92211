package input

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Stdin is the path that means standard input.
const Stdin = "-"

// A File is one input.
type File struct {
	Path     string
	Size     int64 // -1 for a pipe or the like
	InFolder bool  // found in a folder, not named by the user
	Included bool  // found in a folder by a pattern that the user gave
}

func (f File) isStdin() bool { return f.Path == Stdin && !f.InFolder }

// Name is what messages and origins call the file.
func (f File) Name() string {
	if f.isStdin() {
		return "(standard input)"
	}
	return f.Path
}

func (f File) compressed() bool { return strings.EqualFold(filepath.Ext(f.Path), ".gz") }

// format goes by the name. In a folder a .json file is most often a document
// rather than a list of records, so it is text unless columns are asked for.
func (f File) format(wantColumns bool) Format {
	switch filepath.Ext(strings.TrimSuffix(strings.ToLower(f.Path), ".gz")) {
	case ".csv":
		return CSV
	case ".tsv", ".tab":
		return TSV
	case ".jsonl", ".ndjson":
		return JSON
	case ".json":
		if !f.InFolder || wantColumns {
			return JSON
		}
	}
	return Lines
}

func (f File) open(stdin io.Reader) (io.ReadCloser, error) {
	if f.isStdin() {
		return io.NopCloser(stdin), nil
	}
	return os.Open(f.Path)
}

type meter struct {
	source   io.Reader
	progress func(int)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.progress(n)
	return n, err
}

// A Selection picks the files inside folders. A pattern is one for path.Match.
// It is tried on a file's or folder's name or, if it has a slash, on as many of
// the last parts of its path.
type Selection struct {
	Include []string // if any are given, a file must match one
	Exclude []string // a file or folder must match none
	Output  string   // the index that is being written, which is never input
	Skip    func(path, reason string)
}

// Check reports a pattern that is malformed.
func (s Selection) Check() error {
	for _, pattern := range slices.Concat(s.Include, s.Exclude) {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("%q: %w", pattern, err)
		}
	}
	return nil
}

// Admits reports whether the patterns let a file or folder through.
func (s Selection) Admits(path string, isDir bool) bool {
	return !matchAny(s.Exclude, path) && (isDir || len(s.Include) == 0 || matchAny(s.Include, path))
}

// IsVersionControl reports whether a folder's name is that of Git's, Mercurial's or Subversion's own data.
func IsVersionControl(name string) bool { return name == ".git" || name == ".hg" || name == ".svn" }

// List expands the user's arguments, each folder in the order of its names.
func List(args []string, s Selection) ([]File, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	w := walker{Selection: s}
	w.output, _ = os.Stat(s.Output) // nil if it is not there yet
	for _, arg := range args {
		if arg == Stdin {
			w.files = append(w.files, File{Path: Stdin, Size: -1})
			continue
		}
		info, err := os.Stat(arg)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %s", arg, Cause(err))
		case os.SameFile(info, w.output):
			return nil, fmt.Errorf("%s is both an input and the output", arg)
		case info.IsDir():
			if err := w.walk(arg); err != nil {
				return nil, err
			}
		case info.Mode().IsRegular():
			w.files = append(w.files, File{Path: arg, Size: info.Size()})
		default:
			w.files = append(w.files, File{Path: arg, Size: -1})
		}
	}
	return w.files, nil
}

type walker struct {
	Selection
	output fs.FileInfo
	files  []File
}

func (w *walker) walk(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("%s: %s", dir, Cause(err))
	}
	for _, entry := range entries {
		name := filepath.Join(dir, entry.Name())
		if !w.Admits(name, entry.IsDir()) {
			continue
		}
		// Stat follows links, so a link to a file is read, and one to a folder is not.
		info, err := os.Stat(name)
		switch {
		case err != nil && entry.Type() == fs.ModeSymlink:
			w.Skip(name, "a broken link")
		case err != nil:
			return fmt.Errorf("%s: %s", name, Cause(err))
		case os.SameFile(info, w.output):
		case info.Mode().IsRegular():
			w.files = append(w.files, File{Path: name, Size: info.Size(), InFolder: true, Included: len(w.Include) > 0})
		case !entry.IsDir():
			w.Skip(name, "a link to a folder, or a special file")
		case IsVersionControl(entry.Name()):
			w.Skip(name, "version control data")
		default:
			if err := w.walk(name); err != nil {
				return err
			}
		}
	}
	return nil
}

func matchAny(patterns []string, name string) bool {
	if len(patterns) == 0 {
		return false
	}
	parts := strings.Split(filepath.ToSlash(name), "/")
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		pattern = path.Clean(pattern)
		tail := parts[max(0, len(parts)-1-strings.Count(pattern, "/")):]
		matched, _ := path.Match(pattern, strings.Join(tail, "/")) // Check has tried the pattern
		return matched
	})
}
