package main

import (
	"context"
	"math"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// A contextPrinter prints matches with the records around them: those whose IDs
// are near, and that come from the same file.
type contextPrinter struct {
	*printer
	before, after uint64

	started  bool
	last     uint64 // the ID that was printed last
	lastFile string
	owedTo   uint64 // the last ID of the latest match's context
}

// printInContext is -A, -B and -C for stored records. It returns the number of matches.
func (s *search) printInContext(ctx context.Context, out *printer, q sigfile.Query) (found int, err error) {
	p := &contextPrinter{printer: out, before: uint64(s.before), after: uint64(s.after)}
	for id, err := range s.matches(ctx, out.records, q) {
		if err == nil {
			err = p.printMatch(ctx, id)
		}
		if err != nil {
			return found, err
		}
		found++
		if found == s.limit {
			break
		}
	}
	return found, p.printAfter(ctx, p.owedTo)
}

func (p *contextPrinter) printMatch(ctx context.Context, id uint64) error {
	record, err := p.records.Get(ctx, id)
	if err != nil {
		return err
	}
	// First what follows the last match, then what leads up to this one.
	if id > 0 {
		err = p.printAfter(ctx, min(p.owedTo, id-1))
	}
	if id > 0 && err == nil {
		err = p.printBefore(ctx, record)
	}
	if err != nil {
		return err
	}
	p.owedTo = id + min(p.after, math.MaxUint64-id)
	return p.printRecord(record, false)
}

func (p *contextPrinter) printBefore(ctx context.Context, match sigfile.Record) error {
	return p.printRange(ctx, match.ID-min(p.before, match.ID), match.ID-1, layout.Unpack(match).File)
}

// printAfter prints the context of the latest match, if there has been one, up to an ID.
func (p *contextPrinter) printAfter(ctx context.Context, last uint64) error {
	if !p.started {
		return nil
	}
	return p.printRange(ctx, p.last, last, p.lastFile)
}

// printRange prints as context those records of a file that have not been printed.
func (p *contextPrinter) printRange(ctx context.Context, first, last uint64, file string) error {
	for id, err := range p.records.Matches(ctx, sigfile.IDRange(first, last)) {
		var record sigfile.Record
		if err == nil {
			record, err = p.records.Get(ctx, id)
		}
		if err == nil && (!p.started || id > p.last) && layout.Unpack(record).File == file {
			err = p.printRecord(record, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *contextPrinter) printRecord(record sigfile.Record, isContext bool) error {
	file := layout.Unpack(record).File
	if p.started && (record.ID != p.last+1 || file != p.lastFile) {
		if err := p.style.PrintGap(p.out); err != nil {
			return err
		}
	}
	p.started, p.last, p.lastFile = true, record.ID, file
	p.style.Context = isContext
	return p.style.Print(p.out, record)
}
