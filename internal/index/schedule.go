package index

import (
	"cmp"
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

const (
	// minIndexing is the bytes of plain segments that are worth indexing while changes keep coming.
	minIndexing = 256 << 10
	// maxRejected is how many rejected members may stand apart before they are joined.
	maxRejected = 8
	// A merge may start beside others if it is this many times lighter than each,
	// so that tiny segments do not pile up behind a long merge.
	lighter = 16
)

// schedule starts the merges that are due, and tells Put whether to wait for them. It needs mu.
func (s *Store) schedule() {
	indexed, backlog := s.tally()
	tooMany := indexed > s.limits.members
	s.crowded.Store(tooMany || backlog > s.limits.backlog && s.queried.Load())
	if s.paused > 0 || s.ctx.Err() != nil {
		return
	}
	if s.indexingIsDue(backlog) {
		s.start(s.chooseRecent())
	}
	for s.start(s.choose(tooMany)) {
	}
}

// tally counts the members that merges could join, and the bytes that wait for signatures.
func (s *Store) tally() (indexed int, backlog int64) {
	for _, m := range s.members {
		if m.isRecent() {
			backlog += m.weight()
		} else if m.isIndexed() && !m.pinned && !m.full {
			indexed++
		}
	}
	return indexed, backlog
}

// start merges sources in the background, and reports whether it does.
func (s *Store) start(sources []*member) bool {
	if len(sources) == 0 || s.readOnly && !s.hasMemoryFor(sources) {
		return false
	}
	m := s.begin(sources)
	ctx, cancel := context.WithCancel(s.ctx)
	m.cancel = cancel
	go func() {
		defer cancel()
		_ = s.run(&yielding{Context: ctx, queried: &s.queried}, m) // kept in mergeErr
	}()
	return true
}

// hasMemoryFor reports whether a Store that has no scratch files can merge sources
// within its limit. What it cannot index, queries go on scanning.
func (s *Store) hasMemoryFor(sources []*member) bool {
	need := weigh(sources) * buildOverhead
	for _, m := range s.merges {
		need += m.weight * buildOverhead
	}
	for _, m := range s.members {
		if m.file.number == 0 {
			need += int64(len(m.file.data))
		}
	}
	return need <= s.limits.memory
}

func (s *Store) isIndexing() bool {
	return slices.ContainsFunc(s.merges, func(m *merge) bool { return m.indexing })
}

func (s *Store) indexingIsDue(backlog int64) bool {
	switch {
	case backlog == 0 || !s.queried.Load() || s.isIndexing():
		return false
	case s.readOnly && s.setup.config.OmitRecords:
		return backlog >= minIndexing // the segments cannot be merged, so they must be few
	}
	return backlog >= minIndexing || !s.busy.Load()
}

// chooseRecent returns the plain members to index next.
func (s *Store) chooseRecent() []*member {
	recent := s.filter(func(m *member) bool { return m.isRecent() && !m.failed })
	if len(recent) == 0 {
		return nil
	}
	fitting := smallest(recent, int64(s.limits.plain), (*member).weight)
	return s.withRejected(recent[:max(len(fitting), 1)])
}

// withRejected adds rejected members to those that are about to be indexed, if they have become many.
func (s *Store) withRejected(recent []*member) []*member {
	rejected := s.filter(func(m *member) bool { return m.rejected })
	if len(recent) == 0 || len(rejected) <= maxRejected {
		return recent
	}
	return append(recent, smallest(rejected, int64(s.limits.plain), (*member).weight)...)
}

// choose asks the policy about the members that have signatures and are free.
func (s *Store) choose(tooMany bool) (chosen []*member) {
	free := s.filter(func(m *member) bool { return s.mayMerge(m) && !m.pinned })
	for _, running := range s.merges {
		if !running.indexing {
			free = smallest(free, min(running.weight/lighter, s.limits.small), (*member).weight)
		}
	}
	summaries := make([]summary, len(free))
	for i, m := range free {
		summaries[i] = m.summary()
	}
	indexes := plan(summaries, s.pace())
	if indexes == nil && tooMany {
		indexes = plan(summaries, serving)
	}
	var total int64
	for _, i := range indexes {
		chosen = append(chosen, free[i])
		total += int64(free[i].live())
	}
	if total == 0 {
		return nil
	}

	// The host may have caught up, so pinned members are tried again by any merge
	// whose work they would no more than double.
	pinned := s.filter(func(m *member) bool { return s.mayMerge(m) && m.pinned })
	work := func(m *member) int64 { return int64(m.live() + maskWords(m.Len()) - 1) }
	return append(chosen, smallest(pinned, min(total, record.MaxCount-total), work)...)
}

func (s *Store) mayMerge(m *member) bool {
	if s.readOnly && (m.file.number != 0 || s.setup.config.OmitRecords) {
		return false
	}
	return m.isIndexed() && m.merge == nil && !m.failed
}

func (m *member) summary() summary {
	s := summary{records: m.live(), bytes: m.weight(), fieldLoad: m.file.fieldLoad}
	s.deadShare = max(m.deadShare(), float64(m.dead)/float64(m.Len()))
	if m.full {
		s.fieldLoad = keys.MaxFields
	}
	return s
}

func (s *Store) pace() pace {
	switch {
	case !s.queried.Load():
		return loading
	case s.busy.Load():
		return mixed
	}
	return serving
}

// filter returns the members that pass a test. It needs mu.
func (s *Store) filter(passes func(*member) bool) (members []*member) {
	for _, m := range s.members {
		if passes(m) {
			members = append(members, m)
		}
	}
	return members
}

// smallest returns as many of members as fit in budget. It sorts them by cost.
func smallest(members []*member, budget int64, cost func(*member) int64) []*member {
	slices.SortStableFunc(members, func(a, b *member) int { return cmp.Compare(cost(a), cost(b)) })
	for i, m := range members {
		budget -= cost(m)
		if budget < 0 {
			return members[:i]
		}
	}
	return members
}
