// Package column stores the numbers of one field as bit slices, and finds the
// records in a range, or the first few in order, without decoding the others.
//
// It is the bit-sliced index of O'Neil and Quass ("Improved query performance
// with variant indexes", 1997), cut into blocks of up to 4,096 numbers. Each
// block has its own least and greatest number, which often decide it unread.
// Its slices hold keys that count from the least, and so are few whatever the
// size of the numbers. docs/format-numbers.md has the bytes.
package column

import (
	"context"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Place is where a column lies in its file.
type Place struct{ Blocks, Directory format.Section }

// A Column is the numbers of one field. It is safe for concurrent use.
type Column struct {
	file    *format.Reader
	records int
	place   Place
	loaded  atomic.Pointer[directory]
}

// Open returns the column at p, in a file of so many records. It reads nothing.
func Open(file *format.Reader, records int, p Place) *Column {
	return &Column{file: file, records: records, place: p}
}

// A directory describes all the blocks of a column.
type directory struct {
	blocks []block
	// starts has the first block of each window, and then the number of blocks.
	starts []int32
	// aligned marks the windows whose block i has a slot for each record of span i.
	aligned  []bool
	min, max number.Number
	coverage float64 // about what part of the records have a number
}

// window returns the blocks of window w, and the index of the first.
func (d *directory) window(w int) (blocks []block, first int) {
	from, to := d.starts[w], d.starts[w+1]
	return d.blocks[from:to], int(from)
}

// directory reads the directory, the first time that it is needed.
func (c *Column) directory(ctx context.Context) (*directory, error) {
	if d := c.loaded.Load(); d != nil {
		return d, nil
	}
	encoded, err := c.file.Read(ctx, c.place.Directory.Off, c.place.Directory.Len)
	if err != nil {
		return nil, err
	}
	blocks, err := c.decodeBlocks(encoded)
	if err != nil {
		return nil, err
	}
	if err := c.file.Unchanged(); err != nil {
		return nil, err
	}
	d := newDirectory(blocks, c.records)
	c.loaded.Store(d)
	return d, nil
}

func (c *Column) decodeBlocks(encoded []byte) ([]block, error) {
	var blocks []block
	d := format.NewDecoder(encoded)
	previous := block{form: listed, Section: format.Section{Off: c.place.Blocks.Off}}
	for d.Len() > 0 {
		b := decodeBlock(d, &previous, c.records)
		b.continues = len(blocks) > 0 && b.first == previous.last
		d.Require(len(blocks) == 0 || b.mayFollow(&previous))
		blocks = append(blocks, b)
		previous = b
	}
	d.Require(len(blocks) > 0 && previous.Off+previous.Len == c.place.Blocks.Off+c.place.Blocks.Len)
	return blocks, d.Finish("directory of numbers")
}

func newDirectory(blocks []block, records int) *directory {
	d := &directory{blocks: blocks, min: blocks[0].min, max: blocks[0].max}
	for i := range blocks {
		b := &blocks[i]
		for len(d.starts) <= b.window() {
			d.starts = append(d.starts, int32(i))
		}
		if number.Less(b.min, d.min) {
			d.min = b.min
		}
		if number.Less(d.max, b.max) {
			d.max = b.max
		}
		d.coverage += float64(b.slots) / float64(records)
	}

	// The windows after the last block have none.
	for len(d.starts) <= (records-1)>>kernel.WindowShift+1 {
		d.starts = append(d.starts, int32(len(blocks)))
	}
	d.coverage = min(d.coverage, 1)
	for w := range len(d.starts) - 1 {
		blocks, _ := d.window(w)
		d.aligned = append(d.aligned, areAligned(blocks))
	}
	return d
}

func areAligned(blocks []block) bool {
	for i := range blocks {
		if blocks[i].form == listed || int(uint16(blocks[i].first)) != i*blockSlots {
			return false
		}
	}
	return true
}

// Check tests the structure of the directory and of every block.
func (c *Column) Check(ctx context.Context) error {
	var s scanner
	if err := s.open(ctx, c, maxAhead); err != nil {
		return err
	}

	// A remote file is read ahead, as for a query that needs all of it.
	every := func(*block) bool { return true }
	for w := range len(s.starts) - 1 {
		if err := s.prepare(w, every, every); err != nil {
			return err
		}
		blocks, first := s.window(w)
		for i := range blocks {
			contents, err := s.read(first + i)
			if err != nil {
				return err
			}
			if !contents.sound() {
				return format.Corruptf("malformed block of numbers")
			}
		}
	}
	return nil
}

// A window is a bit for each of its records.
type window = [kernel.WindowWords]uint64

// spread sets words to the members of s.
func spread(words *window, s *bitslice.Set) {
	clear(words[:])
	if s.IsList() {
		kernel.SetBits(words, s.List)
	} else {
		kernel.OrInto(words, s.Packed)
	}
}
