package layout

import (
	"strconv"

	"github.com/sigfile-go/sigfile"
)

// The fields that hold a record's origin. They have terms and no text, so that
// a word in a path does not match every line of that file.
//
// A run is records whose IDs and lines both go up by one, in one file. Only its
// last record has the fields, and if the run is longer than one, LineField has
// two more terms: RunMark and the length.
const (
	FileField = "_file"
	LineField = "_line"
	RunMark   = "run"
)

// IsOrigin reports whether a field is one of those two.
func IsOrigin(f sigfile.Field) bool { return f.Name == FileField || f.Name == LineField }

func isRunEnd(f sigfile.Field) bool { return len(f.Terms) == 3 && f.Terms[1] == RunMark }

// A Run is the origin of the records from First to Last.
type Run struct {
	First, Last uint64
	File        string
	FirstLine   int
}

// Line returns the line of a record of the run.
func (run Run) Line(id uint64) int { return run.FirstLine + int(id-run.First) }

// Part returns the part of the run from one of its IDs to another.
func (run Run) Part(first, last uint64) Run { return Run{first, last, run.File, run.Line(first)} }

// SetOrigin stores a run in its last record, in the place of any origin that this had.
func SetOrigin(r *sigfile.Record, run Run) {
	line := []string{strconv.Itoa(run.Line(run.Last))}
	if run.First < run.Last {
		line = append(line, RunMark, strconv.FormatUint(run.Last-run.First+1, 10))
	}
	fields := make([]sigfile.Field, 0, len(r.Fields)+2)
	for _, f := range r.Fields {
		if !IsOrigin(f) {
			fields = append(fields, f)
		}
	}
	fields = append(fields,
		sigfile.Field{Name: FileField, Terms: []string{run.File}},
		sigfile.Field{Name: LineField, Terms: line})
	r.Fields = fields
}

// RunOf returns the run that ends in r. It reports false if r holds no origin,
// or if another program wrote something else into those fields.
func RunOf(r sigfile.Record) (run Run, ok bool) {
	line, length := 0, 1
	for _, f := range r.Fields {
		switch {
		case f.Name == FileField && len(f.Terms) == 1:
			run.File = f.Terms[0]
		case f.Name == LineField && len(f.Terms) == 1:
			line, _ = strconv.Atoi(f.Terms[0])
		case f.Name == LineField && isRunEnd(f):
			line, _ = strconv.Atoi(f.Terms[0])
			length, _ = strconv.Atoi(f.Terms[2])
		}
	}
	// The run must start at a line and an ID that can exist.
	if run.File == "" || length < 1 || length > line || uint64(length-1) > r.ID {
		return Run{}, false
	}
	run.First = r.ID - uint64(length-1)
	run.Last = r.ID
	run.FirstLine = line - (length - 1)
	return run, true
}
