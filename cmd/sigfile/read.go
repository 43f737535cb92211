package main

import (
	"errors"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/spec"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

const inputHelp = `A FILE may be gzipped, a folder, or - for standard input. Its name gives its
format: .csv and .tsv are tables, .jsonl, .ndjson and .json hold objects, and in
any other each line is a record. Columns become fields.`

// inputFlags say which files to read, and how.
type inputFlags struct {
	options   input.Options
	selection input.Selection
	verbose   bool
	flags     interface{ Changed(name string) bool }
	// review, if it is set, sees the files before any is read.
	review func(files []input.File, note func(string)) error
}

func addInputFlags(c *cobra.Command) *inputFlags {
	flags := c.Flags()
	in := &inputFlags{flags: flags}
	o := &in.options
	addFlag(c, "format", "the `kind` of input: lines, sets, csv, tsv or jsonl (default: by name)", &o.Format, parseFormat)
	addFlag(c, "encoding", "the input's character `set`, such as windows-1251 (default: UTF-8)", &o.Encoding, parseEncoding)

	// What the columns mean.
	flags.StringVar(&o.ID, "id", "", "take IDs from this `column`, instead of counting")
	flags.StringSliceVar(&o.Terms, "terms", nil, "`columns` that are sets of exact terms")
	flags.StringVar(&o.TermSeparators, "term-separators", defaultTermSeparators, "the `characters` between such terms")
	addFlag(c, "decimal", "the decimal `mark` in 1.200 and 1,200: point or comma (default: by the column)", &o.Decimal, parseDecimal)
	addFlag(c, "dates", "the `order` in 03/04/2024: dmy or mdy (default: by the column)", &o.Dates, parseDates)

	// Where the records are within a file.
	addFlag(c, "delimiter", "the `character` between a table's cells, or tab (default: detected)", &o.Delimiter, parseDelimiter)
	addFlag(c, "header", "the `line` of a table's column names (default: detected)", &o.Header, parseCount)
	flags.StringSliceVar(&o.Columns, "columns", nil, "the `names` of the columns of a table without a header")
	flags.BoolVar(&o.Ragged, "ragged", false, "accept rows that are shorter or longer than the header")
	flags.StringVar(&o.Records, "records", "", "in JSON, the `member` whose elements are the records, such as data or hits.hits")
	flags.BoolVar(&o.SkipBadLines, "skip-bad-lines", false, "leave out and count bad lines of JSON Lines, and rows that do not fit")

	flags.BoolVar(&o.Origin, "origin", false, "store each record's file and line, for search to print")
	flags.StringArrayVar(&in.selection.Include, "include", nil, "in folders, read only the files that match a `pattern`")
	flags.StringArrayVar(&in.selection.Exclude, "exclude", nil, "in folders, pass over whatever matches a `pattern`")
	flags.BoolVarP(&in.verbose, "verbose", "v", false, "report every guess and skipped file, not just the first few")
	return in
}

func parseFormat(s string) (input.Format, error) {
	switch format := input.Format(strings.ToLower(s)); format {
	case "json", "ndjson":
		return input.JSON, nil
	case input.Lines, input.Sets, input.CSV, input.TSV, input.JSON:
		return format, nil
	}
	return "", errors.New("choose lines, sets, csv, tsv or jsonl")
}

func parseEncoding(s string) (encoding.Encoding, error) {
	if _, err := spec.ParseOrganization("ssf:encoding=" + s); err == nil {
		return nil, errors.New("for the signatures' encoding, give --organization ssf:encoding=" + s)
	}
	return text.LookupEncoding(s)
}

func parseDelimiter(s string) (rune, error) {
	if s == "tab" || s == `\t` {
		return '\t', nil
	}
	delimiter, _ := utf8.DecodeRuneInString(s)
	if s != string(delimiter) || !input.ValidDelimiter(delimiter) {
		return 0, errors.New("give one character other than a quote, or tab")
	}
	return delimiter, nil
}

func parseDecimal(s string) (cell.Style, error) {
	switch strings.ToLower(s) {
	case "point", "dot", ".":
		return cell.Point, nil
	case "comma", ",":
		return cell.Comma, nil
	}
	return 0, errors.New("choose point or comma")
}

func parseDates(s string) (cell.Style, error) {
	switch strings.ToLower(s) {
	case "dmy":
		return cell.DayFirst, nil
	case "mdy":
		return cell.MonthFirst, nil
	}
	return 0, errors.New("choose dmy or mdy")
}

// read passes the records of the files to emit, and counts them. It never reads output.
func (a *app) read(in *inputFlags, paths []string, output string, emit func(sigfile.Record) error) (records int, err error) {
	if len(paths) == 0 {
		if f, ok := a.stdin.(*os.File); ok && isDevice(f) {
			return 0, errors.New("FILE is missing; - reads standard input")
		}
		paths = []string{input.Stdin}
	}
	// Notes are of two kinds, and each is cut short by itself.
	skips := &digest{status: a.status, all: in.verbose}
	guesses := &digest{status: a.status, all: in.verbose}
	defer skips.finish("skipped file")
	defer guesses.finish("note")
	in.selection.Output, in.selection.Skip = output, skips.skip
	files, err := input.List(paths, in.selection)
	if err == nil && in.review != nil {
		err = in.review(files, guesses.note)
	}
	if err != nil {
		return 0, err
	}
	a.status.begin("reading", totalSize(files))
	defer a.status.end()
	o := in.options
	o.Stdin, o.Progress = a.stdin, a.status.advance
	o.Note, o.Skip = guesses.note, skips.skip
	o.ReportHeaders = in.verbose || a.status.terminal
	err = input.Read(files, o, func(r sigfile.Record) error {
		records++
		return emit(r)
	})
	if err == nil && records == 0 {
		a.status.note("the input holds no records")
	}
	return records, err
}

// A digest keeps a large folder from burying the user in notes of one kind.
type digest struct {
	status        *status
	all           bool
	shown, hidden int
}

func (d *digest) note(message string) {
	const most = 5
	if d.shown == most && !d.all {
		d.hidden++
		return
	}
	d.shown++
	d.status.note(message)
}

func (d *digest) skip(path, reason string) { d.note(path + ": skipped: " + reason) }

func (d *digest) finish(noun string) {
	if d.hidden > 0 {
		d.status.note(plural(d.hidden, "more "+noun) + "; --verbose shows all")
	}
}

func totalSize(files []input.File) (size int64) {
	for _, f := range files {
		if f.Size < 0 {
			return unknownSize
		}
		size += f.Size
	}
	return size
}
