package inplace

// A search is a pipeline. One goroutine plans the pieces to read, several read
// and match them, and the caller's takes them in order and yields their lines.

import (
	"context"
	"iter"
	"math"
	"runtime"
	"sync"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/grep"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// A Search is a query, and what to yield of its matches.
type Search struct {
	Query         sigfile.Query // it may ask about layout.FileField
	Before, After int           // lines of context
	AnyLine       bool          // a few matches of each file are enough
	Events
}

// A Line is a match, or context. Its text has no LF, and lasts until the next is yielded.
type Line struct {
	Path   string
	Number int
	Text   []byte
	Match  bool
}

// A piece is blocks of one file that follow each other.
type piece struct {
	file      *file
	firstLine int
	offset    int64
	blocks    []block // to be read at offset; none if the planner has read data itself

	data []byte
	hits []grep.Hit
	err  error // of the file
	done sync.WaitGroup
}

// A run is the state of one search.
type run struct {
	*Index
	Search
	ids     []uint64
	onPaths *sigfile.Matcher // nil if the query does not ask about them
	work    chan *piece
	ordered chan *piece
	buffers chan []byte // that are free
	known   func() map[uint64]uint64
}

// Lines yields the matches, and their context, in the order of the files. An error is yielded last.
func (ix *Index) Lines(ctx context.Context, s Search) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		if err := ix.search(ctx, s, func(line Line) bool { return yield(line, nil) }); err != nil {
			yield(Line{}, err)
		}
	}
}

func (ix *Index) search(ctx context.Context, s Search, yield func(Line) bool) error {
	workers := runtime.GOMAXPROCS(0)
	inFlight := 8 * workers
	r := &run{Index: ix, Search: s, work: make(chan *piece, inFlight), ordered: make(chan *piece, inFlight), buffers: make(chan []byte, 2*inFlight)}
	r.known = sync.OnceValue(func() map[uint64]uint64 { return ix.byHash() })
	onText, usesPaths, err := grep.WithoutPaths(s.Query)
	if err != nil {
		return err
	}
	if usesPaths {
		r.onPaths, err = pathMatcher(s.Query)
		if err != nil {
			return err
		}
	}
	r.ids, err = ix.candidates(ctx, onText)
	if err != nil {
		return err
	}

	// Whichever way this returns, the goroutines are stopped and waited for.
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	running.Go(func() {
		r.plan(ctx)
		close(r.work)
		close(r.ordered)
	})
	for range workers {
		finder, err := grep.NewFinder(s.Query, ix.Analyzer())
		if err != nil {
			return err
		}
		running.Go(func() {
			for p := range r.work {
				r.match(ctx, finder, p)
			}
		})
	}
	return r.collect(ctx, yield)
}

func pathMatcher(q sigfile.Query) (*sigfile.Matcher, error) {
	onPaths, err := grep.OnPaths(q)
	if err != nil {
		return nil, err
	}
	return sigfile.NewMatcher(onPaths, nil)
}

// fieldsOf returns what the lines of a file have beside their text. The path is a term, as with --origin.
func (r *run) fieldsOf(f *file) []sigfile.Field {
	if r.onPaths == nil {
		return nil
	}
	return []sigfile.Field{{Name: layout.FileField, Terms: []string{f.path}}}
}

func (r *run) collect(ctx context.Context, yield func(Line) bool) error {
	lines := surroundings{before: r.Before, after: r.After, yield: yield}
	var failed *file // each is reported once
	for p := range r.ordered {
		p.done.Wait()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case p.err != nil && p.file != failed:
			failed = p.file
			r.report(p.file, p.err)
		case p.err == nil && !lines.yieldPiece(p):
			return nil
		}
		r.release(p.data)
	}
	return ctx.Err()
}

func (r *run) match(ctx context.Context, finder *grep.Finder, p *piece) {
	defer p.done.Done()
	if p.err == nil {
		p.err = ctx.Err()
	}
	if p.err == nil && len(p.blocks) > 0 {
		p.err = r.read(p)
	}
	if p.err != nil {
		return
	}
	limit := math.MaxInt
	if r.AnyLine {
		limit = 1
	}
	p.hits, p.err = finder.Find(ctx, nil, p.data, r.fieldsOf(p.file), limit)
}

func (r *run) read(p *piece) error {
	f, err := openForBlocks(p.file.path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	p.data, err = readBlocks(r.buffer(), f, p.offset, p.blocks)
	return err
}

func (r *run) buffer() []byte {
	select {
	case b := <-r.buffers:
		return b
	default:
		return make([]byte, 0, pieceSize+2*blockSize)
	}
}

// release keeps a buffer for another piece, unless a long line has made it huge.
func (r *run) release(b []byte) {
	if cap(b) == 0 || cap(b) > 4*pieceSize {
		return
	}
	select {
	case r.buffers <- b:
	default:
	}
}
