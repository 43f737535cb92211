package inplace

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

const lockName = "sigfile.catalog.lock"

// ownName matches all that an update can leave in its directory, a killed one too.
var ownName = regexp.MustCompile(`^sigfile(-\d+\.sig|\.catalog|\.catalog\.lock)(\.[0-9a-f]{16}\.tmp)?$`)

// Events are how an update or a search tells of what it meets.
type Events struct {
	Note  func(message string)
	Fault func(path string, err error) // a file or folder cannot be read, and is left out
}

// report passes on the fault of a file. One that has just gone is none.
func (e Events) report(f *file, err error) {
	switch {
	case errors.Is(err, text.ErrBinary):
		e.Note(f.path + " was indexed, and is now skipped: " + input.Cause(err))
	case !errors.Is(err, fs.ErrNotExist):
		e.Fault(f.path, err)
	case f.named:
		e.Note(f.path + " was indexed, and is gone")
	}
}

// An Update brings an index up to date, and creates it if need be.
type Update struct {
	Dir         string
	Paths       []string        // if there are none, those of the last update
	Adjust      func(*Settings) // changes the settings that the index remembers
	MemoryLimit int64           // 0 means the library's default

	Events
	Skip     func(path, reason string) // a file is not text
	Begin    func(bytes int64)         // so much is about to be read
	Progress func(bytes int)
}

// A Summary describes an index, and what an update did.
type Summary struct {
	Files        int   `json:"files"`
	Read         int   `json:"read"`          // files that were new or had changed
	Forgotten    int   `json:"forgotten"`     // files that had gone
	TextBytes    int64 `json:"text_bytes"`    // of all the files
	IndexedBytes int64 `json:"indexed_bytes"` // of the text that got new signatures
	Bytes        int64 `json:"bytes"`         // of the index
}

// Run does the update. After an error or a crash the index is as it was.
func (u *Update) Run() (summary Summary, err error) {
	if err := u.checkArguments(); err != nil {
		return summary, err
	}
	if err := vfs.MkdirAll(vfs.OS, u.Dir); err != nil {
		return summary, err
	}
	lock, err := vfs.OS.Lock(filepath.Join(u.Dir, lockName))
	if err != nil {
		return summary, err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	w, err := u.newWriter()
	if err != nil {
		return summary, err
	}
	if err := w.readFiles(); err != nil {
		return summary, err
	}
	if err := w.tidySegments(); err != nil {
		return summary, err
	}
	// Replacing the catalog is the commit.
	encoded := w.encode()
	err = vfs.Replace(vfs.OS, filepath.Join(u.Dir, catalogName), func(out io.Writer) error {
		_, err := out.Write(encoded)
		return err
	})
	if err != nil {
		return summary, err
	}
	w.removeUnused()
	return w.summarize(w.summary, len(encoded)), nil
}

// checkArguments catches a mistyped command before it leaves a directory behind.
func (u *Update) checkArguments() error {
	for _, path := range u.Paths {
		info, err := os.Stat(path)
		if err == nil && !info.IsDir() && !info.Mode().IsRegular() || path == input.Stdin {
			err = errSpecial
		}
		if err != nil {
			return fmt.Errorf("%s: %s", path, input.Cause(err))
		}
	}
	if _, err := sigfile.NewBuilder(&sigfile.Options{MemoryLimit: u.MemoryLimit}); err != nil {
		return err
	}
	var given Settings
	u.Adjust(&given)
	if err := (input.Selection{Include: given.Include, Exclude: given.Exclude}).Check(); err != nil || IsIndex(u.Dir) {
		return err
	}
	// A new index needs files, and a directory of its own.
	entries, err := os.ReadDir(u.Dir)
	isForeign := func(e fs.DirEntry) bool { return !ownName.MatchString(e.Name()) }
	switch {
	case len(u.Paths) == 0:
		return errors.New("PATH is missing; the first argument is the directory to write, and the files to index follow it")
	case err != nil && !errors.Is(err, fs.ErrNotExist), slices.ContainsFunc(entries, isForeign):
		return errors.New("it is neither an empty directory nor one that index wrote; the first argument is the directory to write")
	}
	return nil
}

// A writer makes the next catalog.
type writer struct {
	*Update
	catalog
	place   place
	old     map[string]*entry // by key
	known   map[uint64]uint64 // the ID of each block that has a signature, by its hash
	files   []file            // one for each entry
	batch   batch
	buffer  []byte
	summary Summary
}

func (u *Update) newWriter() (*writer, error) {
	last, err := readCatalog(u.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		last, err = new(catalog), nil
	}
	if err != nil {
		return nil, err
	}
	w := &writer{Update: u, catalog: *last}
	w.place, err = placeOf(u.Dir)
	if err != nil {
		return nil, err
	}
	u.Adjust(&w.Settings)
	w.analyzer = w.Analyzer().Name()
	w.chooseRoots()
	// Signatures that were made in another way, or are damaged, are made again.
	if w.analyzer != last.analyzer || w.Substrings != last.Substrings || last.checkSegments(u.Dir) != nil {
		w.segments, last.entries = nil, nil
	}
	w.old, w.known, w.entries = last.byKey(), last.byHash(), nil
	if w.Binary != last.Binary || w.Gzip != last.Gzip {
		clear(w.old)
	}
	return w, nil
}

// chooseRoots lets the paths that are given replace those that are remembered.
func (w *writer) chooseRoots() {
	if len(w.Paths) == 0 {
		return
	}
	before := w.roots
	w.roots = nil
	kept := map[string]bool{}
	for _, path := range w.Paths {
		w.roots = append(w.roots, w.place.root(path))
		kept[w.place.absolute(path)] = true
	}
	for _, r := range before {
		path := w.place.find(r)
		if _, err := os.Stat(path); err == nil && !kept[w.place.absolute(path)] {
			w.Note(path + " was not named this time, so it is no longer indexed by itself")
		}
	}
}

// readFiles makes an entry for each file. It reads those whose stamps have changed.
func (w *writer) readFiles() error {
	files := w.walk(w.place)
	var toRead int64
	for i := range files {
		if !files[i].isAsIn(w.old[files[i].key]) {
			toRead += int64(files[i].stamp.size)
		}
	}
	w.Begin(toRead)
	for i := range files {
		f := &files[i]
		e, err := w.entryOf(f)
		delete(w.old, f.key)
		switch {
		case w.batch.err != nil:
			return w.batch.err
		case err != nil: // with no entry, each search tries the file itself
			w.report(f, err)
		default:
			w.entries = append(w.entries, e)
			w.files = append(w.files, *f)
		}
	}
	w.summary.Forgotten = len(w.old)
	return nil
}

// isAsIn reports whether a file is still what an entry says. The entry may be nil.
func (f *file) isAsIn(e *entry) bool {
	// A file that was passed over in a folder is read once it is named.
	return e != nil && e.stamp == f.stamp && (!f.named || e.form != notText)
}

func (w *writer) entryOf(f *file) (entry, error) {
	old := w.old[f.key]
	if f.err != nil {
		return entry{}, f.err
	}
	if f.isAsIn(old) {
		return *old, nil
	}
	w.summary.Read++
	f.stamp.settle()
	src, err := w.open(f)
	if errors.Is(err, text.ErrBinary) {
		w.Skip(f.path, input.Cause(err))
		return entry{key: f.key, stamp: f.stamp, form: notText}, nil
	}
	if err != nil {
		return entry{}, err
	}
	defer src.close()
	e := entry{f.key, f.stamp, src.form, uint64(src.hole), w.keptBlocks(f, old, src)}
	if len(e.blocks) > 0 {
		err = src.skipTo(f, totalLength(e.blocks))
	}
	// Each further block gets the ID of its twin, or a new one.
	for err == nil {
		var b block
		w.buffer, b, err = src.next(w.buffer)
		if err == nil {
			b.id, err = w.idOf(b, w.buffer)
			e.blocks = append(e.blocks, b)
			w.Progress(int(b.length))
		}
	}
	if err == io.EOF { //nolint:errorlint // only the bare EOF is a clean end
		err = nil
	}
	return e, err
}

// removeUnused clears away what the catalog does not name. What cannot be removed now is tried again next time.
func (w *writer) removeUnused() {
	used := map[string]bool{catalogName: true, lockName: true}
	for _, s := range w.segments {
		used[s.name()] = true
	}
	names, _ := vfs.OS.List(w.Dir)
	for _, name := range names {
		if ownName.MatchString(name) && !used[name] {
			_ = vfs.OS.Remove(filepath.Join(w.Dir, name))
		}
	}
}
