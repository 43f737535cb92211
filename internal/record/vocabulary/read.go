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

// A visitor is given each word with the head and the signature of its block.
type visitor func(b *blockReader, first bool, head uint64, signature *byteSet) error

// each passes all words to visit, in order.
func (r *Reader) each(ctx context.Context, visit visitor) error {
	var s Search
	for first := int64(0); first < r.numBlocks(); first += pageBlocks {
		rows, signatures, err := r.readPage(ctx, &s, first)
		if err != nil {
			return err
		}
		s.extents = s.extents[:0]
		for i := range rows.len() {
			if err := s.want(r, rows, i); err != nil {
				return err
			}
		}
		if err := r.file.Fetch(ctx, s.extents); err != nil {
			return err
		}
		for i, e := range s.extents {
			if err := r.eachInBlock(&s.block, e.Data, rows.head(i), (*byteSet)(signatures[i*signatureSize:]), visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Reader) eachInBlock(b *blockReader, block []byte, head uint64, signature *byteSet, visit visitor) error {
	b.start(block)
	for first := true; len(b.rest) > 0; first = false {
		if !b.next(r) || bytes.IndexByte(b.word, 0) >= 0 {
			return malformed()
		}
		if err := visit(b, first, head, signature); err != nil {
			return err
		}
	}
	return nil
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
	var last []byte
	return r.each(ctx, func(b *blockReader, first bool, head uint64, signature *byteSet) error {
		var grams byteSet
		grams.addGrams(b.word)
		if bytes.Compare(b.word, last) < 0 || first && head != headOf(b.word, 0) || !signature.covers(&grams) {
			return format.Corruptf("the word %.40q is out of place in the vocabulary", b.word)
		}
		last = append(last[:0], b.word...)
		return nil
	})
}
