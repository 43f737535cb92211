package vocabulary

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// pageBlocks is how many blocks' rows and signatures are read at a time.
const pageBlocks = 16 << 10

func malformed() error { return format.Corruptf("malformed vocabulary") }

// A page is the rows of consecutive blocks, and the row after them.
type page []byte

func (p page) len() int           { return len(p)/rowSize - 1 }
func (p page) head(i int) uint64  { return binary.BigEndian.Uint64(p[i*rowSize:]) }
func (p page) offset(i int) int64 { return int64(binary.LittleEndian.Uint32(p[i*rowSize+headSize:])) }

// pageAt returns the place of the page of n blocks from first on.
func (l *Layout) pageAt(first, n int64) format.Section {
	return format.Section{Off: l.directory.Off + first*rowSize, Len: (n + 1) * rowSize}
}

// signaturesAt returns the place of the signatures of n blocks from first on.
func (l *Layout) signaturesAt(first, n int64) format.Section {
	const size = int64(signatureSize)
	return format.Section{Off: l.signatures.Off + first*size, Len: n * size}
}

// blockAt returns the place of block i of a page.
func (l *Layout) blockAt(p page, i int) (format.Extent, error) {
	start, end := p.offset(i), p.offset(i+1)
	if start >= end || end > l.blocks.Len {
		return format.Extent{}, malformed()
	}
	return format.Extent{Section: format.Section{Off: l.blocks.Off + start, Len: end - start}}, nil
}

// A blockReader is positioned at one word of a block.
type blockReader struct {
	word  []byte
	field int
	rest  []byte
}

func (b *blockReader) start(block []byte) { b.word, b.rest = b.word[:0], block }

// next moves to the next word, which must be there. It reports false if that is malformed.
func (b *blockReader) next(r *Reader) bool {
	shared, n := binary.Uvarint(b.rest)
	if n <= 0 || shared > uint64(len(b.word)) {
		return false
	}
	suffix, rest, ok := record.Cut(b.rest[n:])
	if !ok {
		return false
	}
	b.word, b.field, b.rest = append(b.word[:shared], suffix...), r.soleField-1, rest
	if r.soleField == 0 {
		field, n := binary.Uvarint(rest)
		if n <= 0 || field >= uint64(r.fields) {
			return false
		}
		b.field, b.rest = int(field), rest[n:]
	}
	return len(b.word) > 0
}

// readPage returns the rows and the signatures of up to pageBlocks blocks from first on.
func (r *Reader) readPage(ctx context.Context, s *Search, first int64) (rows page, signatures []byte, err error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	n := min(pageBlocks, r.numBlocks()-first)
	s.extents = append(s.extents[:0], format.Extent{Section: r.pageAt(first, n)}, format.Extent{Section: r.signaturesAt(first, n)})
	err = r.file.Fetch(ctx, s.extents)
	return s.extents[0].Data, s.extents[1].Data, err
}

// Check tests that the words are in order, and that each can be found.
func (r *Reader) Check(ctx context.Context) error {
	var s Search
	var last []byte
	for first := int64(0); first < r.numBlocks(); first += pageBlocks {
		// Fetch all blocks of a page at once.
		rows, signatures, err := r.readPage(ctx, &s, first)
		s.extents = s.extents[:0]
		for i := 0; err == nil && i < rows.len(); i++ {
			err = s.want(r, rows, i)
		}
		if err == nil {
			err = r.file.Fetch(ctx, s.extents)
		}
		for i := 0; err == nil && i < rows.len(); i++ {
			s.block.start(s.extents[i].Data)
			last, err = r.checkBlock(&s.block, rows.head(i), (*byteSet)(signatures[i*signatureSize:]), last)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkBlock takes the last word of the block before, and returns that of this one.
func (r *Reader) checkBlock(b *blockReader, head uint64, signature *byteSet, last []byte) ([]byte, error) {
	for first := true; len(b.rest) > 0; first = false {
		if !b.next(r) {
			return nil, malformed()
		}
		var grams byteSet
		grams.addGrams(b.word)
		if bytes.Compare(b.word, last) < 0 || first && head != headOf(b.word, 0) || !signature.covers(&grams) {
			return nil, format.Corruptf("the word %.40q is out of place in the vocabulary", b.word)
		}
		last = append(last[:0], b.word...)
	}
	return last, nil
}
