package segment

import (
	"context"
	"runtime/debug"
	"slices"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A blockCursor runs a query over the signatures of a file of blocks.
type blockCursor struct {
	filter.Filter
	request  org.Request
	leaves   blockLeaves
	extents  []format.Extent
	ordinals []uint32

	// candidates are the signatures under which a record may match, and unsure
	// those of them under which one may fail to.
	candidates, unsure []uint64
	sure               []uint64
	// The records under candidates, and under sure.
	possible, certain stretches
}

// lower returns the query as a formula over the signatures of m.
func (b *blockCursor) lower(ctx context.Context, program *query.Program, m *Member) (filter.Ref, error) {
	b.request.Filter = &b.Filter
	b.Reset(m.blocks.signatures, nil)
	b.Coarse = true
	b.leaves.reset(m.Reader)
	if m.count == 0 {
		return filter.False, nil
	}
	return program.Lower(ctx, &b.Expr, m.schema, &b.leaves)
}

// start screens m, and leaves the cursor before its first window.
func (b *blockCursor) start(ctx context.Context, program *query.Program, m *Member) error {
	root, err := b.lower(ctx, program, m)
	if err != nil {
		return err
	}
	return b.answer(ctx, m, root)
}

// answer has the organization of m answer the probes of root, and binds it.
func (b *blockCursor) answer(ctx context.Context, m *Member, root filter.Ref) error {
	b.request.Probes = b.Probes(root)
	if len(b.request.Probes) > 0 {
		if err := m.org.Screen(ctx, &b.request); err != nil {
			return err
		}
	}
	b.Bind(root)
	return nil
}

// screen sets b.candidates and b.unsure.
func (b *blockCursor) screen(ctx context.Context, program *query.Program, m *Member) error {
	if err := b.start(ctx, program, m); err != nil {
		return err
	}
	b.candidates, b.unsure = b.candidates[:0], b.unsure[:0]
	for b.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.candidates = b.Possible().Append(b.candidates, b.Base())
		if b.Doubtful() {
			b.unsure = b.Unsure().Append(b.unsure, b.Base())
		}
	}
	return b.Err()
}

// formula screens the blocks of m, and returns the result as a formula of e, over
// its records. So all that reads records is the same with blocks as without.
func (b *blockCursor) formula(ctx context.Context, program *query.Program, m *Member, e *filter.Expr, columns *columnLeaves) (filter.Ref, error) {
	if err := b.screen(ctx, program, m); err != nil || len(b.candidates) == 0 {
		return filter.False, err
	}
	b.sure = appendExcept(b.sure[:0], b.candidates, b.unsure)
	if err := b.locate(ctx, m, &b.possible, b.candidates); err != nil {
		return filter.False, err
	}
	if err := b.locate(ctx, m, &b.certain, b.sure); err != nil {
		return filter.False, err
	}

	// Within a block that is in doubt, the file still knows the ID of each record.
	byID, err := program.LowerIDs(ctx, e, columns)
	if err != nil {
		return filter.False, err
	}
	return e.And(b.possible.formula(e), e.Or(b.certain.formula(e), byID)), nil
}

// locate sets s to the records under some signatures, with a stretch for each.
func (b *blockCursor) locate(ctx context.Context, m *Member, s *stretches, signatures []uint64) error {
	s.bounds, s.records = s.bounds[:0], m.count
	for _, signature := range signatures {
		s.bounds = append(s.bounds, signature, signature+1)
	}
	if err := m.blocks.starts.Map(ctx, m.file, s.bounds, &b.extents); err != nil {
		return err
	}
	if n := len(s.bounds); n > 0 && (!slices.IsSorted(s.bounds) || s.bounds[n-1] > uint64(m.count)) {
		return format.Corruptf("the blocks are out of order")
	}
	return nil
}

// appendBlocks appends the number of each block of m that may hold a match.
func (b *blockCursor) appendBlocks(ctx context.Context, dst []uint64, program *query.Program, m *Member) ([]uint64, error) {
	if len(m.Deleted) == 0 && m.count > 0 && m.blocks.numbers.Consecutive() {
		return b.appendConsecutive(ctx, dst, program, m)
	}
	if err := b.screen(ctx, program, m); err != nil {
		return dst, err
	}
	if len(m.Deleted) > 0 {
		if err := b.dropDeleted(ctx, m); err != nil {
			return dst, err
		}
	}
	if err := m.blocks.numbers.Map(ctx, m.file, b.candidates, &b.extents); err != nil {
		return dst, err
	}
	return append(dst, slices.Compact(b.candidates)...), nil
}

// appendConsecutive is appendBlocks where the numbers can be made as the bits are decoded.
func (b *blockCursor) appendConsecutive(ctx context.Context, dst []uint64, program *query.Program, m *Member) ([]uint64, error) {
	first, err := m.blocks.numbers.Get(ctx, m.file, 0)
	if err != nil {
		return dst, err
	}
	root, err := b.lower(ctx, program, m)
	if err != nil {
		return dst, err
	}

	// A host mostly asks for one rare key. Its candidates need no formula, which
	// would take a third of the time: see the benchmark's part "blocks".
	if ks := b.Conjunction(root); len(ks) == 1 && m.rareShortcut != nil {
		if ordinals, ok := m.rareShortcut.AppendCandidates(b.ordinals[:0], &ks[0]); ok {
			b.ordinals = ordinals
			for _, ordinal := range ordinals {
				dst = append(dst, first+uint64(ordinal))
			}
			return dst, nil
		}
	}
	if err := b.answer(ctx, m, root); err != nil {
		return dst, err
	}
	for b.Next() {
		if err := ctx.Err(); err != nil {
			return dst, err
		}
		dst = b.Possible().Append(dst, first+b.Base())
	}
	return dst, b.Err()
}

// dropDeleted takes out the candidates under which all records are deleted.
func (b *blockCursor) dropDeleted(ctx context.Context, m *Member) error {
	if err := b.locate(ctx, m, &b.possible, b.candidates); err != nil {
		return err
	}
	kept := b.candidates[:0]
	for i, signature := range b.candidates {
		ordinal, end := b.possible.bounds[2*i], b.possible.bounds[2*i+1]
		for ordinal < end && m.IsDeleted(int(ordinal)) {
			ordinal++
		}
		if ordinal < end {
			kept = append(kept, signature)
		}
	}
	b.candidates = kept
	return nil
}

// blockCursor returns that of c, which most cursors never need.
func (c *cursor) blockCursor() *blockCursor {
	if c.blocks == nil {
		c.blocks = new(blockCursor)
	}
	return c.blocks
}

// appendBlocks is that of blockCursor, for a member of either kind.
func (c *cursor) appendBlocks(ctx context.Context, dst []uint64, program *query.Program, m *Member) ([]uint64, error) {
	if m.blocks != nil {
		return c.blockCursor().appendBlocks(ctx, dst, program, m)
	}
	if err := c.start(ctx, program, m); err != nil {
		return dst, err
	}
	result := Result{IDs: dst}
	if err := c.drain(ctx, &result, Possible); err != nil {
		return dst, err
	}
	for i := len(dst); i < len(result.IDs); i++ {
		result.IDs[i] /= max(m.blockSpan, 1)
	}
	return compactFrom(result.IDs, len(dst)), nil
}

// Blocks appends to dst the number of each block that may hold a match of q, in
// ascending order. After an error dst is returned as it was.
func (h *Handle) Blocks(ctx context.Context, dst []uint64, q *query.Root) ([]uint64, error) {
	s, err := h.begin()
	if err != nil {
		return dst, err
	}
	defer h.end(s)
	all, err := s.blocks(ctx, dst, q)
	if err != nil {
		return dst, err
	}
	s.finished = true
	return all, nil
}

// compactFrom takes the repeats out of numbers[first:], which ascend.
func compactFrom(numbers []uint64, first int) []uint64 {
	distinct := slices.Compact(numbers[first:])
	return numbers[:first+len(distinct)]
}

func (s *session) blocks(ctx context.Context, dst []uint64, q *query.Root) (_ []uint64, err error) {
	if err := s.compile(ctx, q); err != nil {
		return nil, err
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	first := len(dst)
	for i := range s.view.Members {
		m, before := &s.view.Members[i], len(dst)
		dst, err = s.cursor.appendBlocks(ctx, dst, &s.program, m)
		if err != nil {
			return nil, err
		}
		if err := m.file.Unchanged(); err != nil {
			return nil, err
		}
		if before > first {
			// A block may have records in several members.
			s.merge(dst[first:], before-first)
			dst = compactFrom(dst, first)
		}
	}
	return dst, nil
}
