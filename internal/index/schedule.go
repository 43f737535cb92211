package index

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
)

// schedule starts the merges that are due. One large and one small may run at
// a time, so that tiny segments do not pile up behind a long merge. It needs mu.
func (s *Store) schedule() {
	for !s.readOnly && s.paused == 0 && s.ctx.Err() == nil {
		parts := s.choose()
		if parts == nil || s.running(weigh(parts) > s.limits.small) {
			return
		}
		m := s.begin(parts)
		ctx, cancel := context.WithCancel(s.ctx)
		m.cancel = cancel
		go func() {
			defer cancel()
			_ = s.run(ctx, m) // kept in mergeErr
		}()
	}
}

func (s *Store) running(large bool) bool {
	return slices.ContainsFunc(s.merges, func(m *merge) bool { return m.large == large })
}

// choose asks the policy about the parts that are free.
func (s *Store) choose() (chosen []*part) {
	var free, pinned []*part
	for _, p := range s.parts {
		switch {
		case p.merge != nil || p.failed:
		case p.pinned:
			pinned = append(pinned, p)
		default:
			free = append(free, p)
		}
	}
	if s.running(true) {
		free = smallest(free, s.limits.small, (*part).weight)
	}
	sizes := make([]census, len(free))
	for i, p := range free {
		sizes[i] = census{p.live(), p.dead}
	}
	indexes := plan(sizes, s.queried)
	if indexes == nil && s.crowded.Load() {
		indexes = plan(sizes, true)
	}
	var total int64
	for _, i := range indexes {
		chosen, total = append(chosen, free[i]), total+int64(free[i].live())
	}
	// The host may have caught up, so pinned parts are tried again by any merge
	// whose work they would no more than double.
	return append(chosen, smallest(pinned, min(total, record.MaxCount-total), func(p *part) int64 {
		return int64(p.live() + p.Len()/64)
	})...)
}

// smallest returns as many of parts as fit in budget. It reorders them.
func smallest(parts []*part, budget int64, cost func(*part) int64) []*part {
	slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(cost(a), cost(b)) })
	for i, p := range parts {
		if budget -= cost(p); budget < 0 {
			return parts[:i]
		}
	}
	return parts
}

// retry gives the merges that failed another chance. It needs mu.
func (s *Store) retry() {
	for _, p := range s.parts {
		p.failed = false
	}
	s.mergeErr = nil
	s.schedule()
}

// reprieve lets merges have the pinned parts again, after a commit: by then a host
// has often ended the transaction that hid its records. It does so once for each
// part, as the host may never have them.
func (s *Store) reprieve() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.parts {
		if p.pinned && !p.reprieved {
			p.pinned, p.reprieved = false, true
		}
	}
	s.schedule()
}

// awaitMerges waits until enough is true or no merge is due. It tries those that
// failed once more, and returns the error if they fail again.
func (s *Store) awaitMerges(enough func() bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for retried := false; !enough(); {
		switch {
		case len(s.merges) > 0 || s.paused > 0:
			s.merged.Wait()
		case !retried:
			retried = true
			s.retry()
		case s.mergeErr != nil:
			return fmt.Errorf("sigfile: merging: %w", s.mergeErr)
		default:
			return nil
		}
	}
	return nil
}

// settle waits until no merge is due.
func (s *Store) settle() error { return s.awaitMerges(func() bool { return false }) }

// Compact merges all segments into one. Changes and queries go on meanwhile.
func (s *Store) Compact(ctx context.Context) error {
	if err := s.writable(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	m, err := s.claimAll(ctx)
	if m != nil {
		err = s.run(ctx, m)
	}
	if err != nil && s.ctx.Err() != nil {
		return s.writable() // closed, or stopped by a failure
	} else if err != nil {
		return err
	}
	s.write.Lock()
	defer s.write.Unlock()
	return s.tidyDirectory(s.refusal)
}

func (s *Store) writable() error {
	s.write.Lock()
	defer s.write.Unlock()
	return s.refusal
}

// claimAll stops the merges in the background, whose work would be done again,
// and begins one of everything. It returns nil if there is nothing to gain.
func (s *Store) claimAll(ctx context.Context) (*merge, error) {
	defer context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.merged.Broadcast()
	})()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.paused++
	defer func() {
		s.paused--
		s.schedule()
		s.merged.Broadcast()
	}()
	for len(s.merges) > 0 && ctx.Err() == nil {
		for _, m := range s.merges {
			if m.cancel != nil {
				m.cancel()
			}
		}
		s.merged.Wait()
	}
	if err := cmp.Or(s.ctx.Err(), ctx.Err()); err != nil {
		return nil, err
	}
	if err := s.seal(); err != nil {
		return nil, err
	}
	all := smallest(slices.Clone(s.parts), record.MaxCount, func(p *part) int64 { return int64(p.live()) })
	if len(all) == 0 || len(all) == 1 && all[0].dead == 0 && !all[0].outdated {
		return nil, nil
	}
	return s.begin(all), nil
}
