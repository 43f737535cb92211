// Package input reads records from files as people have them: plain lines,
// tables and JSON. It never drops or reinterprets anything in silence: a guess
// is reported through Options.Note, and a fault is an error with file and line.
package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// A Format says what a record is. The zero value means "by the file's name".
type Format string

// The formats.
const (
	Lines Format = "lines" // a line of text
	Sets  Format = "sets"  // a line of terms, separated by white space
	CSV   Format = "csv"
	TSV   Format = "tsv"
	JSON  Format = "jsonl" // an object
)

func (f Format) hasColumns() bool { return f == CSV || f == TSV || f == JSON }

// The limits of one record, which keep its memory in step with its bytes.
const (
	maxValues = 1 << 20 // cells of a row, or values in a JSON object
	maxTerms  = 1 << 24
)

var errManyTerms = fmt.Errorf("the record has more than the limit of %d terms", maxTerms)

// Options say how to read records. Column names may be in any spelling that
// layout.FieldName maps to the same field.
type Options struct {
	Format   Format
	Encoding encoding.Encoding // see text.Options

	Delimiter rune     // 0 means "find it"
	Header    int      // the line of the column names; 0 means "find it"
	Columns   []string // the names, for a table without a header or in its place
	Ragged    bool     // rows may be shorter or longer than the header

	Records      string // in JSON, the member whose elements are the records
	SkipBadLines bool   // leave out and count lines of JSON Lines that do not parse, and rows that do not fit

	// Decimal and Dates settle the cells that can be read two ways. If they are 0, the column does.
	Decimal, Dates cell.Style

	ID             string   // the column of IDs; "" numbers the records
	LastID         uint64   // numbering starts after it
	Terms          []string // the columns that are sets of terms
	TermSeparators string   // any of these characters ends a term
	// InheritedTerms are more such columns, each with its separators. The input need not have them.
	InheritedTerms map[string]string
	InheritedSets  bool // a file that would be Lines by its name is Sets

	Origin      bool // store the file and line of each record
	OriginApart bool // in every record, and not once for a run of lines

	ReportHeaders bool // note the names that were taken, even of a single file

	Stdin    io.Reader
	Note     func(message string) // a guess that the user should know of
	Skip     func(path, reason string)
	Progress func(bytes int)
}

// Read passes each record of the files to emit, in order.
func Read(files []File, opts Options, emit func(sigfile.Record) error) error {
	r := newReader(opts, emit)
	for _, file := range files {
		if err := r.readFile(file); err != nil {
			return errors.New(locate(file.Name(), err))
		}
	}
	r.reportHeaders()
	return r.checkTermUse()
}

func newReader(opts Options, emit func(sigfile.Record) error) *reader {
	r := &reader{Options: opts, emit: emit, termUse: map[string]*termUse{}, seenHeaders: map[string]bool{}}
	r.ID = layout.FieldName(opts.ID)
	for name, separators := range opts.InheritedTerms {
		r.termUse[name] = &termUse{inherited: true, separators: separators}
	}
	for _, name := range opts.Terms {
		r.termUse[layout.FieldName(name)] = &termUse{separators: opts.TermSeparators}
	}
	return r
}

// locate puts a fault in the form that editors jump to.
func locate(name string, err error) string {
	if at, ok := errors.AsType[*text.Error](err); ok {
		return fmt.Sprintf("%s:%d: %s", name, at.Line, Cause(at.Err))
	}
	return fmt.Sprintf("%s: %s", name, Cause(err))
}

// Cause is an error's message without the operation, path or library's name that
// would be repeated in a message about one file.
func Cause(err error) string {
	if failed, ok := err.(*os.PathError); ok { //nolint:errorlint // a wrapper's words would be lost
		err = failed.Err
	}
	return strings.TrimPrefix(err.Error(), "sigfile: ")
}

// A reader holds what lasts from one file to the next.
type reader struct {
	Options
	emit        func(sigfile.Record) error
	records     int
	terms       int // of the record that is being read
	ids         idSet
	termUse     map[string]*termUse
	headers     []takenHeader
	seenHeaders map[string]bool

	// These last for one file.
	file    File
	run     *openRun
	numbers *numberer
	skipped skippedLines
}

func (r *reader) readFile(file File) error {
	format := r.Format
	if format == "" {
		format = file.format(r.namesColumns())
	}
	// A file that the flags do not suit is skipped in a folder, and is an error if it was named.
	if r.namesColumns() && !format.hasColumns() {
		if file.InFolder && r.Format == "" {
			r.Skip(file.Path, "not named as a table or JSON")
			return nil
		}
		return errors.New("plain lines have no columns; give --format csv, tsv or jsonl")
	}
	if r.Records != "" && format != JSON {
		if file.InFolder {
			r.Skip(file.Path, "not named as JSON")
			return nil
		}
		return errors.New("--records is for JSON; give --format jsonl")
	}
	if file.InFolder {
		return r.readFromFolder(file, format)
	}
	return r.readAs(file, format)
}

// namesColumns reports whether the options make sense only for files with columns.
func (o *Options) namesColumns() bool {
	return o.ID != "" || len(o.Terms) > 0 || len(o.Columns) > 0 || o.Header != 0 || o.Delimiter != 0 || o.Records != ""
}

// readFromFolder reads a file that the user did not name. One such file
// should not stop the rest, so it is tried first wherever it could fail halfway.
func (r *reader) readFromFolder(file File, format Format) error {
	var err error
	guessed := format.hasColumns() && r.Format == "" && !r.namesColumns()
	if guessed || file.compressed() {
		err = r.try(file, format)
	}
	if guessed && err != nil && !unreadable(err) {
		r.Note(locate(file.Path, err) + "; read as plain lines")
		format = Lines
		err = r.try(file, format)
	}
	if err == nil {
		before := r.records
		err = r.readAs(file, format)
		if r.records > before {
			return err // it is too late to skip the file
		}
	}
	switch {
	case errors.Is(err, text.ErrNUL):
		r.Skip(file.Path, Cause(err)+" (--include and --format together read it)")
	case unreadable(err):
		r.Skip(file.Path, Cause(err))
	default:
		return err
	}
	return nil
}

func unreadable(err error) bool {
	return errors.Is(err, text.ErrBinary) || errors.Is(err, text.ErrGzip)
}

// try reads a file to no effect.
func (r *reader) try(file File, format Format) error {
	quiet := r.Options
	quiet.Note = func(string) {}
	quiet.Progress = func(int) {}
	return newReader(quiet, func(sigfile.Record) error { return nil }).readAs(file, format)
}

// readAs reads one file to its end.
func (r *reader) readAs(file File, format Format) error {
	source, err := file.open(r.Stdin)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	r.file, r.skipped = file, skippedLines{}
	r.numbers = newNumberer(r.Decimal|r.Dates, r.emit)
	defer r.numbers.close()
	// A pattern and a format together say that the user knows what the file is.
	vouchedFor := !file.InFolder || file.Included && r.Format != ""
	lines, err := text.Open(&meter{source, r.Progress}, text.Options{
		Encoding: r.Encoding, Structured: format.hasColumns(), CutLines: format == JSON, RefuseNUL: !vouchedFor, Note: r.note,
	})
	if err != nil {
		return err
	}
	switch format {
	case CSV, TSV:
		err = r.readTable(lines, format)
	case JSON:
		err = r.readJSON(lines)
	default:
		err = r.readLines(lines, format)
	}
	if err != io.EOF { //nolint:errorlint // only the bare EOF is a clean end
		return err
	}
	return r.endFile()
}

func (r *reader) note(line int, message string) {
	where := r.file.Name()
	if line > 0 {
		where += ":" + strconv.Itoa(line)
	}
	r.Note(where + ": " + message)
}

// readLines makes a record of every line, blank ones too, as grep would see them.
func (r *reader) readLines(lines *text.Lines, format Format) error {
	if r.Format == "" && looksLikeJSON(lines.Peek(jsonSample), r.file.InFolder) {
		advice := "--format jsonl reads its members and its escapes"
		if strings.Contains(strings.ToLower(r.file.Name()), ".geojson") {
			advice = "--format jsonl --records features makes a record of each feature"
		}
		r.note(0, "looks like JSON, but was read as plain lines; "+advice)
	}
	for {
		line, err := lines.Next()
		if err != nil {
			return err
		}
		record := sigfile.Record{Text: line}
		if format == Sets || r.Format == "" && r.InheritedSets {
			record.Terms = r.setOf(line)
		}
		// This is where a set with too many terms is refused.
		if err := r.finish(record, lines.Number()); err != nil {
			return err
		}
	}
}

// setOf returns the terms of a line. It counts them first, in case they are too many to hold.
func (r *reader) setOf(line string) []string {
	if len(line) > maxTerms {
		for range strings.FieldsSeq(line) {
			r.terms++
		}
	}
	if r.terms > maxTerms {
		return nil
	}
	return strings.Fields(line)
}
