package index

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// The log holds the commits since the last checkpoint, one frame each.
//
// A bad last frame could be a commit that a crash cut short, or an acknowledged
// one that was damaged later. To tell which, the header has a mark: the length
// of the log, written after each sync and carried to the disk by the next. All
// before the mark must be sound. Two marks take turns, so one is always whole.
const (
	logMagic    = "\x89sigflog"
	markSize    = 16
	logHeader   = len(logMagic) + 2*markSize
	frameHeader = 12
	maxLogSize  = 32 << 20
)

var le = binary.LittleEndian

// A salt ties checksums to one log, so that blocks left by another do not pass.
type salt uint64

func (s salt) sum(offset int, data []byte) uint64 {
	var d xxhash.Digest
	d.ResetWithSeed(uint64(s) + uint64(offset))
	_, _ = d.Write(data) // it cannot fail
	return d.Sum64()
}

func (s salt) appendMark(dst []byte, length int) []byte {
	dst = le.AppendUint64(dst, uint64(length))
	return le.AppendUint64(dst, s.sum(0, dst[len(dst)-8:]))
}

func (s salt) emptyLog() []byte {
	return s.appendMark(s.appendMark([]byte(logMagic), logHeader), logHeader)
}

// frame encodes a commit, in the room of buf.
func (s salt) frame(buf []byte, offset int, c Changes) []byte {
	b := le.AppendUint64(buf[:0], 0)
	b = append(le.AppendUint32(b, uint32(len(c))), c...)
	le.PutUint64(b, s.sum(offset, b[8:]))
	return b
}

// acknowledged returns the greater of the sound marks.
func (s salt) acknowledged(log []byte) (length uint64, err error) {
	if len(log) < logHeader || string(log[:len(logMagic)]) != logMagic {
		return 0, format.Corruptf("not a log, or cut short")
	}
	for b := log[len(logMagic):logHeader]; len(b) > 0; b = b[markSize:] {
		if le.Uint64(b[8:]) == s.sum(0, b[:8]) {
			length = max(length, le.Uint64(b))
		}
	}
	if length == 0 {
		return 0, format.Corruptf("the log's header fails its checksums")
	}
	return length, nil
}

// parseLog returns the changes of all whole commits.
func (s salt) parseLog(log []byte) (Changes, error) {
	acknowledged, err := s.acknowledged(log)
	if err != nil {
		return nil, err
	}
	all := make(Changes, 0, len(log)-logHeader)
	offset := logHeader
	for len(log)-offset >= frameHeader {
		b := log[offset:]
		size := uint64(le.Uint32(b[8:])) + frameHeader
		if size > uint64(len(b)) || le.Uint64(b) != s.sum(offset, b[8:size]) {
			break
		}
		c := Changes(b[frameHeader:size])
		if err := c.validate(); err != nil {
			return nil, err
		}
		all, offset = append(all, c...), offset+int(size)
	}
	if uint64(offset) < acknowledged {
		return nil, format.Corruptf("the commit at byte %d is damaged or missing; %d bytes were committed", offset, acknowledged)
	}
	return all, nil
}

// readLog returns the bytes of a log to which a writer may be appending. It
// reads the marks before it takes the size, so they never point past the end.
func readLog(fsys vfs.FS, path string) (log []byte, err error) {
	f, err := fsys.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	var header [logHeader]byte
	if n, err := f.ReadAt(header[:], 0); errors.Is(err, io.EOF) {
		return header[:n], nil
	} else if err != nil {
		return nil, err
	}
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	log = make([]byte, max(min(size, maxLogSize), int64(logHeader)))
	if _, err := f.ReadAt(log[copy(log, header[:]):], int64(logHeader)); err != nil && len(log) > logHeader {
		return nil, err
	}
	return log, nil
}

// A logWriter appends to a log that was empty when it was opened. What another
// process wrote may never have reached the disk, so nothing is built on it.
type logWriter struct {
	file    vfs.File
	salt    salt
	size    int
	commits int
	frame   []byte // the last one
}

func openLog(fsys vfs.FS, path string, s salt) (*logWriter, error) {
	f, err := fsys.Update(path)
	if err != nil {
		return nil, err
	}
	return &logWriter{file: f, salt: s, size: logHeader}, nil
}

// commit makes c durable, with one sync. After an error w must not be used.
func (w *logWriter) commit(c Changes) error {
	w.frame = w.salt.frame(w.frame, w.size, c)
	if _, err := w.file.WriteAt(w.frame, int64(w.size)); err != nil {
		return err
	}
	if err := w.file.Sync(); err != nil {
		return err
	}
	w.size += len(w.frame)
	w.commits++
	_, err := w.file.WriteAt(w.salt.appendMark(nil, w.size), int64(len(logMagic)+w.commits%2*markSize))
	return err
}

func (w *logWriter) close() error {
	if w == nil {
		return nil
	}
	return w.file.Close()
}
