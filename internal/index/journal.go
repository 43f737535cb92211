package index

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A mark is a place in the history of changes: how many bytes came before.
type mark int64

// A journal holds the changes since the last flush. It has a lock of its own, so
// that a writer carries on while a query seals. Holders of Store.write, who
// alone change it, may read it without.
type journal struct {
	mu      sync.Mutex
	start   mark
	changes Changes
}

// add appends c and sets stale, as one step.
func (j *journal) add(c Changes, stale *atomic.Bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(c) > cap(j.changes)-len(j.changes) {
		// Doubling copies less than append would.
		j.changes = append(make(Changes, 0, 2*len(j.changes)+len(c)), j.changes...)
	}
	j.changes = append(j.changes, c...)
	stale.Store(true)
}

// clearIfAt clears stale if no change came after m.
func (j *journal) clearIfAt(m mark, stale *atomic.Bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.start+mark(len(j.changes)) == m {
		stale.Store(false)
	}
}

func (j *journal) end() mark {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.start + mark(len(j.changes))
}

func (j *journal) since(m mark) Changes {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.changes[m-j.start:]
}

// reset forgets the changes, which must all be sealed. It keeps their room if it
// is at most keep bytes.
func (j *journal) reset(keep int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.start, j.changes = j.start+mark(len(j.changes)), j.changes[:0]
	if cap(j.changes) > keep {
		j.changes = nil
	}
}

// Current returns a Handle that shows the changes made so far.
func (s *Store) Current(context.Context) *segment.Handle {
	if s.stale.Load() {
		if err := s.refresh(); err != nil {
			return segment.Failed(err)
		}
	}
	return &s.Handle
}

// refresh lets a query see the changes that were made before it began.
func (s *Store) refresh() error {
	need := s.journal.end()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.released {
		return fault.ErrClosed
	}
	if s.sealed < need {
		if err := s.seal(); err != nil {
			return err
		}
	}
	s.journal.clearIfAt(s.sealed, &s.stale)
	s.queried = true
	s.schedule()
	return nil
}

// seal moves the journal's new changes into the parts, all or none. It needs mu.
func (s *Store) seal() error {
	pending := s.journal.since(s.sealed)
	if len(pending) == 0 {
		return nil
	}
	var ids []uint64
	b := record.NewSorter(math.MaxInt64/8, nil) // never spills, so needs no Close
	err := pending.outcome(func(c change) error {
		if ids = append(ids, c.id); !c.put {
			return nil
		}
		return b.Add(c.id, c.record)
	})
	hits := make([][]hit, len(s.parts))
	for i := 0; err == nil && i < len(s.parts); i++ {
		hits[i], err = s.parts[i].find(ids)
	}
	var fresh *part
	if err == nil {
		fresh, err = s.build(noCancel, b, false)
	}
	if err != nil {
		return err
	}
	for i, p := range s.parts {
		p.mask(hits[i])
	}
	s.sealed += mark(len(pending))
	s.replace(fresh)
	return nil
}

// replace drops the parts that have no live record, adds fresh unless it is
// nil, and shows the result to queries. It needs mu.
func (s *Store) replace(fresh *part) {
	if fresh != nil {
		s.parts = append(s.parts, fresh)
	}
	s.parts = slices.DeleteFunc(s.parts, func(p *part) bool {
		if p.live() == 0 {
			_ = p.release() // a failure to unmap harms no record
		}
		return p.live() == 0
	})
	slices.SortFunc(s.parts, byFirstID)
	held := acquire(s.parts)
	members := make([]segment.Member, len(held))
	unpinned := 0
	for i, p := range held {
		members[i] = segment.Member{Reader: p.Reader, Deleted: p.deleted}
		if !p.pinned {
			unpinned++
		}
	}
	if len(members) == 0 {
		members = append(members, segment.Member{Reader: s.empty})
	}
	s.crowded.Store(unpinned > s.limits.parts)
	_ = s.Handle.Publish(segment.NewView(members, func() error { return release(held) })) // as above
}
