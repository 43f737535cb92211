package column

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// maxAhead is about the most bytes that one query reads ahead in a remote file.
const maxAhead = 8 << 20

// A scanner reads the blocks of a column for one query.
type scanner struct {
	*directory
	ctx  context.Context
	file *format.Reader

	// For a remote file.
	ahead      int64          // how many bytes to fetch at a time
	fetched    map[int][]byte // by the index of the block
	lastWindow int
}

func (s *scanner) open(ctx context.Context, c *Column, ahead int64) error {
	d, err := c.directory(ctx)
	*s = scanner{directory: d, ctx: ctx, file: c.file, ahead: ahead}
	return err
}

// prepare fetches the blocks of window w that are needed, if the file is remote.
// If they are most of its blocks, the windows that come next are probably wanted
// too, and those of their blocks that are likely come in the same round trip.
func (s *scanner) prepare(w int, needed, likely func(*block) bool) error {
	if s.file.InMemory() {
		return nil
	}
	direction := 1
	if w < s.lastWindow {
		direction = -1
	}
	s.lastWindow = w

	// Collect what to fetch. Blocks that are held come again, since fetched is replaced.
	var (
		indexes []int
		extents []format.Extent
		size    int64
		missing bool
	)
	add := func(w int, wanted func(*block) bool) {
		blocks, first := s.window(w)
		for i := range blocks {
			if b := &blocks[i]; wanted(b) {
				_, held := s.fetched[first+i]
				missing = missing || !held
				indexes = append(indexes, first+i)
				extents = append(extents, format.Extent{Section: b.Section})
				size += b.Len
			}
		}
	}
	add(w, needed)
	if !missing {
		return nil
	}
	if blocks, _ := s.window(w); 2*len(indexes) > len(blocks) {
		for next := w + direction; next >= 0 && next < len(s.starts)-1 && size < s.ahead; next += direction {
			add(next, likely)
		}
	}

	if err := s.file.Fetch(s.ctx, extents); err != nil {
		return err
	}
	s.fetched = make(map[int][]byte, len(indexes))
	for i, index := range indexes {
		s.fetched[index] = extents[i].Data
	}
	return nil
}

// read returns block i.
func (s *scanner) read(i int) (contents, error) {
	b := &s.blocks[i]
	if s.file.InMemory() {
		data, err := s.file.Bytes(b.Section)
		return contents{b, data}, err
	}
	if data, held := s.fetched[i]; held {
		return contents{b, data}, nil
	}
	data, err := s.file.Read(s.ctx, b.Off, b.Len)
	return contents{b, data}, err
}
