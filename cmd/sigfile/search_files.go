package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/inplace"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/resolve"
)

// runInPlace is run for a directory that index wrote.
func (s *search) runInPlace(ctx context.Context, dir string, args []string) error {
	if s.ids || s.csv || s.candidates || s.reverse || s.sortBy != "" || len(s.facets) > 0 {
		return errors.New(dir + " indexes files where they lie, so it has no records for --ids, --csv, --candidates, --sort, --reverse or --facet")
	}
	ix, err := inplace.Open(dir)
	if err != nil {
		return atPath(dir, err)
	}
	s.notePathArgument(args)
	q, whyNone, err := s.readQuery(args, resolve.NewColumns(ctx, lineStore{ix}, lineStats))
	if err != nil {
		return err
	}
	out := &linePrinter{search: s, style: render.Style{JSON: s.json, WithOrigin: !s.noOrigin, Terminal: s.isTerminal(s.stdout)}}
	out.style.Marker, err = s.marker(q)
	if err != nil {
		return err
	}
	// Files that cannot be read end the search in an error, but as in grep not under -q if there is a match.
	faults := &faultCount{status: s.status}
	lines := ix.Lines(ctx, inplace.Search{Query: q, Before: s.before, After: s.after, AnyLine: s.filesOnly || s.quiet, Events: faults.events()})
	if err := out.printAll(lines); err != nil {
		return atPath(dir, err)
	}
	if s.quiet && out.found > 0 {
		return nil
	}
	err = s.conclude(out.found, whyNone)
	return cmp.Or(faults.err(), err)
}

// notePathArgument warns those who end the command with a path, as they would for grep.
func (s *search) notePathArgument(args []string) {
	last := args[len(args)-1]
	if _, err := os.Stat(last); err == nil && len(args) > 1 {
		s.status.note(fmt.Sprintf("%q is a part of the query, not a place to search; _file:NAME picks files", last))
	}
}

// A linePrinter prints what a search of files yields.
type linePrinter struct {
	*search
	style     render.Style
	found     int // matches, or under -l files
	last      inplace.Line
	lastMatch int // its line
}

func (p *linePrinter) printAll(lines iter.Seq2[inplace.Line, error]) error {
	if p.quiet {
		p.limit = 1
	}
	for line, err := range lines {
		if err != nil {
			return err
		}
		// Past the limit, only the context of the last match is left to print.
		if p.found == p.limit {
			if !p.follows(line) || line.Number > p.lastMatch+p.after {
				return nil
			}
			line.Match = false
		}
		if err := p.print(line); err != nil || p.found == p.limit && p.after == 0 {
			return err
		}
		p.last = line
	}
	return nil
}

func (p *linePrinter) follows(line inplace.Line) bool {
	return line.Path == p.last.Path && line.Number == p.last.Number+1
}

type lineReport struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Text string `json:"text"`
}

func (p *linePrinter) print(line inplace.Line) (err error) {
	if p.filesOnly && line.Path == p.last.Path {
		return nil
	}
	if line.Match {
		p.found++
		p.lastMatch = line.Number
	}
	// A pipe gets the CR of a line end, as from grep.
	if p.json || p.style.Terminal {
		line.Text = bytes.TrimSuffix(line.Text, []byte{'\r'})
	}
	switch {
	case p.count || p.quiet:
		return nil
	case p.filesOnly:
		err = p.style.PrintFile(p.out, line.Path)
	case p.json:
		err = render.JSON(p.out, lineReport{line.Path, line.Number, string(line.Text)})
	default:
		err = p.printText(line)
	}
	if err == nil && p.style.Terminal {
		err = p.out.Flush() // a slow scan shows what it has found so far
	}
	return err
}

func (p *linePrinter) printText(line inplace.Line) error {
	if p.hasContext() && p.last.Path != "" && !p.follows(line) {
		if err := p.style.PrintGap(p.out); err != nil {
			return err
		}
	}
	p.style.Context = !line.Match
	return p.style.PrintLine(p.out, render.Line{File: line.Path, Number: line.Number, Text: string(line.Text)})
}

// lineStats describe the lines of files as records: each has text, and its path as a term.
var lineStats = sigfile.Stats{Fields: []string{layout.FileField}, TermFields: []string{layout.FileField}, TextFields: []string{""}}

// A lineStore answers what the reader of a query asks about those records.
type lineStore struct{ index *inplace.Index }

// Matches yields a 0 for each line that matches. The search itself reports the files that cannot be read.
func (s lineStore) Matches(ctx context.Context, q sigfile.Query) iter.Seq2[uint64, error] {
	silent := inplace.Events{Note: func(string) {}, Fault: func(string, error) {}}
	return func(yield func(uint64, error) bool) {
		for _, err := range s.index.Lines(ctx, inplace.Search{Query: q, Events: silent}) {
			if !yield(0, err) {
				return
			}
		}
	}
}

// Facets lists the paths, since they are the only terms.
func (s lineStore) Facets(context.Context, sigfile.Query, string, int) (paths []sigfile.Facet, _ error) {
	for _, path := range s.index.Paths() {
		paths = append(paths, sigfile.Facet{Term: path})
	}
	return paths, nil
}

// Count and Get are asked only about columns of numbers, and there are none.
func (lineStore) Count(context.Context, sigfile.Query) (int, error) { return 0, errors.ErrUnsupported }

func (lineStore) Get(context.Context, uint64) (sigfile.Record, error) {
	return sigfile.Record{}, errors.ErrUnsupported
}
