package segment

import (
	"context"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Plan is what a query is expected to do in one file.
type Plan struct {
	Organization string
	Records      int
	// Unsure is the number of candidates that are looked at.
	Candidates, Unsure, FalseDrops float64
	Scans, OverBudget              bool
	Time                           float64 // in nanoseconds
	Steps                          []Step
}

// A Step is the plan for one probe.
type Step struct {
	Keys string
	org.Estimate
}

// Explain returns the plan of q for each file.
func (h *Handle) Explain(ctx context.Context, q *query.Root) (plans []Plan, err error) {
	s, err := h.begin()
	if err != nil {
		return nil, err
	}
	defer h.end(s)
	if err := s.compile(ctx, q); err != nil {
		return nil, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	for i := range s.view.Members {
		plan, err := s.cursor.explain(ctx, &s.program, &s.view.Members[i])
		if err != nil {
			return nil, err
		}
		plans = append(plans, plan)
	}
	s.finished = true
	return plans, nil
}

func (c *cursor) explain(ctx context.Context, program *query.Program, m *Member) (Plan, error) {
	if m.IsPlain() {
		return c.explainPlain(ctx, program, m)
	}
	plan := Plan{Organization: m.organization, Records: m.count - kernel.Count(m.Deleted), OverBudget: m.OverBudget()}
	root, err := c.lower(ctx, program, m)
	if err != nil {
		return Plan{}, err
	}
	odds, shared := map[*filter.Probe]filter.Odds{}, false
	for _, p := range c.Probes(root) {
		e, err := m.orgFor(p).Estimate(ctx, p)
		if err != nil {
			return Plan{}, err
		}
		share := min(e.Candidates/float64(m.count), 1)
		if odds[p] = (filter.Odds{Possible: share}); e.Exact {
			odds[p] = filter.Odds{Match: share, Possible: share, Certain: share}
		}
		if e.Shared && shared {
			e.Read, e.Time = 0, 0
		}
		shared = shared || e.Shared
		plan.Time += e.Time
		plan.addStep(p, m.schema, e)
	}
	o, live := c.Odds(root, func(p *filter.Probe) filter.Odds { return odds[p] }), float64(plan.Records)
	plan.Candidates = live * o.Possible
	plan.Unsure, plan.FalseDrops = live*max(o.Possible-o.Certain, 0), live*max(o.Possible-o.Match, 0)
	plan.Scans = live > 0 && o.Possible-o.Certain > 1-1e-9
	plan.Time += m.costs.Finish(m.count, plan.Unsure)
	return plan, m.file.Unchanged()
}

// describe names the keys of a probe.
func describe(p *filter.Probe, schema *keys.Schema) string {
	const maxKeys = 8
	kinds := [...]string{keys.Term: "term", keys.Word: "word", keys.Gram: "trigram", keys.Size: "size bit"}
	name := func(kind string, k keys.Key) string {
		if field := schema.Fields[k.Space.Field()].Name; field != "" {
			return fmt.Sprintf("%s %.40q in %.40q", kind, k.Text, field)
		}
		return fmt.Sprintf("%s %.40q", kind, k.Text)
	}
	if len(p.Keys) == 0 {
		return name("word part", p.Part)
	}
	var names []string
	for _, k := range p.Keys[:min(len(p.Keys), maxKeys)] {
		names = append(names, name(kinds[k.Space.Kind()], k))
	}
	if more := len(p.Keys) - maxKeys; more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	return strings.Join(names, ", ")
}
