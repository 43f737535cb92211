package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
)

func (a *app) compactCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "compact DIR",
		Short: "Merge an index directory into one file",
		Long: `Compact merges the index into one file, without its deleted records, and tunes
the signatures to the records as they now are. Searches can go on meanwhile.`,
		Args: needs(false, "DIR"),
	}
	var opts sigfile.Options
	addMemoryFlag(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		w := writer{dir: args[0], opts: &opts}
		if err = w.openExisting(); err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, w.discard()) }()
		// The size is taken before commit, which closes the index.
		a.status.begin("compacting", unknownSize)
		if err = w.index.Compact(c.Context()); err != nil {
			return atPath(w.dir, err)
		}
		size := sizeReport{Bytes: w.index.Stats().Bytes}
		size.Records, err = w.commit(a.status)
		if err != nil {
			return err
		}
		return done(a, size, fmt.Sprintf("%s: %s, from %s to %s", w.dir, plural(size.Records, "record"), formatSize(w.before.Bytes), formatSize(size.Bytes)))
	}
	return c
}
