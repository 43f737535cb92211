package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/origin"
)

// A reader is a File or an Index.
type reader interface {
	Matches(context.Context, sigfile.Query) iter.Seq2[uint64, error]
	Backward(context.Context, sigfile.Query) iter.Seq2[uint64, error]
	Candidates(context.Context, []uint64, sigfile.Query) ([]uint64, error)
	Count(context.Context, sigfile.Query) (int, error)
	Top(context.Context, []uint64, sigfile.Query, sigfile.Order) ([]uint64, error)
	Facets(context.Context, sigfile.Query, string, int) ([]sigfile.Facet, error)
	Get(context.Context, uint64) (sigfile.Record, error)
	Explain(sigfile.Query) (sigfile.Plan, error)
	Stats() sigfile.Stats
	Check(context.Context) error
	Close() error
}

func open(path string, opts sigfile.Options) (r reader, err error) {
	if err := refuseInPlace(path); err != nil {
		return nil, err
	}
	if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		opts.ReadOnly = true
		r, err = sigfile.Open(path, &opts)
	} else {
		r, err = sigfile.OpenFile(path, &opts)
	}
	if err != nil || !slices.Contains(r.Stats().Fields, layout.LineField) {
		return r, err
	}
	return withOrigins{r, &origin.Restorer{Store: r}}, nil
}

// withOrigins is a reader whose records each have their own file and line.
type withOrigins struct {
	reader
	origins *origin.Restorer
}

func (r withOrigins) Stored() origin.Store { return r.reader }

func (r withOrigins) Get(ctx context.Context, id uint64) (sigfile.Record, error) {
	return r.origins.Get(ctx, id)
}

// view opens a file or a directory for the time of one call, and changes nothing.
func view(path string, opts sigfile.Options, use func(reader) error) error {
	r, err := open(path, opts)
	if err != nil {
		return atPath(path, err)
	}
	if err = errors.Join(use(r), r.Close()); errors.Is(err, sigfile.ErrCorrupt) || errors.Is(err, sigfile.ErrNoRecords) {
		return atPath(path, err)
	}
	return err
}

// namesPath reports whether a message has path in it, or a file within that.
func namesPath(message, path string) bool {
	absolute, err := filepath.Abs(path)
	return strings.Contains(" "+message, " "+path+": ") || err == nil && strings.Contains(message, absolute)
}

// atPath names the file that an error is about, once.
func atPath(path string, err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == path {
		return fmt.Errorf("%s: %w", path, failed.Err)
	}
	if err == nil || namesPath(err.Error(), path) {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// statsOf is r.Stats, or the reason why r cannot be queried, which Stats would
// show as no records.
func statsOf(r reader) (sigfile.Stats, error) {
	_, err := r.Explain(sigfile.Any())
	return r.Stats(), err
}
