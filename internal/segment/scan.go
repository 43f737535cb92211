package segment

import (
	"context"
	"errors"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// settle returns the mode in which to search r. A plain file has its records at
// hand, even where the host keeps the others, so it leaves nothing uncertain.
func (r *Reader) settle(mode Mode) Mode {
	if r.IsPlain() && mode != Counted {
		return Exact
	}
	return mode
}

// screenConjunction sets c.candidates to the live records of a plain file that may
// have all of ks, and reports whether the sketch could tell. Going through the formula
// costs more than the screening itself: see BenchmarkIndexFresh.
func (c *cursor) screenConjunction(m *Member, ks []keys.Key) bool {
	ordinals, screened := m.plain.sketch.candidates(&c.request, ks)
	for _, ordinal := range ordinals {
		if !m.IsDeleted(int(ordinal)) {
			c.candidates = append(c.candidates, uint64(ordinal))
		}
	}
	return screened
}

// addMatches is drain, after screenConjunction.
func (c *cursor) addMatches(ctx context.Context, r *Result, mode Mode) error {
	first := len(r.IDs)
	c.unsure = append(c.unsure, c.candidates...)
	if err := c.flush(ctx, r, c.file.settle(mode), 0); err != nil {
		return err
	}
	return c.fetcher.toIDs(ctx, c.file, r.IDs[first:])
}

// resolvePlain is resolve for a plain file. Only there can a record lie on which
// the host's analyzer panics, and the error names it, so that it can be deleted.
func (c *cursor) resolvePlain(ctx context.Context, ordinals []uint64) (rejected []uint64, err error) {
	var entry Entry
	rejected = ordinals[:0]
	scan := func() error {
		for i, ordinal := range ordinals {
			if i%64 == 63 && ctx.Err() != nil {
				return ctx.Err()
			}
			entry = c.file.PlainEntry(int(ordinal))
			c.program.SetID(entry.ID)
			matched, err := c.program.Match(ctx, entry.Record)
			if err != nil {
				return err
			}
			if !matched {
				rejected = append(rejected, ordinal)
			}
		}
		return nil
	}

	// Guard comes first, so that a memory fault is not blamed on the analyzer.
	err = fault.Catch(func() error { return Guard(scan) })
	if _, panicked := errors.AsType[*fault.Panic](err); panicked {
		err = fmt.Errorf("sigfile: analyzing record %d: %w", entry.ID, err)
	}
	return rejected, err
}

// explainPlain counts the matches of a plain file, which has nothing to estimate them from.
func (c *cursor) explainPlain(ctx context.Context, program *query.Program, m *Member) (Plan, error) {
	if err := c.start(ctx, program, m); err != nil {
		return Plan{}, err
	}
	plan := Plan{Organization: "plain", Records: m.count - kernel.Count(m.Deleted)}
	plan.Time = m.costs.Finish(m.count, float64(c.MostUnsure()))
	err := c.visitWindows(ctx, m, func(_ *Member, _ uint64, matches *bitslice.Set) error {
		plan.Candidates += float64(matches.Count())
		return nil
	})
	return plan, err
}
