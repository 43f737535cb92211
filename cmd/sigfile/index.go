package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/inplace"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
)

const indexHelp = `Index writes to DIR a small index of the text files in each PATH, and copies
none of their text. "sigfile search DIR QUERY" then reads only the parts that
may match, and prints path:line:text as grep -rn does. It also scans the files
that have changed or appeared since, so its answer is never out of date.

Run again, index reads only those files, and forgets the ones that are gone.
DIR remembers the paths and the flags, and those that are given replace them.
In folders, it passes over links, binary files, and what .gitignore names.`

func (a *app) indexCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "index DIR PATH...",
		Short: "Index text files where they lie, to search them as grep does",
		Long:  indexHelp,
		Example: `  sigfile index .sigfile .
  sigfile index logs.idx /var/log --include '*.log*' --gzip --append-only
  sigfile index logs.idx`,
		Args: needs(true, "DIR"),
	}
	adjust := addSettingFlags(c)
	var opts sigfile.Options
	addMemoryFlag(c, &opts)
	verbose := c.Flags().BoolP("verbose", "v", false, "report every skipped file, not just the first few")
	c.RunE = func(_ *cobra.Command, args []string) error {
		return a.index(&inplace.Update{Dir: args[0], Paths: args[1:], Adjust: adjust, MemoryLimit: opts.MemoryLimit}, *verbose)
	}
	return c
}

// addSettingFlags returns a function that applies the flags that were given, and leaves the other settings alone.
func addSettingFlags(c *cobra.Command) func(*inplace.Settings) {
	flags := c.Flags()
	include := flags.StringArray("include", nil, "in folders, read only the files that match a `pattern`")
	exclude := flags.StringArray("exclude", nil, "in folders, pass over whatever matches a `pattern`")
	flags.Bool("no-ignore", false, "pay no heed to .gitignore")
	flags.Bool("binary", false, "in folders, read the files that hold NUL bytes too")
	flags.Bool("gzip", false, "in folders, read the gzipped files too")
	flags.Bool("append-only", false, "trust that a file which has grown was only added to, and read just its end")
	flags.Bool("substrings", false, "index trigrams too, for fast -F, prefix*, *substring* and /regexp/")
	flags.Bool("strip-accents", false, "let creme find crème")
	return func(s *inplace.Settings) {
		// An empty pattern is the way to give none.
		isEmpty := func(pattern string) bool { return pattern == "" }
		if flags.Changed("include") {
			s.Include = slices.DeleteFunc(slices.Clone(*include), isEmpty)
		}
		if flags.Changed("exclude") {
			s.Exclude = slices.DeleteFunc(slices.Clone(*exclude), isEmpty)
		}
		for name, setting := range map[string]*bool{
			"no-ignore": &s.NoIgnore, "binary": &s.Binary, "gzip": &s.Gzip, "append-only": &s.AppendOnly,
			"substrings": &s.Substrings, "strip-accents": &s.StripAccents,
		} {
			if flags.Changed(name) {
				*setting, _ = flags.GetBool(name) // it is defined just above
			}
		}
	}
}

func (a *app) index(u *inplace.Update, verbose bool) error {
	skips := &digest{status: a.status, all: verbose}
	faults := &faultCount{status: a.status}
	u.Events, u.Skip = faults.events(), skips.skip
	u.Begin = func(bytes int64) { a.status.begin("indexing", bytes) }
	u.Progress = a.status.advance
	summary, err := u.Run()
	a.status.end()
	skips.finish("skipped file")
	if err != nil {
		return atPath(u.Dir, err)
	}
	if summary.Files == 0 {
		a.status.note("no text files were found; in folders, index skips links and what .gitignore names")
	}
	err = done(a, summary, fmt.Sprintf("%s: %s for %s in %s; %d read, %d forgotten",
		u.Dir, formatSize(summary.Bytes), formatSize(summary.TextBytes), plural(summary.Files, "file"), summary.Read, summary.Forgotten))
	return cmp.Or(err, faults.err())
}

// A faultCount reports the files that cannot be read. As in grep, the work goes on, and ends in an error.
type faultCount struct {
	status *status
	count  int
}

func (f *faultCount) events() inplace.Events {
	return inplace.Events{Note: f.status.note, Fault: func(path string, err error) {
		f.count++
		f.status.note(path + ": " + input.Cause(err))
	}}
}

func (f *faultCount) err() error {
	if f.count == 0 {
		return nil
	}
	return fmt.Errorf("%s could not be read", plural(f.count, "path"))
}

// inspectInPlace is stats or check, for a directory that index wrote.
func (a *app) inspectInPlace(dir string, check bool) error {
	ix, err := inplace.Open(dir)
	if err == nil && check {
		err = ix.Check()
	}
	if err != nil {
		return atPath(dir, err)
	}
	s := ix.Status()
	if check {
		return report(a, filesCheckReport{true, s.Files}, fmt.Sprintf("%s: ok, %s", dir, plural(s.Files, "file")))
	}
	return report(a, s, fmt.Sprintf("files:    %d\nchanged:  %d\ntext:     %s\nindex:    %s", s.Files, s.Changed, formatSize(s.TextBytes), formatSize(s.Bytes)))
}

type filesCheckReport struct {
	OK    bool `json:"ok"`
	Files int  `json:"files"`
}

// refuseInPlace keeps the commands that work on records away from a directory that index wrote.
func refuseInPlace(dir string) error {
	if inplace.IsIndex(dir) {
		return fmt.Errorf("%s: it indexes files where they lie, and holds no records; only index, search, stats and check work on it", dir)
	}
	return nil
}
