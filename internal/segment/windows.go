package segment

import (
	"context"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A windowVisitor is given the matches of one window of m, of which there may be
// none. base is the ordinal of the window's first record. The set lasts until it returns.
type windowVisitor func(m *Member, base uint64, matches *bitslice.Set) error

// eachWindow passes the exact matches of q to visit, member by member and window by window.
func (h *Handle) eachWindow(ctx context.Context, q *query.Root, visit windowVisitor) error {
	s, err := h.begin()
	if err != nil {
		return err
	}
	defer h.end(s)
	err = s.eachWindow(ctx, q, visit)
	s.finished = err == nil
	return err
}

// eachWindow is that of Handle, for a caller that needs the View afterwards.
func (s *session) eachWindow(ctx context.Context, q *query.Root, visit windowVisitor) (err error) {
	if err := s.compile(ctx, q); err != nil {
		return err
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	for i := range s.view.Members {
		m := &s.view.Members[i]
		if err := s.cursor.start(ctx, &s.program, m); err != nil {
			return err
		}
		if err := s.cursor.visitWindows(ctx, m, visit); err != nil {
			return err
		}
		if err := m.file.Unchanged(); err != nil {
			return err
		}
	}
	return nil
}

func (c *cursor) visitWindows(ctx context.Context, m *Member, visit windowVisitor) error {
	for c.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := c.dropFalse(ctx); err != nil {
			return err
		}
		if c.Possible().Empty() {
			continue
		}
		if err := visit(m, c.Base(), c.Possible()); err != nil {
			return err
		}
	}
	return c.Err()
}

// dropFalse leaves just the matches among the window's candidates.
func (c *cursor) dropFalse(ctx context.Context) error {
	if !c.Doubtful() {
		return nil
	}
	c.unsure = c.Unsure().Append(c.unsure[:0], c.Base())
	if err := c.Err(); err != nil || len(c.unsure) == 0 {
		return err
	}
	rejected, err := c.resolve(ctx, c.unsure)
	if err == nil && len(rejected) > 0 {
		c.Drop(rejected)
	}
	return err
}
