package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/input"
)

const addHelp = `Add puts the records of the files into the index in DIR, which it creates if
need be. It commits once, so after an error or a crash either all of them are
there or none. An error that comes after the commit says so.

IDs go on from the highest in the index. With --id, a record replaces the one
that has its ID. The first add fixes the organization and what is indexed, and
a column that was given to --terms stays a set of terms.`

func (a *app) addCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "add DIR FILE...",
		Short: "Put records into an index directory",
		Long:  addHelp + "\n\n" + inputHelp + "\n\n" + organizationHelp,
		Example: `  sigfile add logs today.log
  sigfile add catalog changes.csv --id id --terms tags`,
		Args: needs(true, "DIR"),
	}
	// Where the directory exists, these options must agree with it.
	var opts sigfile.Options
	in := addInputFlags(c)
	addContentFlags(c, &opts)
	addCompressFlag(c, &opts)
	addOrganizationFlag(c, &opts)
	addTuningFlags(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) error {
		return a.add(c.Context(), &writer{dir: args[0], opts: &opts}, args[1:], in)
	}
	return c
}

type addReport struct {
	Added    int    `json:"added"` // those that replace a record too
	Replaced int    `json:"replaced"`
	MinID    uint64 `json:"min_id"`
	MaxID    uint64 `json:"max_id"`
	Records  int    `json:"records"`
}

func (a *app) add(ctx context.Context, w *writer, files []string, in *inputFlags) (err error) {
	defer func() { err = cmp.Or(err, w.discard()) }()
	batch := &addition{writer: w, ownIDs: in.options.ID != "", report: addReport{MinID: math.MaxUint64}}
	// A new index waits for the first record, so that a mistyped command leaves none behind.
	if _, err := os.Stat(w.dir); !errors.Is(err, fs.ErrNotExist) {
		if err := w.open(); err != nil {
			return err
		}
		if err := a.inherit(ctx, w, in); err != nil {
			return atPath(w.dir, err)
		}
		if in.options.Origin && !batch.ownIDs {
			in.review = func(files []input.File, note func(string)) error { return noteRepeats(ctx, w, files, note) }
		}
	}
	added := &batch.report
	added.Added, err = a.read(in, files, w.dir, func(r sigfile.Record) error {
		batch.failed = batch.put(ctx, r)
		return batch.failed
	})
	if err = cmp.Or(batch.failed, err); err != nil {
		return err
	}
	// The input may have held no records, and so have opened nothing.
	if err = w.open(); err != nil {
		return err
	}
	if err = w.mendOrigins(ctx); err != nil {
		return err
	}
	added.Records, err = w.commit(a.status)
	if err != nil {
		return err
	}
	added.MinID = min(added.MinID, added.MaxID)
	added.Replaced = w.before.Records + added.Added - added.Records
	return done(a, added, fmt.Sprintf("%s: %s added, %d replaced, %d in all", w.dir, plural(added.Added, "record"), added.Replaced, added.Records))
}

// An addition is the records of one add on their way into the index.
type addition struct {
	*writer
	ownIDs bool // they come from a column, and so may replace records
	report addReport
	failed error // of the index, and so not to be blamed on a line of the input
}

func (b *addition) put(ctx context.Context, r sigfile.Record) error {
	b.report.MinID = min(b.report.MinID, r.ID)
	b.report.MaxID = max(b.report.MaxID, r.ID)
	if err := b.open(); err != nil {
		return err
	}
	if r.ID <= b.before.MaxID {
		if !b.ownIDs {
			return fmt.Errorf("%s was created by another process meanwhile; try again", b.dir)
		}
		if err := b.willChange(ctx, r.ID); err != nil {
			return err
		}
	}
	return b.index.Put(r)
}
