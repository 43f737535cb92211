package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/inplace"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

// A search is the flags of the search command.
type search struct {
	*app
	printFlags
	grepFlags
	count, quiet bool
	candidates   bool
	limit        int
	sortBy       string
	reverse      bool
	facets       []string
}

func (a *app) searchCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "search PATH QUERY",
		Short: "Print the records that match a query",
		Long: `Search prints the records that match, one a line, in the order of their IDs.
PATH is a signature file or an index directory. It exits with 1 if none matches.
In a directory that index wrote, it finds lines, and prints path:line:text.

` + queryHelp,
		Example: `  sigfile search log.sig 'timeout -retry'
  sigfile search books.sig 'title:"moby dick" OR tags:=whales' --json
  sigfile search books.sig 'pages:>600' --sort pages --reverse -m 10 --csv`,
		Args: needs(true, "PATH", "QUERY"),
	}
	c.SetFlagErrorFunc(queryFlagError)
	s := &search{app: a, limit: math.MaxInt}
	s.addFlags(c)
	s.addGrepFlags(c)
	var opts sigfile.Options
	addPlanningFlags(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) error {
		if err := cmp.Or(s.checkFlags(), s.checkGrepFlags()); err != nil {
			return usageError(c, err)
		}
		if inplace.IsIndex(args[0]) {
			return s.runInPlace(c.Context(), args[0], args[1:])
		}
		opened := false
		err := view(args[0], opts, func(r reader) error {
			opened = true
			return s.run(c.Context(), r, args[1:])
		})
		if !opened && isUnindexed(args[0], err) {
			return fmt.Errorf("%w; to search text, run sigfile index DIR %s, and then search DIR", err, args[0])
		}
		return err
	}
	return c
}

// isUnindexed reports whether a path that would not open is a folder or a file of
// text, as one would give to grep.
func isUnindexed(path string, failure error) bool {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return false
	case info.IsDir():
		return errors.Is(failure, fs.ErrNotExist)
	case !info.Mode().IsRegular():
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	_, _, err = text.Unwrap(f, true, false)
	return err == nil
}

func (s *search) addFlags(c *cobra.Command) {
	flags := c.Flags()
	flags.BoolVar(&s.ids, "ids", false, "print only the IDs")
	flags.BoolVarP(&s.count, "count", "c", false, "print only the number of matches")
	flags.BoolVarP(&s.quiet, "quiet", "q", false, "print nothing; the exit code tells")
	flags.FuncP("max-count", "m", "stop after this `number` of matches", func(value string) (err error) {
		s.limit, err = parseCount(value)
		return err
	})
	flags.StringVar(&s.sortBy, "sort", "", "print in the order of this `column`")
	flags.BoolVar(&s.reverse, "reverse", false, "print the highest first: by --sort, or else by ID")
	flags.StringSliceVar(&s.facets, "facet", nil, "count the matches by the values of these `columns`")
	flags.BoolVar(&s.csv, "csv", false, "print CSV, with a header")
	flags.BoolVarP(&s.withID, "with-id", "n", false, "print each record's ID before it")
	flags.BoolVar(&s.noOrigin, "no-origin", false, "leave out the file and line that --origin stored")
	flags.BoolVar(&s.candidates, "candidates", false, "go by the signatures alone, and so include false drops")
}

func (s *search) checkFlags() error {
	switch {
	case s.csv && s.json:
		return errors.New("give --csv or --json, not both")
	case len(s.facets) > 0 && (s.ids || s.count || s.candidates || s.reverse || s.sortBy != ""):
		return errors.New("--facet prints counts, so it goes with none of --ids, --count, --candidates, --sort and --reverse")
	case s.sortBy != "" && s.candidates:
		return errors.New("give --sort or --candidates, not both")
	}
	return nil
}

type countReport struct {
	Count int `json:"count"`
}

// run answers the query that args make up.
func (s *search) run(ctx context.Context, r reader, args []string) error {
	columns, err := columnsOf(ctx, r)
	if err != nil {
		return err
	}
	q, whyNone, err := s.readQuery(args, columns)
	if err != nil {
		return err
	}
	found, err := s.answer(ctx, r, q)
	if err != nil {
		return err
	}
	return s.conclude(found, whyNone)
}

// conclude prints the count, if that was asked for, and settles the exit code.
func (s *search) conclude(found int, whyNone func() string) error {
	if s.count && !s.quiet {
		if err := report(s.app, countReport{found}, strconv.Itoa(found)); err != nil {
			return err
		}
	}
	if found > 0 {
		return nil
	}
	if hint := whyNone(); hint != "" && !s.quiet {
		s.status.note(hint)
	}
	return errNoMatch
}

// answer prints what the flags ask for. It returns how many matches it met.
func (s *search) answer(ctx context.Context, r reader, q sigfile.Query) (found int, err error) {
	switch {
	case s.quiet:
		s.limit = 1
	case len(s.facets) > 0:
		return s.printFacets(ctx, r, q)
	case s.count && s.limit == math.MaxInt && !s.candidates:
		return r.Count(ctx, q)
	}
	out := s.newPrinter(r, s.printFlags)
	out.style.Marker, err = s.marker(q)
	switch {
	case err != nil:
		return 0, err
	case s.filesOnly && !s.quiet:
		return s.printFiles(ctx, out, q)
	case s.hasContext():
		return s.printInContext(ctx, out, q)
	}
	// The plain case: each match, or nothing but the count.
	for id, err := range s.matches(ctx, r, q) {
		if err == nil && !s.count && !s.quiet {
			err = out.print(ctx, id)
		}
		found++
		if err != nil || found == s.limit {
			return found, err
		}
	}
	return found, nil
}

// matches yields the IDs in the order in which they are printed.
func (s *search) matches(ctx context.Context, r reader, q sigfile.Query) iter.Seq2[uint64, error] {
	switch {
	case s.sortBy != "":
		return each(s.sorted(ctx, r, q))
	case s.candidates:
		ids, err := r.Candidates(ctx, nil, q)
		if s.reverse {
			slices.Reverse(ids)
		}
		return each(ids, err)
	case s.reverse:
		return r.Backward(ctx, q)
	}
	return r.Matches(ctx, q)
}

// each yields err, if there is one, and otherwise ids.
func each(ids []uint64, err error) iter.Seq2[uint64, error] {
	return func(yield func(uint64, error) bool) {
		if err != nil {
			yield(0, err)
			return
		}
		for _, id := range ids {
			if !yield(id, nil) {
				return
			}
		}
	}
}
