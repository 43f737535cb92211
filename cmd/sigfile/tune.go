package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/render"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/spec"
)

func (a *app) tuneCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "tune FILE...",
		Short: "Compare the organizations on your records",
		Long: `Tune fits each organization to the records of the files. It prints the size of
the signatures, the false drops and time predicted for a query that matches
nothing, and the parameters in the form that --organization takes.

` + inputHelp + "\n\n" + organizationHelp,
		Example: `  sigfile tune catalog.txt
  sigfile tune catalog.txt --cost-model disk1995 --bits-per-record 1200 --query-mix lw`,
	}
	var opts sigfile.Options
	var chosen []sigfile.Organization
	in := addInputFlags(c)
	addContentFlags(c, &opts)
	// Unlike in build, the flag may be repeated.
	c.Flags().Func("organization", "a `name[:key=value,...]` to compare; may be repeated (default: all)", func(s string) error {
		o, err := spec.ParseOrganization(s)
		chosen = append(chosen, o)
		return err
	})
	addTuningFlags(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) error { return a.tune(c.Context(), args, in, opts, chosen) }
	return c
}

type tuneReport struct {
	Organization   string  `json:"organization"`
	SignatureBytes int64   `json:"signature_bytes"`
	BitsPerRecord  float64 `json:"bits_per_record"`
	FalseDrops     float64 `json:"false_drops"`
	Seconds        float64 `json:"seconds"`
}

func (a *app) tune(ctx context.Context, files []string, in *inputFlags, opts sigfile.Options, chosen []sigfile.Organization) (err error) {
	// Each is checked before the records are read.
	var refusal error
	refused := func(o sigfile.Organization) bool {
		opts.Organization = o
		_, err := sigfile.NewBuilder(&opts)
		refusal = cmp.Or(refusal, err)
		return err != nil
	}
	if len(chosen) == 0 {
		// The options may not suit them all, as a generator does not suit Tiered.
		chosen = slices.DeleteFunc(spec.Organizations(), refused)
		if len(chosen) == 0 {
			return refusal
		}
	} else if slices.ContainsFunc(chosen, refused) {
		return refusal
	}
	opts.Organization = chosen[0]
	builder, err := sigfile.NewBuilder(&opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, builder.Close()) }()
	records, err := a.read(in, files, "", builder.Add)
	if err != nil {
		return err
	}
	a.status.begin("tuning", unknownSize)
	tunings, err := builder.Tune(ctx, chosen...)
	a.status.end()
	if err != nil {
		return err
	}
	return a.printTunings(tunings, records)
}

func (a *app) printTunings(tunings []sigfile.Tuning, records int) error {
	table := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
	if !a.json {
		fmt.Fprintln(table, "SIZE\tBITS/RECORD\tFALSE DROPS\tTIME\tORGANIZATION")
	}
	for _, t := range tunings {
		r := tuneReport{spec.FormatOrganization(t.Organization), t.SignatureBytes, bitsPerRecord(t.SignatureBytes, records), t.FalseDrops, t.Time.Seconds()}
		if !a.json {
			fmt.Fprintf(table, "%s\t%.0f\t%s\t%v\t%s\n", formatSize(r.SignatureBytes), r.BitsPerRecord, formatCount(r.FalseDrops), threeDigits(t.Time), r.Organization)
		} else if err := render.JSON(a.out, r); err != nil {
			return err
		}
	}
	return table.Flush()
}

func formatCount(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

func threeDigits(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
