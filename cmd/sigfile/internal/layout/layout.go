// Package layout holds the conventions by which the command fits a row, and
// where it came from, into a Record. Reading input and printing results share them.
package layout

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sigfile-go/sigfile"
)

// FieldName is the one spelling of a column's name: in lower case, with an
// underscore for each run of inner white space.
func FieldName(column string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(column))), "_")
}

// ParseID reads an ID. It allows the 7.0 of programs that keep whole numbers as
// floats, as far as those are exact.
func ParseID(s string) (id uint64, ok bool) {
	whole, fraction, float := strings.Cut(strings.TrimSpace(s), ".")
	id, err := strconv.ParseUint(whole, 10, 64)
	return id, err == nil && (!float || fraction == "0" && id < 1<<53)
}

// SetID gives r the ID that its field at the given index spells. If that has
// leading zeros, the plain number follows it, so that a search finds either.
func SetID(r *sigfile.Record, id uint64, at int) {
	r.ID = id
	if plain := strconv.FormatUint(id, 10); strings.TrimSpace(r.Fields[at].Text) != plain {
		r.Fields = slices.Insert(r.Fields, at+1, sigfile.Field{Name: r.Fields[at].Name, Text: plain})
	}
}

var colorCode = regexp.MustCompile("\x1b\\[[0-9;:]*[mK]")

// uncolored returns text without a terminal's color codes, if it has any.
func uncolored(text string) (plain string, colored bool) {
	if !strings.Contains(text, "\x1b") {
		return text, false
	}
	plain = colorCode.ReplaceAllString(text, "")
	return plain, plain != text
}

// AddUncolored follows each text that has color codes with a copy that has none.
// A code ends in a letter, which would otherwise hide the word after it.
func AddUncolored(r *sigfile.Record) {
	hasEscape := func(f sigfile.Field) bool { return strings.Contains(f.Text, "\x1b") }
	if slices.ContainsFunc(r.Fields, hasEscape) {
		var fields []sigfile.Field
		for _, f := range r.Fields {
			fields = append(fields, f)
			if plain, colored := uncolored(f.Text); colored {
				fields = append(fields, sigfile.Field{Name: f.Name, Text: plain})
			}
		}
		r.Fields = fields
	}
	if plain, colored := uncolored(r.Text); colored {
		r.Fields = slices.Insert(r.Fields, 0, sigfile.Field{Text: plain})
	}
}

// A Row is a record as the user gave it, with what this package added taken out
// of its fields.
type Row struct {
	sigfile.Record
	File string // "" if the origin is not stored
	Line int
}

// Unpack undoes SetOrigin, SetID and AddUncolored.
func Unpack(r sigfile.Record) Row {
	row := Row{Record: r}
	row.Fields = nil
	before := sigfile.Field{Text: r.Text}
	for _, f := range r.Fields {
		switch {
		case f.Name == FileField && len(f.Terms) == 1:
			row.File = f.Terms[0]
		case f.Name == LineField && (len(f.Terms) == 1 || isRunEnd(f)):
			row.Line, _ = strconv.Atoi(f.Terms[0]) // 0 if another program wrote something else
		case !isCopy(r.ID, before, f):
			row.Fields = append(row.Fields, f)
		}
		before = f
	}
	return row
}

// isCopy reports whether f is only a plainer spelling of the field before it.
func isCopy(id uint64, before, f sigfile.Field) bool {
	if before.Name != f.Name || before.Text == f.Text || len(f.Terms) > 0 {
		return false
	}
	if plain, colored := uncolored(before.Text); colored {
		return f.Text == plain
	}
	spelled, ok := ParseID(before.Text)
	return ok && spelled == id && f.Text == strconv.FormatUint(id, 10)
}
