// Package text turns a file as people have it into numbered lines of UTF-8. It
// is the one place that knows about gzip, encodings and line ends.
package text

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// MaxLine is the length in bytes of the longest line.
const MaxLine = 256 << 20

// headSize is how much of a file is looked at to tell what it is.
const headSize = 16 << 10

// lookAhead is how much of the file after a line has a say in its encoding.
const lookAhead = 1 << 20

// An Error is a fault in one line.
type Error struct {
	Line int
	Err  error
}

// Errorf returns an Error for a line.
func Errorf(line int, format string, args ...any) error {
	return &Error{Line: line, Err: fmt.Errorf(format, args...)}
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Options say how to read one file.
type Options struct {
	// Encoding is that of a file without a byte-order mark. Nil means UTF-8,
	// with Windows-1252 for stray bytes. UTF-8 itself keeps stray bytes.
	Encoding encoding.Encoding
	// Structured is for tables and JSON. A lone CR always ends a line, and
	// text in an unknown code page is an error, as it can hide delimiters.
	Structured bool
	// CutLines lets a line end in the middle of a character, as one does that
	// was only half written.
	CutLines bool
	// RefuseNUL takes a NUL near the start to mean a binary file, as grep does.
	RefuseNUL bool
	// Note is told of each kind of guess, once. Line 0 means the whole file.
	Note func(line int, message string)
}

// Lines reads the lines of one file. A line passes through two queues, in both
// with its line end: raw while later lines vote on its encoding, and then ahead
// if Peek has looked at it.
type Lines struct {
	opts     Options
	splitter splitter
	raw      []string
	rawSize  int
	stopped  error // what the splitter gave after the lines in raw
	votes    int   // the westernVotes of every line that fill has read
	ahead    []string
	scanned  int    // how many lines have left raw
	end      string // of the line that Next last returned
	err      error
	noted    map[string]bool
}

// Open looks at the start of r to see how to read it.
func Open(r io.Reader, opts Options) (*Lines, error) {
	r, head, err := readHead(r)
	if err == nil {
		r, head, err = unpack(r, head)
	}
	if err != nil {
		return nil, err
	}
	opts.Encoding = chooseEncoding(head, opts.Encoding)
	if opts.Encoding == nil {
		if name := unmarkedUTF16(head); name != "" {
			return nil, fmt.Errorf("%w, or UTF-16 without a byte-order mark: for that, give --encoding %s", ErrBinary, name)
		}
	} else if opts.Encoding != unicode.UTF8 {
		r, head, err = readHead(opts.Encoding.NewDecoder().Reader(r))
		if err != nil {
			return nil, err
		}
	}
	l := &Lines{opts: opts, splitter: splitter{source: r}, noted: map[string]bool{}}
	if bytes.IndexByte(head, 0) >= 0 {
		if opts.RefuseNUL {
			return nil, ErrNUL
		}
		l.note(0, "holds NUL bytes, as binary files do; read as text")
	}
	// Among LF line ends a lone CR is content, so that line numbers are grep's.
	hasInnerCR := bytes.IndexByte(bytes.TrimRight(head, "\r\n"), '\r') >= 0
	hasLF := bytes.IndexByte(head, '\n') >= 0
	l.splitter.loneCR = opts.Structured || hasInnerCR && !hasLF
	return l, nil
}

// unpack takes what readHead gave, and returns the same for what lies inside if
// that is gzip. It refuses other containers.
func unpack(r io.Reader, head []byte) (io.Reader, []byte, error) {
	if !bytes.HasPrefix(head, []byte(gzipMagic)) {
		return r, head, refuseContainer(head)
	}
	inner, err := gzip.NewReader(r)
	if err != nil {
		return nil, nil, gzipError(err)
	}
	r, head, err = readHead(gunzipper{inner})
	if err != nil {
		return nil, nil, err
	}
	return r, head, refuseContainer(head)
}

// readHead returns the first bytes of r, and a reader that starts with them.
func readHead(r io.Reader) (io.Reader, []byte, error) {
	head, err := io.ReadAll(io.LimitReader(r, headSize))
	if len(head) < headSize {
		return bytes.NewReader(head), head, err // a terminal would wait for a second end of file
	}
	return io.MultiReader(bytes.NewReader(head), r), head, err
}

// ErrGzip marks compressed data that is damaged or cut short.
var ErrGzip = errors.New("broken gzip data")

func gzipError(err error) error { return fmt.Errorf("%w: %w", ErrGzip, err) }

type gunzipper struct{ io.Reader }

func (g gunzipper) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // a Reader returns EOF itself
		err = gzipError(err)
	}
	return n, err
}

// Next returns the next line without its line end, or io.EOF after the last.
func (l *Lines) Next() (line string, err error) {
	if len(l.ahead) == 0 {
		line, err = l.scan()
	} else {
		line = shift(&l.ahead)
	}
	content := withoutEnd(line)
	l.end = line[len(content):]
	return content, err
}

// shift takes the first line off a queue, which then does not keep it alive.
func shift(queue *[]string) string {
	line := (*queue)[0]
	(*queue)[0] = ""
	*queue = (*queue)[1:]
	return line
}

// Number is that of the line that Next last returned, counting from 1.
func (l *Lines) Number() int { return l.scanned - len(l.ahead) }

// End is the line end of the line that Next last returned.
func (l *Lines) End() string { return l.end }

// Peek returns the lines that Next will return: n of them, unless the file ends,
// has a fault, or has given a megabyte in at least two lines.
func (l *Lines) Peek(n int) []string {
	var lines []string
	for size := 0; len(lines) < n && (size < lookAhead || len(lines) < 2); {
		if len(lines) == len(l.ahead) {
			line, err := l.scan()
			if err != nil {
				break
			}
			l.ahead = append(l.ahead, line)
		}
		line := withoutEnd(l.ahead[len(lines)])
		lines = append(lines, line)
		size += len(line)
	}
	return lines
}

// fill reads until it is lookAhead bytes past the next line, or at the end.
func (l *Lines) fill() {
	for l.stopped == nil && (len(l.raw) == 0 || l.rawSize-len(l.raw[0]) < lookAhead) {
		var line string
		line, l.stopped = l.splitter.next()
		if l.stopped != nil {
			return
		}
		// Files joined by cat have a mark at the start of each.
		line = strings.TrimPrefix(line, ByteOrderMark)
		l.raw = append(l.raw, line)
		l.rawSize += len(line)
		if l.opts.Encoding == nil {
			l.votes += westernVotes(line)
		}
	}
}

// scan takes the next line out of raw, as UTF-8. Its first error is repeated from then on.
func (l *Lines) scan() (line string, err error) {
	if l.err != nil {
		return "", l.err
	}
	l.fill()
	switch {
	case len(l.raw) > 0:
		line = shift(&l.raw)
		l.rawSize -= len(line)
		line, l.err = l.repair(line, l.scanned+1)
	case l.stopped == io.EOF: //nolint:errorlint // only the bare EOF is a clean end
		l.err = io.EOF
	default:
		l.err = &Error{Line: l.scanned + 1, Err: l.stopped}
	}
	// A line with a fault is not counted.
	if l.err == nil {
		l.scanned++
	}
	return line, l.err
}

// repair deals with bytes that do not fit the encoding.
func (l *Lines) repair(line string, number int) (string, error) {
	if l.opts.Encoding != nil {
		if l.opts.Encoding != unicode.UTF8 && strings.Contains(line, "\uFFFD") {
			l.note(number, "bytes that do not fit the encoding were read as U+FFFD")
		}
		return line, nil
	}
	if l.votes <= 0 && utf8.ValidString(line) {
		if l.votes == 0 && hasAccident(line) {
			l.note(number, "read as UTF-8, though it could be Windows-1252 (--encoding names the encoding)")
		}
		return line, nil
	}
	// The line is not UTF-8, or most of its file is not.
	repaired := fromWestern(line, l.votes)
	switch valid := utf8.ValidString(repaired); {
	case !valid && l.opts.CutLines && isCutShort(withoutEnd(line)):
		return line, nil
	case !valid && l.opts.Structured:
		return "", Errorf(number, "not UTF-8; name the encoding with --encoding, such as windows-1252, windows-1251 or shift_jis, or utf-8 to keep stray bytes")
	case !valid:
		l.note(number, "not UTF-8; some bytes were kept as they are (--encoding names the encoding)")
	case repaired != line:
		l.note(number, "not UTF-8; stray bytes were read as Windows-1252 (--encoding names another)")
	}
	return repaired, nil
}

// isCutShort reports whether line is UTF-8 up to a last character that lacks some bytes.
func isCutShort(line string) bool {
	for at := max(0, len(line)-utf8.UTFMax+1); at < len(line); at++ {
		if !utf8.FullRuneInString(line[at:]) {
			return utf8.ValidString(line[:at])
		}
	}
	return false
}

func (l *Lines) note(line int, message string) {
	if !l.noted[message] && l.opts.Note != nil {
		l.noted[message] = true
		l.opts.Note(line, message)
	}
}
