package segment

import (
	"context"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A session is the scratch space of one reader, and its hold on a View.
type session struct {
	view     *View
	stripe   int
	finished bool

	program       query.Program
	cursor        cursor
	merged        []uint64
	streams, live []*candidateStream // for Iterate
	words         []idWord           // for SearchBits
	peak          int                // the size of the largest query that it has run
	ranker        *ranker
}

// bloated reports whether s holds far more scratch space than queries now need.
// A pool that is in constant use would keep that for ever.
func (s *session) bloated() bool {
	const largeQuery, largeBuffers = 1 << 13, 16 << 20
	size, buffers := s.program.Size()
	size += s.cursor.Size() + len(s.cursor.columns.tests)
	s.peak = max(s.peak, size)
	buffers += cap(s.cursor.fetcher.record) + 8*cap(s.merged) + 16*cap(s.words)
	return s.peak > largeQuery && size < s.peak/16 || buffers > largeBuffers
}

func (s *session) compile(ctx context.Context, q *query.Root) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var analyzer analyze.Analyzer
	if len(s.view.Members) > 0 {
		analyzer = s.view.Members[0].analyzer
	}
	return s.program.Compile(q, analyzer)
}

// A Mode says what is done with the candidates that are not certain.
type Mode uint8

// The modes.
const (
	Exact    Mode = iota // they are looked at, and the matches go to IDs
	Possible             // they go to IDs
	Sifted               // they go to Unsure
	Counted              // as Exact, but the matches are only counted
)

// A Result is what a query appends to.
type Result struct {
	IDs, Unsure []uint64
	Count       int
}

// Search adds the answer to q to r, in ascending order. After an error r is as it was.
func (h *Handle) Search(ctx context.Context, r *Result, q *query.Root, mode Mode) error {
	if h.turnsAway(q) {
		return ctx.Err()
	}
	s, err := h.begin()
	if err != nil {
		return err
	}
	defer h.end(s)
	before := *r
	if err = s.search(ctx, r, q, mode); err != nil {
		*r = before
	}
	s.finished = err == nil
	return err
}

func (s *session) search(ctx context.Context, r *Result, q *query.Root, mode Mode) (err error) {
	if err := s.compile(ctx, q); err != nil {
		return err
	}
	defer survive(debug.SetPanicOnFault(true), &err)

	// Each member appends its answer, which is then merged with those before it.
	firstID, firstUnsure := len(r.IDs), len(r.Unsure)
	for i := range s.view.Members {
		m, ids, unsure := &s.view.Members[i], len(r.IDs), len(r.Unsure)
		if err := s.cursor.search(ctx, &s.program, m, r, mode); err != nil {
			return err
		}
		if err := m.file.Unchanged(); err != nil {
			return err
		}
		if i > 0 {
			s.merge(r.IDs[firstID:], ids-firstID)
			s.merge(r.Unsure[firstUnsure:], unsure-firstUnsure)
		}
	}
	return nil
}

// search adds the answer of one member to r.
func (c *cursor) search(ctx context.Context, program *query.Program, m *Member, r *Result, mode Mode) error {
	root, err := c.lower(ctx, program, m)
	if err != nil {
		return err
	}
	if slices := c.shortcut.find(m, c.Conjunction(root)); slices != nil {
		return c.intersect(ctx, slices, r, mode)
	}
	if m.IsPlain() && c.screenConjunction(m, c.Conjunction(root)) {
		return c.addMatches(ctx, r, mode)
	}
	if err := c.answer(ctx, m, root); err != nil {
		return err
	}
	return c.drain(ctx, r, mode)
}

// idOffset returns what to add to ordinals as the bits are decoded. That makes
// consecutive IDs. Others are looked up afterwards, and then it is 0.
func (r *Reader) idOffset() uint64 {
	if r.ids.Consecutive() {
		return r.firstID
	}
	return 0
}

// drain adds the IDs of all windows to r.
func (c *cursor) drain(ctx context.Context, r *Result, mode Mode) error {
	mode = c.file.settle(mode)
	offset := c.file.idOffset()
	ids, unsure := len(r.IDs), len(r.Unsure)

	// A window that has doubts is gathered, and one that has none goes straight to r.
	for c.Next() {
		err := ctx.Err()
		switch {
		case err != nil, c.Possible().Empty():
		case mode != Possible && c.gather():
			if c.full() {
				err = c.flush(ctx, r, mode, offset)
			}
		case mode == Counted:
			r.Count += c.Possible().Count()
		default:
			r.IDs = c.Possible().Append(r.IDs, c.Base()+offset)
		}
		if err != nil {
			return err
		}
	}
	if err := c.Err(); err != nil {
		return err
	}

	// Settle what a remote file has gathered, and then find the IDs.
	if len(c.unsure) > 0 && (mode == Sifted || mode == Exact && !c.file.hasRecords) {
		if err := c.fetcher.warmIDs(ctx, c.file, r.IDs[ids:], c.candidates); err != nil {
			return err
		}
	}
	if err := c.flush(ctx, r, mode, offset); err != nil || c.file.ids.Consecutive() {
		return err
	}
	if err := c.fetcher.toIDs(ctx, c.file, r.IDs[ids:]); err != nil {
		return err
	}
	return c.fetcher.toIDs(ctx, c.file, r.Unsure[unsure:])
}

// flush moves the gathered candidates to r.
func (c *cursor) flush(ctx context.Context, r *Result, mode Mode, offset uint64) (err error) {
	if len(c.unsure) == 0 {
		return nil
	}
	candidates, others := c.candidates, c.unsure
	c.candidates, c.unsure = candidates[:0], others[:0]
	if mode != Sifted {
		others, err = c.resolve(ctx, others)
		if err != nil {
			return err
		}
	}
	if mode == Counted {
		r.Count += len(candidates) - len(others)
		return nil
	}

	// The others are now the false drops, or for Sift the uncertain.
	for _, ordinals := range [...][]uint64{candidates, others} {
		for i := range ordinals {
			ordinals[i] += offset
		}
	}
	r.IDs = appendExcept(r.IDs, candidates, others)
	if mode == Sifted {
		r.Unsure = append(r.Unsure, others...)
	}
	return nil
}

// merge puts ids in order, given that those before and after mid are.
func (s *session) merge(ids []uint64, mid int) {
	if mid == 0 || mid == len(ids) || ids[mid-1] < ids[mid] {
		return
	}
	s.merged = append(s.merged[:0], ids[mid:]...)
	for i, j := mid, len(s.merged); j > 0; {
		if i > 0 && ids[i-1] > s.merged[j-1] {
			ids[i+j-1] = ids[i-1]
			i--
		} else {
			ids[i+j-1] = s.merged[j-1]
			j--
		}
	}
}
