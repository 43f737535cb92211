package index

import (
	"context"
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
)

// A merge makes one segment of the live records of several.
type merge struct {
	sources []*part
	held    []part // the sources as they were at the start
	large   bool
	// cancel stops a merge that nobody asked for; it is nil for Compact.
	cancel context.CancelFunc
	// overtaken has the IDs that were deleted or replaced since the start.
	overtaken []uint64
}

// begin claims parts for a merge. It needs mu.
func (s *Store) begin(parts []*part) *merge {
	m := &merge{sources: parts, held: acquire(parts), large: weigh(parts) > s.limits.small}
	for _, p := range parts {
		p.merge = m
	}
	s.merges = append(s.merges, m)
	return m
}

func weigh(parts []*part) (bytes int64) {
	for _, p := range parts {
		bytes += p.weight()
	}
	return bytes
}

// run carries out m. If it fails, the parts are as they were.
func (s *Store) run(ctx context.Context, m *merge) (err error) {
	defer func() { s.end(m, err, ctx.Err() == nil) }()
	inputs := make([]input, len(m.held))
	for i, p := range m.held {
		inputs[i].part = p
	}
	fresh, err := s.combine(ctx, inputs, m.large && s.dir != nil)

	s.write.Lock()
	defer s.write.Unlock()
	if err == nil {
		err = s.install(m, inputs, fresh)
	}
	_ = release(m.held) // a failure to unmap harms no record
	m.held = nil
	if s.dir == nil {
		return err
	}
	if fresh != nil && fresh.number != 0 {
		s.dir.adopt(fresh.number)
		s.outgrown = true
	}
	if err == nil && s.outgrown && !s.uncommitted && s.refusal == nil {
		err = s.checkpoint()
	}
	s.sweep()
	return err
}

func (s *Store) combine(ctx context.Context, inputs []input, inFile bool) (*part, error) {
	sorter := record.NewSorter(s.limits.sorter, s.config.Env.Temp)
	defer func() { _ = sorter.Close() }() // its scratch files have served
	if err := gather(ctx, sorter, inputs, s.config); err != nil {
		return nil, err
	}
	return s.build(ctx, sorter, inFile)
}

// install puts fresh, which may be nil, in the place of the sources.
func (s *Store) install(m *merge, inputs []input, fresh *part) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if fresh != nil {
		slices.Sort(m.overtaken)
		hits, err := fresh.find(m.overtaken)
		if err != nil {
			return errors.Join(err, fresh.release())
		}
		fresh.mask(hits)
	}
	for i, p := range m.sources {
		p.keepOnly(inputs[i].left)
		p.pinned = true
	}
	s.drifted = true
	s.replace(fresh)
	return nil
}

// end frees the sources of m, and starts whatever is due next.
func (s *Store) end(m *merge, err error, wanted bool) {
	_ = release(m.held) // only after a panic in the host's code are any left
	s.mu.Lock()
	defer s.mu.Unlock()
	failed := err != nil && wanted
	for _, p := range m.sources {
		p.merge, p.failed = nil, failed
	}
	if failed {
		s.mergeErr = err
	}
	s.merges = slices.DeleteFunc(s.merges, func(other *merge) bool { return other == m })
	s.schedule()
	s.merged.Broadcast()
}
