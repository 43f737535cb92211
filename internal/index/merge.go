package index

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A merge makes one segment of the live records of several. Its sources either
// all have signatures, or are all plain: then it is said to index them.
type merge struct {
	builder
	sources  []*member
	inputs   []input // the sources as they were at the start
	weight   int64
	indexing bool
	// cancel stops a merge that nobody asked for; it is nil for the others.
	cancel context.CancelFunc
}

// newMerge prepares to merge members that are held, in memory.
func (s *Store) newMerge(setup *setup, held []member) *merge {
	m := &merge{inputs: make([]input, len(held)), indexing: held[0].IsPlain()}
	m.builder = builder{setup: setup, limits: s.limits, mayRejectAll: m.indexing}
	for i := range held {
		m.inputs[i].member = held[i]
		m.weight += held[i].weight()
	}
	return m
}

// begin claims members for a merge. It needs mu.
func (s *Store) begin(sources []*member) *merge {
	m := s.newMerge(s.setup, hold(sources))
	m.sources = sources
	if s.writesFiles() && m.weight > s.limits.small {
		m.dir = s.dir
	}
	for _, source := range sources {
		source.merge = m
	}
	s.merges = append(s.merges, m)
	return m
}

var errExited = errors.New("the host's code ended the goroutine")

// run carries out m. If it fails, the members are as they were.
func (s *Store) run(ctx context.Context, m *merge) error {
	err := errExited // unless the next step returns
	defer func() { s.end(m, err, ctx.Err() == nil) }()
	err = fault.Catch(func() error { return m.combine(ctx) })

	// A holder of write may wait for a merge that is indexing. Any other merge
	// waits for write, so that its holder sees the members stand still.
	if m.indexing || s.readOnly {
		err = s.conclude(m, err)
		return err
	}
	s.write.Lock()
	defer s.write.Unlock()
	err = s.conclude(m, err)
	if s.dir == nil {
		return err
	}
	if err == nil {
		if m.dir != nil {
			s.needsCheckpoint.Store(true) // or a crash would waste the work
		}
		err = s.checkpointIfDue()
	}
	s.sweep()
	return err
}

// combine writes the segments of the merge.
func (m *merge) combine(ctx context.Context) error {
	members := make([]segment.Member, len(m.inputs))
	for i := range m.inputs {
		members[i] = m.inputs[i].Member
	}
	origins := segment.Origins(members, m.config)
	for i := range m.inputs {
		m.inputs[i].origin = origins[i]
	}

	records := record.NewAppender(m.limits.sorter/2, m.config.Env.Temp)
	defer func() { _ = records.Close() }() // its scratch file has served
	if err := gather(ctx, records, m.inputs, m.config); err != nil {
		return err
	}
	if err := hostIsDown(m.inputs); err != nil || records.Len() == 0 {
		return err
	}
	table, err := records.Table()
	if err != nil {
		return err
	}
	return m.build(ctx, table, origins)
}

// conclude puts what m has made in the place of its sources, unless it ended
// with an error: then it lets go of it.
func (s *Store) conclude(m *merge, err error) error {
	defer m.releaseInputs()
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		err = m.repeatDeletions()
	}
	for _, made := range m.made {
		if made.file.number != 0 {
			s.newFiles = append(s.newFiles, made.file.number)
		}
		if err != nil {
			_ = made.file.release() // the first failure is the one to report
		}
	}
	if err != nil {
		return err
	}

	for i, source := range m.sources {
		source.keepOnly(m.inputs[i].host.left)
		source.pinned = true
		s.survived = cmp.Or(s.survived, m.inputs[i].host.failure)
	}
	s.survived = cmp.Or(s.survived, m.hostPanic)
	s.members = append(s.members, m.made...)
	s.rearranged.Store(true)
	s.publish()
	return nil
}

// repeatDeletions deletes from the result the records that the sources have lost
// since the start. It needs mu.
func (m *merge) repeatDeletions() error {
	for i, source := range m.sources {
		was := &m.inputs[i].member
		if source.dead == was.dead {
			continue
		}
		// The result has other ordinals, so go by the IDs.
		for ids := range addedBits(was.Deleted, source.Deleted) {
			if err := was.ToIDs(noCancel, ids); err != nil {
				return was.file.blame(err)
			}
			for _, made := range m.made {
				ordinals, err := made.find(ids)
				if err != nil {
					return err
				}
				made.delete(ordinals)
			}
		}
	}
	return nil
}

func (m *merge) releaseInputs() {
	for i := range m.inputs {
		_ = m.inputs[i].file.release() // a failure to unmap harms no record
	}
	m.inputs = nil
}

// end frees the sources of m, and starts whatever is due next.
func (s *Store) end(m *merge, err error, wanted bool) {
	m.releaseInputs() // any are left only if the host's code ended the goroutine
	s.mu.Lock()
	defer s.mu.Unlock()
	failed := err != nil && wanted
	for _, source := range m.sources {
		source.merge, source.failed = nil, failed
	}
	if failed {
		s.mergeErr = err
	}
	s.merges = slices.DeleteFunc(s.merges, func(other *merge) bool { return other == m })
	s.schedule()
	s.merged.Broadcast()
}
