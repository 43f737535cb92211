package segment

import (
	"context"
	"errors"
	"fmt"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A scanner is the whole query as a filter.Predicate on a plain file. It is
// exact, so such a file adds no false drops, and never needs the host's records.
type scanner struct {
	ctx     context.Context
	program *query.Program
	member  *Member
	ordinal int // of the record under test
}

// start returns the formula of the cursor's query for m.
func (s *scanner) start(ctx context.Context, c *cursor, m *Member) filter.Ref {
	*s = scanner{ctx: ctx, program: c.program, member: m}
	return c.Where(s)
}

// Share implements filter.Predicate.
func (s *scanner) Share() float64 { return 1 }

// Seek implements filter.Predicate.
func (s *scanner) Seek(w int) int { return w }

// KeepList implements filter.Predicate.
func (s *scanner) KeepList(w int, dst, list []uint16) ([]uint16, error) {
	err := s.guard(func() error {
		for _, i := range list {
			matched, err := s.match(w*kernel.WindowBits + int(i))
			if err != nil {
				return err
			}
			if matched {
				dst = append(dst, i)
			}
		}
		return nil
	})
	return dst, err
}

// KeepBitmap implements filter.Predicate.
func (s *scanner) KeepBitmap(w int, words *[kernel.WindowWords]uint64) error {
	base := w * kernel.WindowBits
	used := min((s.member.count-base+63)/64, len(words))
	return s.guard(func() error {
		for i, word := range words[:used] {
			for ; word != 0; word &= word - 1 {
				bit := bits.TrailingZeros64(word)
				matched, err := s.match(base + i*64 + bit)
				if err != nil {
					return err
				}
				if !matched {
					words[i] &^= 1 << bit
				}
			}
		}
		return nil
	})
}

func (s *scanner) match(ordinal int) (bool, error) {
	if ordinal >= s.member.count || s.member.IsDeleted(ordinal) {
		return false, nil
	}
	if ordinal%64 == 63 {
		if err := s.ctx.Err(); err != nil {
			return false, err
		}
	}
	s.ordinal = ordinal
	entry := s.member.PlainEntry(ordinal)
	s.program.SetID(entry.ID)
	return s.program.Match(s.ctx, entry.Record)
}

// guard names the record on which the host's analyzer panics, so that the host can delete it.
func (s *scanner) guard(scan func() error) error {
	err := fault.Catch(func() error { return Guard(scan) })
	if err == nil {
		return nil
	}
	if _, panicked := errors.AsType[*fault.Panic](err); panicked {
		return fmt.Errorf("sigfile: analyzing record %d: %w", s.member.PlainEntry(s.ordinal).ID, err)
	}
	return err
}

// explainPlain counts the matches of a plain file, which has nothing to estimate them from.
func (c *cursor) explainPlain(ctx context.Context, program *query.Program, m *Member) (Plan, error) {
	if err := c.start(ctx, program, m); err != nil {
		return Plan{}, err
	}
	plan := Plan{Organization: "plain", Records: m.count - kernel.Count(m.Deleted)}
	for c.Next() {
		plan.Candidates += float64(c.Possible().Count())
	}
	plan.Time = m.costs.Finish(m.count, float64(plan.Records))
	return plan, c.Err()
}
