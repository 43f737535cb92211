package index

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// maxLoggedDeletes is the most records that DeleteMatching names in the log. More
// are only marked, so that the next commit is a checkpoint. So are any if the journal
// is full, as making room would take a build that the caller could not cancel.
const maxLoggedDeletes = 4096

// A matchSet is the matches of a query in one member.
type matchSet struct {
	*member
	deleted []uint64 // its mask, with the matches added
	count   int
}

// DeleteMatching deletes the matches of q, all or none, and returns their number.
func (s *Store) DeleteMatching(ctx context.Context, q *query.Root) (count int, err error) {
	err = s.untilStopped(ctx, func(ctx context.Context) (err error) {
		s.write.Lock()
		defer s.write.Unlock()
		if s.refusal != nil {
			return s.refusal
		}
		count, err = s.deleteMatching(ctx, q)
		return err
	})
	return count, err
}

// deleteMatching needs write.
func (s *Store) deleteMatching(ctx context.Context, q *query.Root) (int, error) {
	sets, err := s.holdStill(ctx)
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.resume()
	}()
	if err != nil {
		return 0, err
	}

	total, emptiesFile := 0, false
	err = s.handle.MatchOrdinals(ctx, q, func(r *segment.Reader, ordinals []uint64) {
		set := sets[r]
		if set.deleted == nil {
			set.deleted = set.copyMask()
		}
		setBits(set.deleted, ordinals)
		set.count += len(ordinals)
		total += len(ordinals)
		emptiesFile = emptiesFile || set.count == set.live() && set.file.number != 0
	})
	switch {
	case err != nil, total == 0:
	case total > maxLoggedDeletes || emptiesFile || s.journalIsFull():
		s.markDeleted(sets)
	default:
		err = s.logDeleted(sets)
	}
	if err != nil {
		return 0, err
	}
	return total, nil
}

// holdStill applies the journal and pauses the merges, even if it fails. The
// members then stay as they are while write is held. It returns an empty set for each.
func (s *Store) holdStill(ctx context.Context) (map[*segment.Reader]*matchSet, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pause()
	if err := s.waitWhile(ctx, s.isIndexing); err != nil {
		return nil, err
	}
	if err := s.apply(); err != nil {
		return nil, err
	}
	sets := map[*segment.Reader]*matchSet{}
	for _, m := range s.members {
		sets[m.Reader] = &matchSet{member: m}
	}
	return sets, nil
}

// logDeleted deletes the matches as Delete would.
func (s *Store) logDeleted(sets map[*segment.Reader]*matchSet) error {
	var deletes Changes
	for _, set := range sets {
		for ids := range addedBits(set.Deleted, set.deleted) {
			if err := set.ToIDs(noCancel, ids); err != nil {
				return set.file.blame(err)
			}
			for _, id := range ids {
				deletes.Delete(id)
			}
		}
	}
	s.add(deletes)
	return nil
}

// markDeleted deletes the matches without reading their IDs.
func (s *Store) markDeleted(sets map[*segment.Reader]*matchSet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, set := range sets {
		if set.count == 0 {
			continue
		}
		set.setDeleted(set.deleted)
		if set.live() == 0 {
			set.cancelMerge()
		}
	}
	s.uncommitted = true
	s.needsCheckpoint.Store(true)
	s.publish()
}

// cancelMerge stops a merge in the background that is copying m.
func (m *member) cancelMerge() {
	if m.merge != nil && m.merge.cancel != nil {
		m.merge.cancel()
	}
}
