package index

import (
	"context"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/record"
)

// Compact merges all segments into one. Changes and queries go on meanwhile.
func (s *Store) Compact(ctx context.Context) error {
	return s.untilStopped(ctx, func(ctx context.Context) error {
		if err := s.indexEverything(ctx); err != nil {
			return err
		}
		m, err := s.claimAll(ctx)
		if m != nil {
			err = s.run(ctx, m)
		}
		if err != nil {
			return err
		}
		return s.finishCompact()
	})
}

// finishCompact lets the directory show the result, and reports a record that was left out of it.
func (s *Store) finishCompact() error {
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	if err := s.tidyDirectory(); err != nil {
		return err
	}
	if err := s.takeSurvived(); err != nil {
		return fmt.Errorf("sigfile: the other records are merged, but %w", err)
	}
	return nil
}

// indexEverything gives signatures to the recent records, and tries the rejected ones again.
func (s *Store) indexEverything(ctx context.Context) error {
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	s.mu.Lock()
	for _, m := range s.members {
		m.rejected = false
	}
	s.mu.Unlock()
	return s.indexRecent(ctx, false)
}

// claimAll stops the merges in the background, whose work would be done again,
// and begins one of all that has signatures. It returns nil if there is nothing to gain.
func (s *Store) claimAll(ctx context.Context) (*merge, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pause()
	defer s.resume()
	for _, m := range s.merges {
		if m.cancel != nil && !m.indexing {
			m.cancel()
		}
	}
	if err := s.waitWhile(ctx, func() bool { return len(s.merges) > 0 }); err != nil {
		return nil, err
	}
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	s.forgetSurvivedError()

	// One file may not have room for all the records.
	all := smallest(s.filter((*member).isIndexed), record.MaxCount, func(m *member) int64 { return int64(m.live()) })
	if len(all) == 0 || len(all) == 1 && all[0].dead == 0 && !all[0].outdated {
		return nil, nil
	}
	return s.begin(all), nil
}
