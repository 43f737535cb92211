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
	sumSize     = 8
	markSize    = 8 + sumSize
	logHeader   = len(logMagic) + 2*markSize
	frameHeader = sumSize + 4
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
	le.PutUint64(b, s.sum(offset, b[sumSize:]))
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

// A logTail is what a log holds from some frame on.
type logTail struct {
	changes Changes // of all whole commits
	end     int     // the offset after the last of them
	size    int     // of the log, with any torn end
}

// parseLog decodes what readLog returned. The changes overwrite it.
func (s salt) parseLog(log []byte, from int) (logTail, error) {
	acknowledged, err := s.acknowledged(log)
	if err != nil {
		return logTail{}, err
	}

	// Take frames up to the first that is short or fails its sum.
	frames := log[logHeader:]
	tail := logTail{changes: frames[:0], end: from, size: from + len(frames)}
	for len(frames) >= frameHeader {
		size := uint64(le.Uint32(frames[sumSize:])) + frameHeader
		if size > uint64(len(frames)) || le.Uint64(frames) != s.sum(tail.end, frames[sumSize:size]) {
			break
		}
		commit := Changes(frames[frameHeader:size])
		if err := commit.validate(); err != nil {
			return logTail{}, err
		}
		tail.changes = append(tail.changes, commit...)
		tail.end += int(size)
		frames = frames[size:]
	}
	if uint64(tail.end) < acknowledged {
		return logTail{}, format.Corruptf("the commit at byte %d is damaged or missing; %d bytes were committed", tail.end, acknowledged)
	}
	return tail, nil
}

// readLog returns the header of a log, and then its bytes from an offset on. A
// writer may be appending, so it reads the marks before it takes the size: that
// way they never point past the end.
func readLog(fsys vfs.FS, path string, from int) (log []byte, err error) {
	f, err := fsys.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	header := make([]byte, logHeader)
	if n, err := f.ReadAt(header, 0); errors.Is(err, io.EOF) {
		return header[:n], nil // parseLog will refuse it
	} else if err != nil {
		return nil, err
	}
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	rest := int(min(size, maxLogSize)) - from
	if rest <= 0 {
		return header, nil
	}
	log = make([]byte, logHeader+rest)
	copy(log, header)
	_, err = f.ReadAt(log[logHeader:], int64(from))
	return log, err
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
	nextMark := len(logMagic) + w.commits%2*markSize
	_, err := w.file.WriteAt(w.salt.appendMark(nil, w.size), int64(nextMark))
	return err
}

func (w *logWriter) close() error {
	if w == nil {
		return nil
	}
	return w.file.Close()
}
