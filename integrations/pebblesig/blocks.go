package pebblesig

import (
	"bytes"
	"context"
	"slices"

	"github.com/sigfile-go/sigfile"
)

// Trigrams take about as much room as their text, unless records share them in
// blocks. Small blocks are enough, and leave few records to read in vain.
const (
	substringsSpan = 8
	substringsRate = 0.01
)

// buildOptions returns the options for new files. Files that are stored with
// other blocks, or none, serve until their ranges are written.
func buildOptions(o sigfile.Options) *sigfile.Options {
	switch {
	case o.BlockSpan == 1:
		o.BlockSpan = 0
	case o.BlockSpan == 0 && o.Substrings:
		o.BlockSpan = substringsSpan
		if o.FalseDropRate == 0 && o.BitsPerRecord == 0 {
			o.FalseDropRate = substringsRate
		}
	}
	return &o
}

// searchBlocks scans the keys of the blocks that may hold a match.
func (s *search) searchBlocks(ctx context.Context, r *keyRange, q sigfile.Query) (err error) {
	s.blocks, err = r.file.Blocks(ctx, s.blocks[:0], q)
	if err != nil {
		return err
	}
	for blocks := s.blocks; len(blocks) > 0; {
		// Blocks that follow each other are scanned as one.
		n := 1
		for n < len(blocks) && blocks[n] == blocks[n-1]+1 {
			n++
		}
		keys, err := s.keysOf(r, blocks[0], blocks[n-1])
		if err != nil {
			return err
		}
		if err := s.scanWritten(ctx, keys.Lower); err != nil {
			return err
		}
		if err := s.scan(ctx, keys); err != nil {
			return err
		}
		blocks = blocks[n:]
	}
	return nil
}

// keysOf returns the span of the blocks from first to last.
func (s *search) keysOf(r *keyRange, first, last uint64) (span, error) {
	lower, err := s.keyOf(first * r.BlockSpan)
	if err != nil {
		return span{}, err
	}
	lower = bytes.Clone(lower)
	start := last * r.BlockSpan
	records := min(r.BlockSpan, uint64(r.Records)-start)
	top, err := s.keyOf(start + records - 1)
	return span{lower, slices.Concat(top, []byte{0})}.within(r.span), err
}
