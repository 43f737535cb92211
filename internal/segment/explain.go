package segment

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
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
	// Counted is true if the candidates were counted and not predicted, and
	// Sampled if that was in only some of the windows.
	Counted, Sampled bool
	Time             float64 // in nanoseconds
	Steps            []Step
}

// A Step is the plan for one probe.
type Step struct {
	Keys string
	org.Estimate
}

// Explain returns the plan of q for each file, and warnings of what q seeks that no file has.
func (h *Handle) Explain(ctx context.Context, q *query.Root) (plans []Plan, warnings []string, err error) {
	s, err := h.begin()
	if err != nil {
		return nil, nil, err
	}
	defer h.end(s)
	if err := s.compile(ctx, q); err != nil {
		return nil, nil, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)

	// A field is missing only if no member has it.
	var schemas []*keys.Schema
	overBudget := OverBudget(s.view.Members)
	for i := range s.view.Members {
		m := &s.view.Members[i]
		plan, err := s.cursor.explain(ctx, &s.program, m)
		if err != nil {
			return nil, nil, err
		}
		plan.OverBudget = overBudget
		plans, schemas = append(plans, plan), append(schemas, m.schema)
	}
	s.finished = true
	return plans, s.program.Warnings(schemas), nil
}

func (c *cursor) explain(ctx context.Context, program *query.Program, m *Member) (Plan, error) {
	if m.IsPlain() {
		return c.explainPlain(ctx, program, m)
	}
	plan := Plan{Organization: m.organization, Records: m.count - kernel.Count(m.Deleted)}
	root, err := c.lower(ctx, program, m)
	if err != nil {
		return Plan{}, err
	}
	probes := c.Probes(root)
	if m.blocks != nil && m.count > 0 {
		probes = c.blocks.request.Probes // root is what came of them
	}
	odds, err := plan.addProbes(ctx, m, probes)
	if err != nil {
		return Plan{}, err
	}
	exactSteps := c.columns.steps()
	for _, step := range exactSteps {
		plan.Time += step.Time
	}
	plan.Steps = append(plan.Steps, exactSteps...)

	// First take the keys to be independent, as the papers do.
	o := c.Odds(root, func(p *filter.Probe) filter.Odds { return odds[p] })
	live := float64(plan.Records)
	plan.Candidates = live * o.Possible
	plan.Unsure = live * max(o.Possible-o.Certain, 0)
	plan.FalseDrops = live * max(o.Possible-o.Match, 0)
	plan.Scans = live > 0 && o.Possible-o.Certain > 1-1e-9

	// Exact slices know better, and it costs little to ask them.
	if len(exactSteps) > 0 || m.terms != nil && hasSeveralTerms(probes) {
		if err := c.countCandidates(ctx, m, root, &plan); err != nil {
			return Plan{}, err
		}
	}
	plan.Time += m.costs.FinishClumps(m.count, plan.Unsure, plan.clump())
	return plan, m.file.Unchanged()
}

// clump returns the least size of the clumps in which the steps' false drops come.
func (plan *Plan) clump() float64 {
	if len(plan.Steps) == 0 {
		return 0
	}
	return slices.MinFunc(plan.Steps, func(a, b Step) int { return cmp.Compare(a.Clump, b.Clump) }).Clump
}

// addProbes adds the steps of probes and their time, and returns the odds of each.
func (plan *Plan) addProbes(ctx context.Context, m *Member, probes []*filter.Probe) (map[*filter.Probe]filter.Odds, error) {
	odds, shared := map[*filter.Probe]filter.Odds{}, false
	for _, p := range probes {
		e, err := m.orgFor(p).Estimate(ctx, p)
		if err != nil {
			return nil, err
		}
		share := min(e.Candidates/float64(m.count), 1)
		if e.Exact {
			odds[p] = filter.Odds{Match: share, Possible: share, Certain: share}
		} else {
			odds[p] = filter.Odds{Possible: share}
		}
		// One reading may serve several probes, and is paid for once.
		if e.Shared && shared {
			e.Read, e.Time = 0, 0
		}
		shared = shared || e.Shared
		plan.Time += e.Time
		plan.addStep(p, m.schema, e)
	}
	return odds, nil
}

// hasSeveralTerms reports whether probes seek more than one text, in whatever fields.
func hasSeveralTerms(probes []*filter.Probe) bool {
	var first *keys.Key
	for _, p := range probes {
		for i := range p.Keys {
			first = cmp.Or(first, &p.Keys[i])
			if p.Keys[i].Text != first.Text {
				return true
			}
		}
	}
	return false
}

// maxSample is the most windows of a file whose candidates Explain counts.
const maxSample = 64

// countCandidates replaces the expected numbers in plan by what the slices give.
func (c *cursor) countCandidates(ctx context.Context, m *Member, root filter.Ref, plan *Plan) error {
	if err := c.answer(ctx, m, root); err != nil {
		return err
	}
	windows := c.Windows()
	plan.Sampled = windows > maxSample
	sample := min(windows, maxSample)
	var records, candidates, unsure int
	for i := range sample {
		w := (2*i + 1) * windows / (2 * sample) // the middle of an equal share
		if !c.Jump(w) {
			return c.Err()
		}
		records += min(m.count-w*kernel.WindowBits, kernel.WindowBits)
		candidates += c.Possible().Count()
		if c.Doubtful() {
			unsure += c.Unsure().Count()
		}
	}

	falseShare := 1.0 // of those that are unsure
	if plan.Unsure > 0 {
		falseShare = min(plan.FalseDrops/plan.Unsure, 1)
	}
	scale := float64(m.count) / float64(records)
	plan.Counted = true
	plan.Candidates = scale * float64(candidates)
	plan.Unsure = scale * float64(unsure)
	plan.FalseDrops = falseShare * plan.Unsure
	return c.Err()
}

// describe names the keys of a probe.
func describe(p *filter.Probe, schema *keys.Schema) string {
	const maxKeys = 8
	kinds := [...]string{keys.Term: "term", keys.Word: "word", keys.Gram: "trigram", keys.Size: "size bit"}
	name := func(kind string, k keys.Key) string {
		if k.IsStem() {
			kind, k.Text = "stem", k.Text[1:]
		} else if k.IsDerived() {
			kind, k.Text = "pair", strings.ReplaceAll(k.Text, "\x00", " ")
		}
		if field := schema.Fields[k.Space.Field()].Name; field != "" {
			return fmt.Sprintf("%s %.40q in %.40q", kind, k.Text, field)
		}
		return fmt.Sprintf("%s %.40q", kind, k.Text)
	}
	if len(p.Keys) == 0 {
		return name("word part", p.Part)
	}

	// A long probe is cut short.
	var names []string
	for _, k := range p.Keys[:min(len(p.Keys), maxKeys)] {
		names = append(names, name(kinds[k.Space.Kind()], k))
	}
	if more := len(p.Keys) - maxKeys; more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	return strings.Join(names, ", ")
}
