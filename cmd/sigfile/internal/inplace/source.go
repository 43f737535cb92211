package inplace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// blockSize is the length at which a block ends with its line. Smaller blocks
// repeat more words, and so make a larger index; with larger ones a search reads more.
const blockSize = 32 << 10

var (
	errLongLine = fmt.Errorf("a line is longer than the limit of %d MiB", text.MaxLine>>20)
	errChanged  = errors.New("it changed while it was being read")
)

// A form says how a file holds its text.
type form uint8

const (
	plain   form = iota // as its bytes, so a block can be read by itself
	encoded             // in gzip or UTF-16, so it is read from its start
	notText
)

// A source is an open file's text.
type source struct {
	file   *os.File
	reader *bufio.Reader
	hole   int64 // as in entry
	offset int64 // of reader, in the text
	form   form
}

// open looks at the start of a file. The error is a text.ErrBinary if the file is not to be read.
func (s *Settings) open(f *file) (*source, error) {
	opened, err := os.OpenFile(f.path, readFlags, 0)
	if err != nil {
		return nil, err
	}
	allowNUL := s.Binary || f.named
	content, recoded, err := text.Unwrap(f.from(opened, 0), s.Gzip || f.named, allowNUL)
	var hole int64
	if !recoded && (allowNUL || errors.Is(err, text.ErrNUL)) {
		hole = text.Hole(f.from(opened, 0))
	}
	if hole > 0 {
		content, err = f.from(opened, hole), nil
	}
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	const lineRoom = 1 << 10 // a small buffer lets the bulk of a block bypass it
	src := &source{file: opened, reader: bufio.NewReaderSize(content, lineRoom), hole: hole}
	if recoded {
		src.form = encoded
	}
	return src, nil
}

// from reads f from an offset. It stops where the stamp says, however the file has grown since.
func (f *file) from(opened io.ReaderAt, offset int64) io.Reader {
	return io.NewSectionReader(opened, offset, int64(f.stamp.size)-offset)
}

func (s *source) close() { _ = s.file.Close() } // it was only read

// skipTo moves forward to an offset in the text of f.
func (s *source) skipTo(f *file, offset int64) (err error) {
	if s.form == plain {
		s.reader.Reset(f.from(s.file, s.hole+offset))
	} else {
		_, err = io.CopyN(io.Discard, s.reader, offset-s.offset)
	}
	s.offset = offset
	return err
}

// next reads a block into the room of buffer, and describes all of it but its ID. After the last it returns io.EOF.
func (s *source) next(buffer []byte) ([]byte, block, error) {
	data := slices.Grow(buffer[:0], blockSize)[:blockSize]
	n, err := io.ReadFull(s.reader, data)
	data = data[:n]
	// Go on to the end of the line.
	for more := err == nil && data[n-1] != '\n'; more; more = errors.Is(err, bufio.ErrBufferFull) {
		var rest []byte
		rest, err = s.reader.ReadSlice('\n')
		if len(data)+len(rest) > cap(data) {
			data = slices.Grow(data, len(data))
		}
		data = append(data, rest...)
		if len(data) > text.MaxLine-blockSize {
			return nil, block{}, errLongLine
		}
	}
	ended := err == io.EOF || err == io.ErrUnexpectedEOF //nolint:errorlint // wrapped, they are faults of gzip
	if err != nil && (!ended || len(data) == 0) {
		return data, block{}, err
	}
	s.offset += int64(len(data))
	return data, block{hash: xxhash.Sum64(data), length: uint32(len(data)), lines: uint32(bytes.Count(data, []byte{'\n'}))}, nil
}

// reread is next for a block that should lie at an offset. It returns errChanged if it does not.
func (s *source) reread(buffer []byte, f *file, offset int64, want block) ([]byte, error) {
	if err := s.skipTo(f, offset); err != nil {
		return buffer, err
	}
	data, got, err := s.next(buffer)
	if err == nil && got.hash != want.hash {
		err = errChanged
	}
	return data, err
}

func totalLength(blocks []block) (length int64) {
	for _, b := range blocks {
		length += int64(b.length)
	}
	return length
}

// keptBlocks returns the blocks at the start of a changed file that need not be
// read again. Only reading them could prove that, so there are none unless the
// user vouches for it. Even then it must be the same file, longer, with the
// same bytes at the start and where it used to end.
func (s *Settings) keptBlocks(f *file, old *entry, src *source) []block {
	if !s.AppendOnly || old == nil || len(old.blocks) < 2 || old.form != plain || src.form != plain {
		return nil
	}
	if f.stamp.inode != old.stamp.inode || f.stamp.size <= old.stamp.size || uint64(src.hole) != old.hole {
		return nil
	}
	// The last block was cut short by the end of the file.
	last := len(old.blocks) - 1
	kept := old.blocks[:last:last]
	_, firstErr := readBlocks(nil, src.file, src.hole, old.blocks[:1])
	_, lastErr := readBlocks(nil, src.file, src.hole+totalLength(kept), old.blocks[last:])
	if firstErr != nil || lastErr != nil {
		return nil
	}
	return kept
}

// readBlocks reads blocks of a plain file that follow each other from an offset, into the room of buffer.
func readBlocks(buffer []byte, f io.ReaderAt, offset int64, blocks []block) ([]byte, error) {
	length := totalLength(blocks)
	if length > 2*text.MaxLine {
		return buffer, errDamaged
	}
	data := slices.Grow(buffer[:0], int(length))[:length]
	if _, err := f.ReadAt(data, offset); errors.Is(err, io.EOF) {
		return data, errChanged
	} else if err != nil {
		return data, err
	}
	// The hashes catch a write since the stamp was taken.
	rest := data
	for _, b := range blocks {
		if xxhash.Sum64(rest[:b.length]) != b.hash {
			return data, errChanged
		}
		rest = rest[b.length:]
	}
	return data, nil
}
