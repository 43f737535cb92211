package text

// This file serves files that are searched where they lie. Their bytes are kept
// as they are wherever possible, so that a part can be read by itself.

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

var errGzipped = fmt.Errorf("%w: it is gzipped", ErrBinary)

// Unwrap returns the text of r, and whether that differs from its bytes, as it
// does for gzip and for an encoding with a byte-order mark other than UTF-8's.
// The error is an ErrBinary for what is not text, or is not allowed.
func Unwrap(r io.Reader, allowGzip, allowNUL bool) (content io.Reader, recoded bool, err error) {
	r, head, err := readHead(r)
	if err != nil {
		return nil, false, err
	}
	recoded = bytes.HasPrefix(head, []byte(gzipMagic))
	if recoded && !allowGzip {
		return nil, false, errGzipped
	}
	r, head, err = unpack(r, head)
	if err != nil {
		return nil, false, err
	}
	// UTF-16 is full of NULs, so they are looked for in the decoded text.
	if marked := chooseEncoding(head, nil); marked != nil {
		recoded = true
		r, head, err = readHead(marked.NewDecoder().Reader(r))
		if err == nil {
			_, err = io.CopyN(io.Discard, r, int64(len(ByteOrderMark)))
		}
	} else if unmarkedUTF16(head) != "" {
		err = fmt.Errorf("%w, or UTF-16 without a byte-order mark", ErrBinary)
	}
	if err == nil && !allowNUL && bytes.IndexByte(head, 0) >= 0 {
		err = ErrNUL
	}
	return r, recoded, err
}

// Western reads the stray bytes of a line as Windows-1252, going by that line alone.
func Western(line string) string {
	if utf8.ValidString(line) {
		return line
	}
	return fromWestern(line, 0)
}

// Hole returns the length of the run of NULs that r starts with, if lines of text
// follow it, and otherwise 0. A log is so once it has been truncated under a
// program that goes on writing where it was.
func Hole(r io.Reader) (length int64) {
	rest := bufio.NewReaderSize(r, headSize)
	for {
		head, err := rest.Peek(headSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0
		}
		nuls := bytes.Count(head, []byte{0})
		if nuls == 0 && bytes.IndexByte(head, '\n') >= 0 {
			return length
		}
		if nuls == 0 || bytes.Count(head[:nuls], []byte{0}) < nuls {
			return 0
		}
		_, _ = rest.Discard(nuls) // those bytes are in the buffer
		length += int64(nuls)
	}
}
