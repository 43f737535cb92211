package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
)

const buildHelp = `Build indexes the records of the files, with IDs that count from 1, and writes
them to OUT. An old OUT stays whole until the new one replaces it.`

func (a *app) buildCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "build OUT FILE...",
		Short: "Write a signature file",
		Long:  buildHelp + "\n\n" + inputHelp + "\n\n" + organizationHelp,
		Example: `  sigfile build log.sig server.log old.log.gz
  sigfile build books.sig books.csv --id id --terms tags
  sigfile build src.sig src --include '*.go' --origin --substrings`,
		Args: needs(true, "OUT"),
	}
	var opts sigfile.Options
	in := addInputFlags(c)
	addContentFlags(c, &opts)
	addCompressFlag(c, &opts)
	c.Flags().BoolVar(&opts.OmitRecords, "omit-records", false, "store only the signatures; search with --candidates --ids")
	addOrganizationFlag(c, &opts)
	addTuningFlags(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) error {
		// A run of lines can be read back only from a stored record.
		in.options.OriginApart = opts.OmitRecords
		return a.build(c.Context(), args[0], args[1:], in, &opts)
	}
	return c
}

type sizeReport struct {
	Records int   `json:"records"`
	Bytes   int64 `json:"bytes"`
}

func (a *app) build(ctx context.Context, path string, files []string, in *inputFlags, opts *sigfile.Options) error {
	builder, err := sigfile.NewBuilder(opts)
	if err != nil {
		return err
	}
	var built sizeReport
	out, err := findOutput(path, files)
	if err == nil {
		built.Records, err = a.read(in, files, path, builder.Add)
	}
	if err != nil {
		return errors.Join(err, builder.Close())
	}
	// Until now a signal could simply kill the process, as there was no draft to remove.
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	a.status.begin("indexing", unknownSize)
	err = out.replace(func(w io.Writer) (err error) {
		built.Bytes, err = writeAndClose(ctx, w, builder)
		return err
	})
	a.status.end()
	if err != nil {
		return err
	}
	return done(a, built, fmt.Sprintf("%s: %s, %s", path, plural(built.Records, "record"), formatSize(built.Bytes)))
}

// writeAndClose returns as soon as ctx is done, though WriteTo may be far from its next write.
func writeAndClose(ctx context.Context, w io.Writer, builder *sigfile.Builder) (int64, error) {
	from, to := io.Pipe()
	defer func() { _ = from.Close() }()
	defer context.AfterFunc(ctx, func() { to.CloseWithError(context.Cause(ctx)) })()
	go func() {
		_, err := builder.WriteTo(to)
		to.CloseWithError(errors.Join(err, builder.Close()))
	}()
	n, err := io.Copy(w, from)
	return n, cmp.Or(context.Cause(ctx), err)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
