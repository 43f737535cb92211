package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/inplace"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/spec"
)

type planReport struct {
	Query         string  `json:"query"`
	Candidates    float64 `json:"candidates"`
	Uncertain     float64 `json:"uncertain"`
	FalseDrops    float64 `json:"false_drops"`
	SlicesRead    int     `json:"slices_read"`
	SlicesSkipped int     `json:"slices_skipped"`
	Seconds       float64 `json:"seconds"`
	Scans         bool    `json:"scans"`
	OverBudget    bool    `json:"over_budget"`
}

func (a *app) explainCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "explain PATH QUERY",
		Short: "Show how a query is read, and how it would run",
		Long: `Explain shows how the query was read. It then shows, without running it, the
slices that it reads and skips, the candidates and false drops expected, and the
time predicted.

` + queryHelp,
		Args: needs(true, "PATH", "QUERY"),
	}
	c.SetFlagErrorFunc(queryFlagError)
	var opts sigfile.Options
	addPlanningFlags(c, &opts)
	c.RunE = func(c *cobra.Command, args []string) error {
		return view(args[0], opts, func(r reader) error { return a.explain(c.Context(), r, args[1:]) })
	}
	return c
}

func (a *app) explain(ctx context.Context, r reader, args []string) error {
	q, err := a.query(ctx, args, r)
	if err != nil {
		return err
	}
	p, err := r.Explain(q.Query)
	if err != nil {
		return err
	}
	return report(a, planReport{
		Query: q.String(), Candidates: p.Candidates, Uncertain: p.Uncertain, FalseDrops: p.FalseDrops,
		SlicesRead: p.SlicesRead, SlicesSkipped: p.SlicesSkipped, Seconds: p.Time.Seconds(),
		Scans: p.Scans, OverBudget: p.OverBudget,
	}, fmt.Sprintf("query: %v\nread as:\n%s%v", q.Query, q.Describe(), p))
}

type statsReport struct {
	Records        int      `json:"records"`
	Deleted        int      `json:"deleted"`
	Files          int      `json:"files"`
	MaxID          uint64   `json:"max_id"`
	Bytes          int64    `json:"bytes"`
	RecordBytes    int64    `json:"record_bytes"`
	SignatureBytes int64    `json:"signature_bytes"`
	FalseDropRate  float64  `json:"false_drop_rate"`
	OverBudget     bool     `json:"over_budget"`
	Organization   string   `json:"organization"`
	Analyzer       string   `json:"analyzer"`
	Substrings     bool     `json:"substrings"`
	OmitRecords    bool     `json:"omit_records"`
	Fields         []string `json:"fields"`
}

func newStatsReport(s sigfile.Stats) statsReport {
	return statsReport{
		Records: s.Records, Deleted: s.Deleted, Files: s.Files, MaxID: s.MaxID,
		Bytes: s.Bytes, RecordBytes: s.RecordBytes, SignatureBytes: s.SignatureBytes,
		FalseDropRate: s.FalseDropRate, OverBudget: s.OverBudget,
		Organization: spec.FormatOrganization(s.Organization), Analyzer: s.Analyzer,
		Substrings: s.Substrings, OmitRecords: s.OmitRecords, Fields: append([]string{}, s.Fields...),
	}
}

func (s statsReport) String() string {
	var b strings.Builder
	row := func(name, value string) { fmt.Fprintf(&b, "%-17s%s\n", name+":", value) }
	yes := map[bool]string{true: "yes", false: "no"}
	row("records", fmt.Sprint(s.Records))
	row("deleted", fmt.Sprint(s.Deleted))
	row("files", fmt.Sprint(s.Files))
	row("highest ID", fmt.Sprint(s.MaxID))

	// The sizes.
	row("size", formatSize(s.Bytes))
	if s.OmitRecords {
		row("stored records", "omitted")
	} else {
		row("stored records", formatSize(s.RecordBytes))
	}
	row("signatures", fmt.Sprintf("%s, %.0f bits a record", formatSize(s.SignatureBytes), bitsPerRecord(s.SignatureBytes, s.Records+s.Deleted)))

	// How the records are indexed.
	rate := fmt.Sprintf("%.3g", s.FalseDropRate)
	if s.OverBudget {
		rate += ", over budget"
	}
	row("false-drop rate", rate)
	row("organization", cmp.Or(s.Organization, "none yet"))
	row("analyzer", s.Analyzer)
	row("substrings", yes[s.Substrings])
	row("fields", cmp.Or(strings.Join(s.Fields, ", "), "none"))
	return strings.TrimSuffix(b.String(), "\n")
}

func bitsPerRecord(bytes int64, records int) float64 {
	return 8 * float64(bytes) / float64(max(records, 1))
}

func (a *app) statsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "stats PATH",
		Short: "Describe a signature file or an index directory",
		Args:  needs(false, "PATH"),
		RunE: func(_ *cobra.Command, args []string) error {
			if inplace.IsIndex(args[0]) {
				return a.inspectInPlace(args[0], false)
			}
			return view(args[0], sigfile.Options{}, func(r reader) error {
				s, err := statsOf(r)
				if err != nil {
					return err
				}
				stats := newStatsReport(s)
				return report(a, stats, stats.String())
			})
		},
	}
}

type checkReport struct {
	OK      bool `json:"ok"`
	Records int  `json:"records"`
}

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check PATH",
		Short: "Test a signature file or an index directory for damage",
		Long:  "Check reads all of PATH and tests its checksums and structure. Damage exits with 2.",
		Args:  needs(false, "PATH"),
		RunE: func(c *cobra.Command, args []string) error {
			a.status.begin("checking", unknownSize)
			if inplace.IsIndex(args[0]) {
				return a.inspectInPlace(args[0], true)
			}
			return view(args[0], sigfile.Options{}, func(r reader) error {
				if err := r.Check(c.Context()); err != nil {
					return err
				}
				records := r.Stats().Records
				return report(a, checkReport{true, records}, fmt.Sprintf("%s: ok, %s", args[0], plural(records, "record")))
			})
		},
	}
}
