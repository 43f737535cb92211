package input

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// termUse is what has been seen of a column that is a set of terms.
type termUse struct {
	present bool // some record had the column
	split   bool // some record had several terms in it
	spaced  bool // some term had a space in it

	inherited  bool // the user did not name it, so the input need not have it
	separators string
}

// field makes a field of one value. A set of terms keeps its text as well, so
// that a bare word finds it. A value from a JSON array is one whole term.
func (r *reader) field(name, value string, whole bool) sigfile.Field {
	field := sigfile.Field{Name: name, Text: value}
	use := r.termUse[name]
	if use == nil {
		return field
	}
	use.present = true
	if whole {
		field.Terms, use.split = []string{value}, true
		return field
	}
	isSeparator := func(c rune) bool { return strings.ContainsRune(use.separators, c) }
	for term := range strings.FieldsFuncSeq(value, isSeparator) {
		term = strings.TrimSpace(term)
		if term == "" {
			continue
		}
		// finish refuses a record that goes past the limit.
		r.terms++
		if r.terms > maxTerms {
			break
		}
		field.Terms = append(field.Terms, term)
		use.spaced = use.spaced || strings.Contains(term, " ")
	}
	use.split = use.split || len(field.Terms) > 1
	return field
}

// checkTermUse catches a misspelt column, or the wrong separator, once all is read.
func (r *reader) checkTermUse() error {
	for _, name := range slices.Sorted(maps.Keys(r.termUse)) {
		switch use := r.termUse[name]; {
		case use.inherited:
		case !use.present && r.records > 0:
			return fmt.Errorf("--terms: no record has a value named %q", name)
		case use.spaced && !use.split && use.separators != "":
			r.Note(fmt.Sprintf("each value of %q was taken as one term; --term-separators ' ' would split them at spaces", name))
		}
	}
	return nil
}

// takeID sets a record's ID from its ID column.
func (r *reader) takeID(record *sigfile.Record) error {
	isID := func(f sigfile.Field) bool { return f.Name == r.ID }
	at := slices.IndexFunc(record.Fields, isID)
	if at < 0 || record.Fields[at].Text == "" {
		return fmt.Errorf("the record has no value for the ID column %q", r.ID)
	}
	if slices.ContainsFunc(record.Fields[at+1:], isID) {
		return fmt.Errorf("the record has several values for the ID column %q", r.ID)
	}
	// The column stays in the record, as it was typed.
	value := strings.TrimSpace(record.Fields[at].Text)
	id, ok := layout.ParseID(value)
	if !ok {
		return fmt.Errorf("the ID %.40q is not a whole number from 0 to %d; without --id, records are numbered and the column can still be searched",
			value, uint64(math.MaxUint64))
	}
	if !r.ids.add(id) {
		return fmt.Errorf("duplicate ID %d: an earlier record has it too", id)
	}
	layout.SetID(record, id, at)
	return nil
}

// An idSet finds a repeated ID while its file and line are known. IDs that
// ascend, as most do, cost 16 bytes for each run without a gap.
type idSet struct {
	runs []idRun
	rest map[uint64]uint64 // a bit for each ID, by blocks of 64
}

type idRun struct{ first, last uint64 }

// add reports whether id is new.
func (s *idSet) add(id uint64) bool {
	if n := len(s.runs); n == 0 || id > s.runs[n-1].last {
		if n > 0 && id == s.runs[n-1].last+1 {
			s.runs[n-1].last = id
		} else {
			s.runs = append(s.runs, idRun{id, id})
		}
		return true
	}
	// The ID is out of order: it is in a run, among the rest, or new.
	_, inRun := slices.BinarySearchFunc(s.runs, id, func(run idRun, id uint64) int {
		switch {
		case run.last < id:
			return -1
		case run.first > id:
			return 1
		}
		return 0
	})
	bit := uint64(1) << (id % 64)
	if inRun || s.rest[id/64]&bit != 0 {
		return false
	}
	if s.rest == nil {
		s.rest = map[uint64]uint64{}
	}
	s.rest[id/64] |= bit
	return true
}
