package inplace

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/sigfile-go/sigfile"
)

// An Index is a catalog, and the files as they were when it was opened. It holds nothing open.
type Index struct {
	*catalog
	dir   string
	place place
	files []file // nil until they are needed
}

// Open reads the catalog in dir.
func Open(dir string) (*Index, error) {
	c, err := readCatalog(dir)
	if err != nil {
		return nil, err
	}
	p, err := placeOf(dir)
	return &Index{catalog: c, dir: dir, place: p}, err
}

func (ix *Index) currentFiles() []file {
	if ix.files == nil {
		ix.files = ix.walk(ix.place)
	}
	return ix.files
}

// Paths returns the files that a search looks at, as it prints them.
func (ix *Index) Paths() (paths []string) {
	for _, f := range ix.currentFiles() {
		paths = append(paths, f.path)
	}
	return paths
}

// A Status is a Summary, and how much of it is out of date.
type Status struct {
	Files     int   `json:"files"`
	Changed   int   `json:"changed"` // files that are new or have changed, which a search scans
	TextBytes int64 `json:"text_bytes"`
	Bytes     int64 `json:"bytes"`
}

// Status compares the catalog with the files.
func (ix *Index) Status() Status {
	summary := ix.summarize(Summary{}, len(ix.encode()))
	status := Status{Files: summary.Files, TextBytes: summary.TextBytes, Bytes: summary.Bytes}
	entries := ix.byKey()
	for _, f := range ix.currentFiles() {
		if f.err == nil && !f.isAsIn(entries[f.key]) {
			status.Changed++
		}
	}
	return status
}

// Check tests every checksum of the segments. Open has tested the catalog's.
func (ix *Index) Check() error { return ix.checkSegments(ix.dir) }

// candidates returns the IDs of the blocks that may hold a match, in order.
func (ix *Index) candidates(ctx context.Context, q sigfile.Query) (ids []uint64, err error) {
	// Signatures that another analyzer made prove nothing about this one's words.
	if ix.analyzer != ix.Analyzer().Name() {
		ix.entries, ix.segments = nil, nil
	}
	err = ix.eachSegment(ix.dir, func(f *sigfile.File) (err error) {
		ids, err = f.Blocks(ctx, ids, q)
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		return ids, err
	}
	// An update may have removed the segment since the catalog was read.
	newer, readErr := readCatalog(ix.dir)
	if readErr != nil || slices.Equal(newer.segments, ix.segments) {
		return nil, err
	}
	ix.catalog, ix.files = newer, nil
	return ix.candidates(ctx, q)
}
