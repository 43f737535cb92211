package sigfile

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sigfile-go/sigfile/internal/segment"
)

// A Plan is what a query is expected to cost. Explain looks at no record, and
// as in the papers takes whatever only a record can confirm to be absent.
//
// Under [Tiered], and wherever a query has a range, the candidates of several
// terms are counted from the slices: all of them in a file of up to four million
// records, and a sample in a larger one. Otherwise they are predicted, and terms
// are taken to be independent, which those that go together are not.
type Plan struct {
	Candidates float64 // what Candidates returns
	Uncertain  float64 // the candidates that Search looks at
	FalseDrops float64 // the candidates that do not match

	// SlicesRead counts slices, frames or pages, as the organization has them.
	// SlicesSkipped counts those that the stopping rule leaves out.
	SlicesRead, SlicesSkipped int
	// Time is that of Search, by Options.CostModel.
	Time time.Duration
	// Scans is true if the slices cannot prune the query, so that every record of some file is looked at.
	Scans bool
	// OverBudget is as in Stats.
	OverBudget bool
	// Warnings point to likely mistakes in the query: a field that no record has,
	// or one that has none of the terms, text, numbers or times that the query
	// needs there. The wording may change.
	Warnings []string `json:",omitempty"`

	steps []byte
}

// Explain returns the plan of q without running it.
func (r *reader) Explain(q Query) (Plan, error) {
	files, warnings, err := r.handle(context.Background()).Explain(context.Background(), &q.root)
	if err != nil {
		return Plan{}, err
	}
	var (
		p     = Plan{Warnings: warnings}
		nanos float64
		steps strings.Builder
	)

	// The plan is the sum of those of the files.
	for _, f := range files {
		p.Candidates += f.Candidates
		p.Uncertain += f.Unsure
		p.FalseDrops += f.FalseDrops
		p.Scans, p.OverBudget = p.Scans || f.Scans, p.OverBudget || f.OverBudget
		nanos += f.Time
		for _, s := range f.Steps {
			p.SlicesRead += s.Read
			p.SlicesSkipped += s.Skipped
		}
		writeSteps(&steps, f)
	}
	p.Time, p.steps = duration(nanos), []byte(steps.String())
	return p, nil
}

func duration(nanos float64) time.Duration { return time.Duration(min(nanos, math.MaxInt64/2)) }

func writeSteps(b *strings.Builder, f segment.Plan) {
	const maxSteps = 32
	source := "predicted, as if terms were independent"
	switch {
	case f.Sampled:
		source = "counted in a sample"
	case f.Counted:
		source = "counted"
	}
	fmt.Fprintf(b, "%s file of %d records; its candidates are %s\n", f.Organization, f.Records, source)

	// A line for each step.
	for _, s := range f.Steps[:min(len(f.Steps), maxSteps)] {
		certainty := "uncertain"
		if s.Exact {
			certainty = "exact"
		}
		fmt.Fprintf(b, "  %s: %s; %s, %s\n", s.Keys, s.Method, about(s.Candidates), certainty)
	}
	if more := len(f.Steps) - maxSteps; more > 0 {
		fmt.Fprintf(b, "  and %d more\n", more)
	}
}

// about formats an expected count.
func about(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// String describes the plan to a person. The wording may change.
func (p Plan) String() string {
	s := string(p.steps)
	for _, warning := range p.Warnings {
		s += "warning: " + warning + "\n"
	}
	if p.Scans {
		s += "scans: no slice prunes this query, so every record is looked at\n"
	}
	if p.OverBudget {
		s += "over budget: there are more false drops than FalseDropRate asked for, or more bits than BitsPerRecord\n"
	}
	return s + fmt.Sprintf("slices: %d read, %d skipped\ncandidates: %s, of which %s uncertain\nfalse drops: %s\ntime: %v",
		p.SlicesRead, p.SlicesSkipped, about(p.Candidates), about(p.Uncertain), about(p.FalseDrops), p.Time)
}
