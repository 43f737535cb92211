package text

import (
	"fmt"
	"io"
	"strings"
)

// blockSize is how much is read at a time.
const blockSize = 64 << 10

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)

// A splitter cuts a stream into lines. A long line costs twice its length while
// it is read, and nothing afterwards.
type splitter struct {
	source io.Reader
	loneCR bool // a CR with no LF after it ends a line too
	buffer []byte
	block  string // read, and not yet returned
	err    error  // what comes after block
}

// next returns the next line with its line end. A line that an error cuts short is not returned.
func (s *splitter) next() (string, error) {
	var pieces []string // of a line that spans blocks
	size := 0
	for s.hasMore() {
		piece, ended := s.cut()
		if ended && len(pieces) == 0 && !strings.HasSuffix(piece, "\r") {
			return piece, nil
		}
		pieces = append(pieces, piece)
		size += len(piece)
		if size > MaxLine {
			return "", errLongLine
		}
		if !ended {
			continue
		}
		// The two bytes of a CRLF can lie in different blocks.
		if strings.HasSuffix(piece, "\r") && s.hasMore() && s.block[0] == '\n' {
			pieces = append(pieces, "\n")
			s.block = s.block[1:]
		}
		return strings.Join(pieces, ""), nil
	}
	if s.err == io.EOF && size > 0 { //nolint:errorlint // a Reader returns EOF itself
		return strings.Join(pieces, ""), nil
	}
	return "", s.err
}

// hasMore reads a block if the last one is used up.
func (s *splitter) hasMore() bool {
	if s.buffer == nil {
		s.buffer = make([]byte, blockSize)
	}
	for s.block == "" && s.err == nil {
		var n int
		n, s.err = s.source.Read(s.buffer)
		s.block = string(s.buffer[:n])
	}
	return s.block != ""
}

// cut takes the block up to and with its first line end, or else all of it.
func (s *splitter) cut() (piece string, ended bool) {
	var at int
	if s.loneCR {
		at = indexCROrLF(s.block)
	} else {
		at = strings.IndexByte(s.block, '\n')
	}
	length := at + 1
	switch {
	case at < 0:
		length = len(s.block)
	case strings.HasPrefix(s.block[at:], "\r\n"):
		length++
	}
	piece, s.block = s.block[:length], s.block[length:]
	return piece, at >= 0
}

// indexCROrLF is strings.IndexAny for those two, which is much slower than IndexByte.
func indexCROrLF(block string) int {
	const usualLine = 1 << 10 // so that lines which end in CR do not each search the whole block
	lf := strings.IndexByte(block[:min(len(block), usualLine)], '\n')
	if lf < 0 {
		return strings.IndexAny(block, "\r\n")
	}
	if cr := strings.IndexByte(block[:lf], '\r'); cr >= 0 {
		return cr
	}
	return lf
}

// withoutEnd returns a line without its line end.
func withoutEnd(line string) string {
	return strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
}
