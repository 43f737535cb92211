package format

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/fault"
)

const flushSize = 16 * PageSize

// A Writer writes the data of a file, and then its envelope. The first error
// is kept and returned by every later call, so it is enough to check Finish.
type Writer struct {
	w       io.Writer
	buf     []byte
	flushed int64
	sums    []byte
	err     error
}

// NewWriter starts a file.
func NewWriter(w io.Writer) *Writer { return &Writer{w: w, buf: []byte(Magic)} }

// Offset returns the position in the file of the next byte.
func (w *Writer) Offset() int64 { return w.flushed + int64(len(w.buf)) }

// Since returns the section from start up to the next byte.
func (w *Writer) Since(start int64) Section { return Section{start, w.Offset() - start} }

// Written returns how many bytes have reached the underlying writer.
func (w *Writer) Written() int64 { return w.flushed }

// Write adds data.
func (w *Writer) Write(p []byte) (int, error) {
	n := len(p)
	for w.err == nil && len(w.buf)+len(p) >= flushSize {
		room := flushSize - len(w.buf)
		w.buf, p = append(w.buf, p[:room]...), p[room:]
		w.flush()
	}
	if w.err != nil {
		return 0, w.err
	}
	w.buf = append(w.buf, p...)
	return n, nil
}

// Align adds zeros until the offset is a multiple of n.
func (w *Writer) Align(n int64) error {
	_, err := w.Write(make([]byte, (n-w.Offset()%n)%n))
	return err
}

func (w *Writer) flush() {
	for b := w.buf; len(b) > 0; {
		n := min(len(b), PageSize)
		w.sums = binary.LittleEndian.AppendUint32(w.sums, crc32.Checksum(b[:n], castagnoli))
		b = b[n:]
	}
	w.emit(w.buf)
	w.buf = w.buf[:0]
}

func (w *Writer) emit(b []byte) {
	if w.err != nil || len(b) == 0 {
		return
	}
	n, err := w.w.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	w.flushed, w.err = w.flushed+int64(n), err
}

// Finish ends the file with meta, which is read whole when the file is opened.
func (w *Writer) Finish(meta []byte) error {
	if len(meta) > maxMeta {
		return fault.Errorf(fault.ErrLimit, "the file's metadata takes %d bytes; the most is %d", len(meta), maxMeta)
	}
	w.flush()
	f := footer{dataSize: w.flushed, metaSize: int64(len(meta)), version: Version}
	f.salt = xxhash.Sum64(w.sums) ^ xxhash.Sum64(meta)
	for b := w.sums; len(b) > 0; b = b[sumSize:] {
		binary.LittleEndian.PutUint32(b, binary.LittleEndian.Uint32(b)^uint32(f.salt))
	}
	w.emit(w.sums)
	w.emit(f.appendTo(meta[:len(meta):len(meta)]))
	return w.err
}

// Enclose makes a file of data, which starts with Magic. It does so in place if
// data has EnvelopeSize bytes of spare capacity.
func Enclose(data, meta []byte) ([]byte, error) {
	file := bytes.NewBuffer(data[:0])
	w := Writer{w: file, buf: data}
	err := w.Finish(meta)
	return file.Bytes(), err
}

// EnvelopeSize returns the bytes that follow the data of a file.
func EnvelopeSize(dataSize, metaSize int) int {
	return int(pagesIn(int64(dataSize)))*sumSize + metaSize + footerSize
}
