package segment

import (
	"context"
	"fmt"
	"math"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// expand returns a better formula than plain, with the help of m's vocabulary.
// How much work that is worth depends on the candidates that the rest of the
// query leaves, so plain is screened first.
func (c *cursor) expand(ctx context.Context, program *query.Program, m *Member, plain filter.Ref) (filter.Ref, error) {
	candidates := math.MaxInt32
	if m.weighsExpansion {
		if err := c.answer(ctx, m, plain); err != nil {
			return filter.False, err
		}
		candidates = c.MostUnsure()
		if m.compression != nil || !m.hasRecords {
			candidates = int(min(int64(candidates)*slowCheck, math.MaxInt32))
		}
	}
	c.Reset(m.count, m.Deleted)
	c.columns.reset(m.Reader)
	return program.LowerWith(ctx, &c.Expr, m.schema, &c.columns, m.vocabulary, candidates)
}

// addStep adds the step of a probe. The words of one expansion make one step.
func (plan *Plan) addStep(p *filter.Probe, schema *keys.Schema, e org.Estimate) {
	if len(p.Keys) == 0 || p.Part.Text == "" {
		plan.Steps = append(plan.Steps, Step{describe(p, schema), e})
		return
	}
	name := fmt.Sprintf("words with %.40q", p.Part.Text)
	if n := len(plan.Steps); n == 0 || plan.Steps[n-1].Keys != name {
		plan.Steps = append(plan.Steps, Step{name, org.Estimate{Exact: true}})
	}
	sum := &plan.Steps[len(plan.Steps)-1].Estimate
	sum.Candidates = min(sum.Candidates+e.Candidates, float64(plan.Records))
	sum.Exact = sum.Exact && e.Exact
	sum.Read += e.Read
	sum.Time += e.Time
	sum.Method = fmt.Sprintf("the slices of %d words of the vocabulary", sum.Read)
}

// slowCheck is about how many times longer it takes to check a record that
// must be decompressed, or asked of the host.
const slowCheck = 16
