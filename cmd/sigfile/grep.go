package main

// This file has the flags that search shares with grep, and what they do for
// stored records. search_files.go does the same for a directory that index wrote.

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/grep"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/resolve"
)

type grepFlags struct {
	filesOnly, ignoreCase, fixed bool
	before, after, around        int // unset is -1, until checkGrepFlags
	color                        string
}

func (g *grepFlags) addGrepFlags(c *cobra.Command) {
	flags := c.Flags()
	flags.BoolVarP(&g.filesOnly, "files-with-matches", "l", false, "print only the files that have a match")
	flags.BoolVarP(&g.ignoreCase, "ignore-case", "i", false, "let substrings and regexps match in any case, as words do")
	flags.BoolVarP(&g.fixed, "fixed-strings", "F", false, "take the query as a substring, with no syntax")
	// A count of 0 differs from none, since -B0 takes back half of -C.
	addLines := func(name, short, usage string, lines *int) {
		*lines = -1
		flags.FuncP(name, short, usage, func(s string) (err error) {
			*lines, err = strconv.Atoi(s)
			if err != nil || *lines < 0 || *lines > math.MaxInt32 {
				return errors.New("give a whole number, from 0")
			}
			return nil
		})
	}
	addLines("after-context", "A", "print this `number` of lines after each match", &g.after)
	addLines("before-context", "B", "print this `number` of lines before each match", &g.before)
	addLines("context", "C", "print this `number` of lines around each match", &g.around)
	flags.StringVar(&g.color, "color", "auto", "`when` to mark the matches: auto, always or never")
}

// checkGrepFlags also settles the context: -A and -B come before -C, and counts and lists have none.
func (s *search) checkGrepFlags() error {
	for _, lines := range []*int{&s.before, &s.after} {
		if *lines < 0 {
			*lines = max(s.around, 0)
		}
		if s.count || s.quiet || s.filesOnly {
			*lines = 0
		}
	}
	// Files and context are printed only in the plain form, and in the order of the lines.
	otherOutput := s.ids || s.csv || len(s.facets) > 0
	switch {
	case !slices.Contains([]string{"auto", "always", "never"}, s.color):
		return errors.New("--color is auto, always or never")
	case s.filesOnly && (otherOutput || s.count):
		return errors.New("-l prints files, so it goes with none of --ids, --count, --csv and --facet")
	case s.hasContext() && (otherOutput || s.json || s.reverse || s.sortBy != ""):
		return errors.New("-A, -B and -C go with none of --ids, --json, --csv, --facet, --sort and --reverse")
	}
	return nil
}

func (g *grepFlags) hasContext() bool { return g.before > 0 || g.after > 0 }

// readQuery reads the query as -F and -i say. whyNone may tell why nothing matched.
func (s *search) readQuery(args []string, columns *resolve.Columns) (q sigfile.Query, whyNone func() string, err error) {
	q, whyNone = grep.Fixed(strings.Join(args, " ")), func() string { return "" }
	if !s.fixed {
		columns.IgnoreCase = s.ignoreCase
		typed, err := s.parseQuery(args, columns)
		if err != nil {
			return q, nil, err
		}
		q, whyNone = typed.Query, typed.WhyNone
	}
	if s.ignoreCase {
		q, err = grep.IgnoreCase(q)
	}
	return q, whyNone, err
}

// marker returns nil if there is to be no color. It heeds NO_COLOR, and a terminal that has none.
func (s *search) marker(q sigfile.Query) (*grep.Marker, error) {
	out, isFile := s.stdout.(*os.File)
	able := isFile && term.IsTerminal(int(out.Fd())) && showsColor(out) && os.Getenv("TERM") != "dumb"
	if s.color == "always" || s.color == "auto" && able && os.Getenv("NO_COLOR") == "" {
		return grep.NewMarker(q)
	}
	return nil, nil //nolint:nilnil // no marker is the answer
}

// printFiles is -l for stored records. It returns the number of files.
func (s *search) printFiles(ctx context.Context, out *printer, q sigfile.Query) (int, error) {
	if !slices.Contains(out.records.Stats().Fields, layout.FileField) {
		return 0, errors.New("-l needs the files of the records, which --origin stores")
	}
	seen := map[string]bool{}
	for id, err := range s.matches(ctx, out.records, q) {
		var record sigfile.Record
		if err == nil {
			record, err = out.records.Get(ctx, id)
		}
		// A record that was added without --origin is in no file.
		file := layout.Unpack(record).File
		if err == nil && file != "" && !seen[file] {
			seen[file] = true
			err = out.style.PrintFile(s.out, file)
		}
		if err != nil || len(seen) == s.limit {
			return len(seen), err
		}
	}
	return len(seen), nil
}
