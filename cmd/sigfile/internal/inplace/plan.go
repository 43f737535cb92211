package inplace

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// pieceSize is the length at which a piece takes no further block.
const pieceSize = 2 * blockSize

// plan sends the pieces of each file that may hold a match or its context.
func (r *run) plan(ctx context.Context) {
	entries := r.byKey()
	files := r.currentFiles()
	for i := 0; i < len(files) && ctx.Err() == nil; i++ {
		f := &files[i]
		e := entries[f.key]
		var err error
		switch unchanged := f.isAsIn(e); {
		case f.err != nil:
			err = f.err
		case unchanged && !slices.ContainsFunc(e.blocks, r.mayMatch):
		case r.rulesOutPath(ctx, f):
		case unchanged && e.form == plain:
			r.planBlocks(ctx, f, int64(e.hole), e.blocks, false)
		default:
			err = r.scan(ctx, f, e)
		}
		// It is for an update to tell of a file that is not text, unless it used to be.
		wasText := e != nil && e.form != notText
		if err != nil && (wasText || !errors.Is(err, text.ErrBinary)) {
			r.send(ctx, &piece{file: f, err: err})
		}
	}
}

// rulesOutPath reports whether no line of a file with this path can match.
func (r *run) rulesOutPath(ctx context.Context, f *file) bool {
	if r.onPaths == nil {
		return false
	}
	matched, err := r.onPaths.Match(ctx, sigfile.Record{Fields: r.fieldsOf(f)})
	return err == nil && !matched
}

func (r *run) mayMatch(b block) bool {
	_, found := slices.BinarySearch(r.ids, b.id)
	return found
}

func (r *run) send(ctx context.Context, p *piece) {
	p.done.Add(1)
	for _, queue := range []chan *piece{r.work, r.ordered} {
		select {
		case queue <- p:
		case <-ctx.Done():
			return
		}
	}
}

// wantedBlocks marks the candidates, and the blocks that their context may reach
// into. If goesOn is set, a block that may match follows the last.
func (r *run) wantedBlocks(blocks []block, goesOn bool) []bool {
	wanted := make([]bool, len(blocks))
	reach := 0 // the lines that are still owed as context
	mark := func(i, context int) {
		candidate := r.mayMatch(blocks[i])
		wanted[i] = wanted[i] || candidate || reach > 0
		reach = max(0, reach-int(blocks[i].lines))
		if candidate {
			reach = context
		}
	}
	for i := range blocks {
		mark(i, r.After)
	}
	// The same again from the end, for the lines before a match.
	reach = 0
	if goesOn {
		reach = r.Before
	}
	for i := len(blocks) - 1; i >= 0 && r.Before > 0; i-- {
		mark(i, r.Before)
	}
	return wanted
}

// planBlocks sends the wanted blocks of a plain file, of which the first lies at
// offset. It returns the number of the line after them all.
func (r *run) planBlocks(ctx context.Context, f *file, offset int64, blocks []block, goesOn bool) (nextLine int) {
	wanted := r.wantedBlocks(blocks, goesOn)
	var open *piece
	line := 1
	for i, b := range blocks {
		if wanted[i] && open == nil {
			open = &piece{file: f, firstLine: line, offset: offset}
		}
		offset += int64(b.length)
		line += int(b.lines)
		if !wanted[i] {
			continue
		}
		// A piece ends where the next block is not wanted, or when it is long enough.
		open.blocks = append(open.blocks, b)
		if i+1 == len(blocks) || !wanted[i+1] || offset-open.offset >= pieceSize {
			r.send(ctx, open)
			open = nil
		}
	}
	return line
}

// scan reads a file that is new, has changed, or can be read only from its
// start. Its blocks that the index knows need not be matched, unless they are candidates.
func (r *run) scan(ctx context.Context, f *file, old *entry) error {
	src, err := r.open(f)
	if err != nil {
		return err
	}
	defer src.close()
	line := 1
	if kept := r.keptBlocks(f, old, src); len(kept) > 0 {
		line = r.planBlocks(ctx, f, src.hole, kept, true)
		err = src.skipTo(f, totalLength(kept))
	}
	// Context may lie in any block, and for a small file the table of hashes is not worth making.
	mayPass := r.Before == 0 && r.After == 0 && f.stamp.size > pieceSize
	for err == nil && ctx.Err() == nil {
		var b block
		p := &piece{file: f, firstLine: line}
		p.data, b, err = src.next(r.buffer())
		line += int(b.lines)
		if err != nil || mayPass && r.isRuledOut(b) {
			r.release(p.data)
		} else {
			r.send(ctx, p)
		}
	}
	if err == io.EOF { //nolint:errorlint // only the bare EOF is a clean end
		return nil
	}
	return err
}

// isRuledOut reports whether a block has a twin in the index, and that is no candidate.
func (r *run) isRuledOut(b block) bool {
	id, known := r.known()[b.hash]
	return known && !r.mayMatch(block{id: id})
}
