package main

// An add goes on as the earlier ones did. The stored records show how that was,
// so the directories of every release are served alike.

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

const defaultTermSeparators = ",;|"

// inherit makes sets of terms of the columns that are such in the index, so that
// a query on terms does not miss the new rows.
func (a *app) inherit(ctx context.Context, w *writer, in *inputFlags) (err error) {
	o := &in.options
	o.LastID = w.before.MaxID
	o.InheritedTerms = map[string]string{}
	for _, field := range w.before.TermFields {
		switch {
		case field == "":
			o.InheritedSets = true
		case field == layout.FileField, field == layout.LineField:
		case in.flags.Changed("term-separators"):
			o.InheritedTerms[field] = o.TermSeparators
		default:
			o.InheritedTerms[field], err = storedSeparators(ctx, w.index, field)
			if err != nil {
				return err
			}
		}
	}
	// The other way round, nothing can be done for the rows that are there.
	for _, column := range o.Terms {
		field := layout.FieldName(column)
		if slices.Contains(w.before.TextFields, field) && !slices.Contains(w.before.TermFields, field) {
			a.status.note(fmt.Sprintf("%s: the rows that are there were added without --terms %s, so each has its whole cell as one value", w.dir, field))
		}
	}
	return nil
}

// storedSeparators returns the characters at which the stored cells of a field were split.
func storedSeparators(ctx context.Context, ix *sigfile.Index, field string) (string, error) {
	const sampleSize = 1000
	var between, within string // the characters between terms, and the default separators inside them
	sampled := 0
	for id, err := range ix.Matches(ctx, sigfile.In(field, sigfile.Not(sigfile.Within()))) {
		if err != nil {
			return "", err
		}
		record, err := ix.Get(ctx, id)
		if err != nil {
			return "", err
		}
		for _, f := range record.Fields {
			if f.Name == field {
				between = union(between, separatorsIn(f))
				within = union(within, common(defaultTermSeparators, f.Terms))
			}
		}
		sampled++
		if sampled == sampleSize {
			break
		}
	}
	// Where nothing speaks against the default, that is what was used.
	if strings.Trim(between, defaultTermSeparators) != "" {
		return between, nil
	}
	return union(between, without(defaultTermSeparators, within)), nil
}

// separatorsIn returns what stands between the terms of a cell. Space counts only where nothing else does.
func separatorsIn(f sigfile.Field) (separators string) {
	rest := f.Text
	for i, term := range f.Terms {
		gap, after, found := strings.Cut(rest, term)
		if !found {
			return "" // another program wrote this field
		}
		if marks := strings.Join(strings.Fields(gap), ""); marks != "" {
			separators = union(separators, marks)
		} else if i > 0 {
			separators = union(separators, gap)
		}
		rest = after
	}
	return separators
}

// union, without and common take strings as sets of characters.
func union(set, more string) string {
	for _, c := range more {
		if !strings.ContainsRune(set, c) {
			set += string(c)
		}
	}
	return set
}

func without(set, drop string) string {
	return strings.Join(strings.FieldsFunc(set, func(c rune) bool { return strings.ContainsRune(drop, c) }), "")
}

func common(set string, terms []string) string {
	return without(set, without(set, strings.Join(terms, "")))
}

// noteRepeats tells of the files whose lines the index already has, by --origin.
func noteRepeats(ctx context.Context, w *writer, files []input.File, note func(string)) error {
	stored, err := w.index.Facets(ctx, sigfile.All(), layout.FileField, 0)
	if err != nil {
		return err
	}
	known := map[string]bool{}
	for _, f := range stored {
		path, _ := filepath.Abs(f.Term) // after an error it is "", as no input is
		known[path] = true
	}
	for _, f := range files {
		path, err := filepath.Abs(f.Path)
		if err == nil && known[path] {
			note(fmt.Sprintf(`%s is already in %s, so its records will be there twice; "sigfile index" keeps up with files that grow or change`, f.Path, w.dir))
		}
	}
	return nil
}
