package input

// What a format's reader has made passes three stages: finish gives it an ID,
// withOrigin holds it until the next record shows whether it ends a run, and
// the numberer reads its cells as numbers.

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// finish gives a record its ID and origin, and passes it on.
func (r *reader) finish(record sigfile.Record, line int) error {
	if err := r.identify(&record); err != nil {
		return atLine(line, err)
	}
	r.terms = 0
	r.records++
	layout.AddUncolored(&record)
	if r.Origin {
		return r.withOrigin(record, line)
	}
	return r.numbers.add(record, line)
}

// identify checks a record, and sets its ID.
func (r *reader) identify(record *sigfile.Record) error {
	switch {
	case r.terms > maxTerms:
		return errManyTerms
	case slices.ContainsFunc(record.Fields, layout.IsOrigin):
		return fmt.Errorf("the column names %s and %s are reserved", layout.FileField, layout.LineField)
	case r.ID != "":
		return r.takeID(record)
	case r.LastID == math.MaxUint64:
		return errors.New("no ID is left after the highest in use; give --id")
	}
	r.LastID++
	record.ID = r.LastID
	return nil
}

// An openRun is a run that the next record may continue.
type openRun struct {
	layout.Run
	last sigfile.Record // not yet passed on
}

func (r *reader) withOrigin(record sigfile.Record, line int) (err error) {
	run := r.run
	// IDs from a column may be replaced one by one, so each such record has its own origin.
	follows := run != nil && line == run.Line(record.ID)
	if follows && !r.OriginApart && r.ID == "" {
		err = r.numbers.add(run.last, line-1)
		run.Last, run.last = record.ID, record
		return err
	}
	err = r.endRun()
	r.run = &openRun{layout.Run{First: record.ID, Last: record.ID, File: r.file.Name(), FirstLine: line}, record}
	return err
}

func (r *reader) endRun() error {
	run := r.run
	if run == nil {
		return nil
	}
	r.run = nil
	layout.SetOrigin(&run.last, run.Run)
	return r.numbers.add(run.last, run.Line(run.Last))
}

// skippedLines is what Options.SkipBadLines has left out of a file.
type skippedLines struct {
	count int
	first int // its line
	fault error
}

func (r *reader) skipLine(line int, fault error) {
	if r.skipped.count == 0 {
		r.skipped.first, r.skipped.fault = line, fault
	}
	r.skipped.count++
	r.terms = 0
}

// endFile passes on the records that the stages still hold, and reports on the file.
func (r *reader) endFile() error {
	if err := r.endRun(); err != nil {
		return err
	}
	switch s := r.skipped; {
	case s.count == 1:
		r.Note(fmt.Sprintf("%s: 1 bad line was skipped, line %d: %v", r.file.Name(), s.first, s.fault))
	case s.count > 1:
		r.Note(fmt.Sprintf("%s: %d bad lines were skipped, the first at line %d: %v", r.file.Name(), s.count, s.first, s.fault))
	}
	return r.numbers.flush(r.note)
}
