package inplace

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/grep"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

const (
	defaultMemoryLimit = 512 << 20
	// A segment keeps within this share of its text, at the price of more false
	// drops if nearly every word is new. That leaves room for the catalog.
	sizeBudget = 0.10
	// mostSmall is how many segments that are far from full may gather before some are merged.
	mostSmall = 8
)

// A batch is the blocks of the next segment.
type batch struct {
	records []sigfile.Record
	text    uint64
	err     error // of writing a segment, and so not to be blamed on a file
}

// fullSize is the text of a full segment. It and the Builder's copy fit within the limit on memory.
func (w *writer) fullSize() uint64 { return uint64(cmp.Or(w.MemoryLimit, defaultMemoryLimit) / 4) }

// idOf returns the ID of a block's signature, and sees to making one if there is none.
func (w *writer) idOf(b block, data []byte) (uint64, error) {
	if id, ok := w.known[b.hash]; ok {
		return id, nil
	}
	id := w.nextID
	w.nextID++
	w.known[b.hash] = id
	w.batch.records = append(w.batch.records, grep.BlockRecord(id, bytes.Clone(data)))
	w.batch.text += uint64(len(data))
	w.summary.IndexedBytes += int64(len(data))
	if w.batch.text >= w.fullSize() {
		w.batch.err = w.flush()
	}
	return id, w.batch.err
}

// flush writes the batch as a segment.
func (w *writer) flush() error {
	b := w.batch
	if len(b.records) == 0 {
		return nil
	}
	w.batch = batch{}
	s := segment{first: b.records[0].ID, end: w.nextID, text: b.text}
	opts := sigfile.Options{OmitRecords: true, BlockSpan: 1, Substrings: w.Substrings, Analyzer: w.Analyzer(), MemoryLimit: w.MemoryLimit}
	err := w.writeSegment(&s, b.records, &opts)
	// Trigrams are asked for at any size, and a tiny segment is mostly its header.
	budget := sizeBudget * float64(s.text)
	if err == nil && float64(s.size) > budget && !w.Substrings && s.text > blockSize {
		opts.BitsPerRecord = 8 * budget / float64(len(b.records))
		err = w.writeSegment(&s, b.records, &opts)
	}
	w.segments = append(w.segments, s)
	return err
}

func (w *writer) writeSegment(s *segment, records []sigfile.Record, opts *sigfile.Options) (err error) {
	builder, err := sigfile.NewBuilder(opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, builder.Close()) }()
	for _, r := range records {
		if err := builder.Add(r); err != nil {
			return err
		}
	}
	return vfs.Replace(vfs.OS, filepath.Join(w.Dir, s.name()), func(out io.Writer) error {
		size, err := builder.WriteTo(out)
		s.size = uint64(size)
		return err
	})
}

// segmentOf returns the place in c.segments of the one that has an ID.
func (c *catalog) segmentOf(id uint64) (int, bool) {
	at, _ := slices.BinarySearchFunc(c.segments, id, func(s segment, id uint64) int { return cmp.Compare(s.end-1, id) })
	return at, at < len(c.segments) && c.segments[at].first <= id
}

// liveText returns, for each segment, the bytes of its blocks that some file still has.
func (c *catalog) liveText() []uint64 {
	live := make([]uint64, len(c.segments))
	seen := map[uint64]bool{}
	for _, e := range c.entries {
		for _, b := range e.blocks {
			if at, ok := c.segmentOf(b.id); ok && !seen[b.id] {
				seen[b.id] = true
				live[at] += uint64(b.length)
			}
		}
	}
	return live
}

// keptSegments leaves out those that are worth making again: the ones with much
// dead weight, and small ones if they are many.
func keptSegments(segments []segment, live []uint64, fullSize uint64) (kept []segment) {
	var small []segment
	for i, s := range segments {
		dead := s.text - min(live[i], s.text)
		overBudget := float64(s.size) > sizeBudget*float64(live[i])
		switch {
		case dead > s.text/2, dead > s.text/10 && overBudget:
		case s.text < fullSize/2:
			small = append(small, s)
		default:
			kept = append(kept, s)
		}
	}
	// A segment joins the smaller ones only if it is not far larger than they are
	// together, so each block is read again only a few times.
	if len(small) > mostSmall {
		slices.SortFunc(small, func(a, b segment) int { return cmp.Compare(a.text, b.text) })
		merged := small[0].text + small[1].text
		for small = small[2:]; len(small) > 0 && small[0].text <= 2*merged; small = small[1:] {
			merged += small[0].text
		}
	}
	kept = append(kept, small...)
	slices.SortFunc(kept, func(a, b segment) int { return cmp.Compare(a.first, b.first) })
	return kept
}

// tidySegments drops some segments, and moves their live blocks to the last
// batch, which it then writes. Signatures cannot be merged, so it reads those blocks again.
func (w *writer) tidySegments() error {
	w.segments = keptSegments(w.segments, w.liveText(), w.fullSize())
	firstUnwritten := w.nextID - uint64(len(w.batch.records))
	isDropped := func(id uint64) bool {
		_, kept := w.segmentOf(id)
		return !kept && id < firstUnwritten
	}
	maps.DeleteFunc(w.known, func(_, id uint64) bool { return isDropped(id) })
	var entries []entry
	for i, e := range w.entries {
		err := w.renew(&w.files[i], e.blocks, isDropped)
		if w.batch.err != nil {
			return w.batch.err
		}
		// A file that has changed meanwhile loses its entry, and is scanned until the next update.
		if err == nil {
			entries = append(entries, e)
		}
	}
	w.entries = entries
	return w.flush()
}

// renew gives new IDs to the blocks of a file whose segments were dropped.
func (w *writer) renew(f *file, blocks []block, isDropped func(id uint64) bool) error {
	if !slices.ContainsFunc(blocks, func(b block) bool { return isDropped(b.id) }) {
		return nil
	}
	src, err := w.open(f)
	if err != nil {
		return err
	}
	defer src.close()
	var offset int64
	for i, b := range blocks {
		if isDropped(b.id) {
			w.buffer, err = src.reread(w.buffer, f, offset, b)
			if err == nil {
				blocks[i].id, err = w.idOf(b, w.buffer)
			}
			if err != nil {
				return err
			}
		}
		offset += int64(b.length) // the blocks lie end to end
	}
	return nil
}

// eachSegment opens each segment for the time of one call.
func (c *catalog) eachSegment(dir string, use func(*sigfile.File) error) error {
	for _, s := range c.segments {
		f, err := sigfile.OpenFile(filepath.Join(dir, s.name()), nil)
		if err != nil {
			return err
		}
		if err := errors.Join(use(f), f.Close()); err != nil {
			return err
		}
	}
	return nil
}

// checkSegments tests every checksum.
func (c *catalog) checkSegments(dir string) error {
	return c.eachSegment(dir, func(f *sigfile.File) error { return f.Check(context.Background()) })
}
