package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/origin"
)

// A writer is one command's changes to an index directory: all of them, or none.
type writer struct {
	dir    string
	opts   *sigfile.Options
	index  *sigfile.Index // nil until open
	before sigfile.Stats

	// The runs of --origin as they were, and the IDs within them that have changed since.
	runs     []layout.Run
	haveRuns bool
	changed  []uint64
}

// open takes the directory's lock, and creates the index if need be. It may be called again.
func (w *writer) open() (err error) {
	if w.index != nil {
		return nil
	}
	if info, err := os.Stat(w.dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a directory; a file that build wrote cannot be changed", w.dir)
	}
	if err := refuseInPlace(w.dir); err != nil {
		return err
	}
	w.index, err = sigfile.Open(w.dir, w.opts)
	if err != nil {
		return atPath(w.dir, err)
	}
	// A damaged index must not pass for an empty one, whose IDs would start again.
	w.before, err = statsOf(w.index)
	if err != nil {
		return atPath(w.dir, errors.Join(err, w.index.Discard()))
	}
	return nil
}

// openExisting is open for the commands that have no business creating an index.
func (w *writer) openExisting() error {
	if info, err := os.Stat(w.dir); err != nil || info.IsDir() {
		if err := view(w.dir, sigfile.Options{}, func(reader) error { return nil }); err != nil {
			return err
		}
	}
	return w.open()
}

// willChange is told of records before they are deleted or replaced, since
// others may depend on them for their origins.
func (w *writer) willChange(ctx context.Context, ids ...uint64) (err error) {
	if !w.haveRuns && slices.Contains(w.before.Fields, layout.LineField) {
		w.runs, err = origin.Runs(ctx, w.index)
	}
	w.haveRuns = true
	if len(w.runs) > 0 {
		w.changed = append(w.changed, ids...)
	}
	return atPath(w.dir, err)
}

// mendOrigins follows the changes that willChange was told of.
func (w *writer) mendOrigins(ctx context.Context) error {
	slices.Sort(w.changed)
	return atPath(w.dir, origin.Mend(ctx, w.index, w.runs, w.changed))
}

// commit closes the index, and returns how many records it has.
func (w *writer) commit(s *status) (records int, err error) {
	s.begin("committing", unknownSize)
	defer s.end()
	if err := w.index.Commit(); err != nil {
		return 0, atPath(w.dir, err)
	}
	records = w.index.Stats().Records
	return records, atPath(w.dir, w.index.Close())
}

// discard drops whatever commit has not saved.
func (w *writer) discard() error {
	if w.index == nil {
		return nil
	}
	return atPath(w.dir, w.index.Discard())
}
