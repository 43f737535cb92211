package text

import (
	"bytes"
	"errors"
	"fmt"
)

// ErrBinary marks input that is not text.
var ErrBinary = errors.New("not text")

// ErrNUL is the ErrBinary of Options.RefuseNUL.
var ErrNUL = fmt.Errorf("%w: it holds a NUL byte", ErrBinary)

// containers are what people pass by mistake for the text inside them.
var containers = []struct {
	offset int
	magic  string
	advice string
}{
	{0, "PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
	{0, "\xD0\xCF\x11\xE0", "an Office document; save it as CSV or text"},
	{0, "\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through zstd -dc"},
	{0, "\xFD7zXZ\x00", "compressed with xz; pipe it through xz -dc"},
	{4, "1AY&SY", "compressed with bzip2; pipe it through bzip2 -dc"},
	{0, gzipMagic, "compressed twice; pipe it through gzip -dc"},
	{257, "ustar\x00", "a tar archive; unpack it"},
	{257, "ustar  \x00", "a tar archive; unpack it"},
	{0, "SQLite format 3\x00", "an SQLite database; export it as CSV"},
	{0, "PAR1\x15", "a Parquet file; export it as CSV"},
}

const gzipMagic = "\x1F\x8B"

// refuseContainer returns an ErrBinary if head starts a known binary format.
func refuseContainer(head []byte) error {
	for _, c := range containers {
		if len(head) > c.offset && bytes.HasPrefix(head[c.offset:], []byte(c.magic)) {
			return fmt.Errorf("%w: it is %s", ErrBinary, c.advice)
		}
	}
	return nil
}
