package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// maxSourceErrors is how many errors in a row mean that the host is down, and not
// that some records are bad.
const maxSourceErrors = 8

// A host gets the records of one input from Options.Source. A record that it
// cannot give stays in its old segment, and the merge goes on without it.
type host struct {
	left     []int // the ordinals of those records
	failure  error // the first error or panic
	answered bool  // some call has not failed

	errorsInARow  int
	fingerprinter fingerprinter
	record        []byte
}

// fetch returns nil unless the host has a record with that ID and fingerprint.
func (h *host) fetch(ctx context.Context, c *segment.Config, id uint64, fingerprint uint32) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err := fault.Catch(func() (err error) {
		h.record, err = c.Source(ctx, h.record[:0], id)
		return err
	})
	missing := errors.Is(err, fault.ErrNotFound) && !isPanic(err)
	if err != nil && !missing {
		return nil, h.fail(ctx, fmt.Errorf("getting record %d from the source: %w", id, err))
	}
	h.answered, h.errorsInARow = true, 0
	if missing || h.fingerprinter.sum(h.record) != fingerprint {
		return nil, nil
	}
	return h.record, nil
}

// fail takes note of err, and returns it if the merge should end.
func (h *host) fail(ctx context.Context, err error) error {
	h.failure = cmp.Or(h.failure, err)
	h.errorsInARow++
	if h.errorsInARow >= maxSourceErrors || ctx.Err() != nil {
		return err
	}
	return nil
}

// hostIsDown returns an error of the host's if it has given nothing else.
func hostIsDown(inputs []input) (failure error) {
	for i := range inputs {
		if inputs[i].host.answered {
			return nil
		}
		failure = cmp.Or(failure, inputs[i].host.failure)
	}
	return failure
}

// takeSurvived returns, once, a failure of the host's code that a merge went on without.
func (s *Store) takeSurvived() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.survived
	s.survived = nil
	return err
}

// forgetSurvivedError is called before the host is asked again. A panic is kept,
// since somebody must be told of it. It needs mu.
func (s *Store) forgetSurvivedError() {
	if !isPanic(s.survived) {
		s.survived = nil
	}
}
