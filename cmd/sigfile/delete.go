package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
)

func (a *app) deleteCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "delete DIR ID...",
		Short: "Remove records from an index directory",
		Long: `Delete removes the records with those IDs, or those that match --query, in one
commit. The ID - reads IDs from standard input. One that no record has is not
an error.`,
		Example: `  sigfile delete catalog 7 12
  sigfile delete logs --query 'level=debug' --dry-run`,
		Args: needs(true, "DIR"),
	}
	var opts sigfile.Options
	d := &deletion{app: a}
	c.Flags().Func("query", "remove the records that match this `query`", d.setQuery)
	dryRun := c.Flags().Bool("dry-run", false, "print the records that would be removed, and change nothing")
	addMemoryFlag(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		if d.byQuery == (len(args) > 1) {
			return usageError(c, errors.New("give either IDs or --query"))
		}
		d.dir = args[0]
		d.ids, err = a.readIDs(args[1:])
		if err != nil {
			return err
		}

		// A dry run only reads, so it works beside a writer.
		if *dryRun {
			return view(d.dir, opts, func(r reader) error { return d.rehearse(c.Context(), r) })
		}
		return d.run(c.Context(), &writer{dir: d.dir, opts: &opts})
	}
	return c
}

// A deletion is the arguments of the delete command.
type deletion struct {
	*app
	dir     string
	byQuery bool
	query   string
	ids     []uint64 // as given, or once it has run, the matches of the query
}

// setQuery refuses a second query, which would otherwise take the place of the first.
func (d *deletion) setQuery(query string) error {
	if d.byQuery {
		return errors.New("give one query, and join its parts with AND or OR")
	}
	d.byQuery, d.query = true, query
	return nil
}

type deleteReport struct {
	Deleted int `json:"deleted"`
	Records int `json:"records"`
}

// find runs the query, if there is one. A query in doubt is refused: a misspelt
// field under a minus would match, and so delete, every record.
func (d *deletion) find(ctx context.Context, r reader) error {
	if !d.byQuery {
		return nil
	}
	columns, err := columnsOf(ctx, r)
	if err != nil {
		return err
	}
	q, err := columns.Parse(d.query)
	if err != nil {
		return err
	}
	if err := q.Doubt(); err != nil {
		return err
	}
	for _, note := range q.Notes {
		d.status.note(note)
	}

	// Every match is found before any is deleted.
	for id, err := range r.Matches(ctx, q.Query) {
		if err != nil {
			return atPath(d.dir, err)
		}
		d.ids = append(d.ids, id)
	}
	return nil
}

func (d *deletion) run(ctx context.Context, w *writer) (err error) {
	if err := w.openExisting(); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, w.discard()) }()
	if err := d.find(ctx, w.index); err != nil {
		return err
	}

	// The records that stay may have relied on these for their origins.
	if err := w.willChange(ctx, d.ids...); err != nil {
		return err
	}
	for some := range slices.Chunk(d.ids, 1<<16) {
		if err := w.index.Delete(some...); err != nil {
			return atPath(w.dir, err)
		}
	}
	if err := w.mendOrigins(ctx); err != nil {
		return err
	}
	left, err := w.commit(d.status)
	if err != nil {
		return err
	}
	deleted := w.before.Records - left
	d.noteAbsent(deleted)
	return done(d.app, deleteReport{deleted, left}, fmt.Sprintf("%s: %s deleted, %d left", d.dir, plural(deleted, "record"), left))
}

// rehearse prints what run would delete. It takes no lock.
func (d *deletion) rehearse(ctx context.Context, r reader) error {
	if info, err := os.Stat(d.dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a directory; a file that build wrote cannot be changed", d.dir)
	}
	if err := d.find(ctx, r); err != nil {
		return err
	}

	// The records are shown to a person; a script gets the report of a real run.
	stats, deleted := r.Stats(), 0
	show := d.newPrinter(r, printFlags{withID: true, ids: stats.OmitRecords})
	for some := range slices.Chunk(d.ids, 1<<16) {
		for id, err := range r.Matches(ctx, sigfile.IDs(some...)) {
			if err == nil && !d.json {
				err = show.print(ctx, id)
			}
			if err != nil {
				return err
			}
			deleted++
		}
	}
	d.noteAbsent(deleted)
	left := stats.Records - deleted
	if d.json {
		return render.JSON(d.out, deleteReport{deleted, left})
	}
	if err := d.out.Flush(); err != nil {
		return err
	}
	d.status.note(fmt.Sprintf("%s: %s would be deleted, %d left", d.dir, plural(deleted, "record"), left))
	return nil
}

func (d *deletion) noteAbsent(deleted int) {
	if deleted < len(d.ids) {
		d.status.note(fmt.Sprintf("%s: no record had %d of the %s", d.dir, len(d.ids)-deleted, plural(len(d.ids), "ID")))
	}
}

// readIDs returns the distinct IDs in args and, for "-", in standard input.
func (a *app) readIDs(args []string) (ids []uint64, err error) {
	for _, arg := range args {
		if arg == input.Stdin {
			ids, err = scanIDs(ids, a.stdin)
			err = atPath("standard input", err)
		} else {
			ids, err = appendIDs(ids, arg)
		}
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

func scanIDs(ids []uint64, r io.Reader) ([]uint64, error) {
	lines, err := text.Open(r, text.Options{})
	if err != nil {
		return nil, err
	}
	for {
		line, err := lines.Next()
		if err == io.EOF { //nolint:errorlint // only the bare EOF is a clean end
			return ids, nil
		}
		if err != nil {
			return nil, err
		}
		ids, err = appendIDs(ids, line)
		if err != nil {
			return nil, &text.Error{Line: lines.Number(), Err: err}
		}
	}
}

func appendIDs(ids []uint64, words string) ([]uint64, error) {
	for word := range strings.FieldsSeq(words) {
		id, ok := layout.ParseID(word)
		if !ok {
			return nil, fmt.Errorf("%.40q is not an ID; --query deletes by content", word)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
