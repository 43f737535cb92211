package origin

import (
	"context"
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// Mend keeps the origins of an index right after records were deleted or
// replaced, and before that is committed. It takes the runs as they were before,
// and the IDs in order. Each run is cut at those IDs, and each part is stored
// in its last record. So no run spans an ID that may be given out again.
func Mend(ctx context.Context, ix *sigfile.Index, runs []layout.Run, changed []uint64) error {
	for _, run := range runs {
		from, _ := slices.BinarySearch(changed, run.First)
		rest := run
		for _, id := range changed[from:] {
			if id > run.Last {
				break
			}
			if id > rest.First {
				if err := store(ctx, ix, run.Part(rest.First, id-1)); err != nil {
					return err
				}
			}
			rest = run.Part(id+1, run.Last)
		}
		// The part after the last change keeps its last record, but is now shorter.
		if rest.First > run.First && rest.First <= rest.Last {
			if err := store(ctx, ix, rest); err != nil {
				return err
			}
		}
	}
	return nil
}

// store puts a run into its last record that is still there: another program may have deleted some.
func store(ctx context.Context, ix *sigfile.Index, run layout.Run) error {
	record, err := ix.Get(ctx, run.Last)
	for errors.Is(err, sigfile.ErrNotFound) && run.Last > run.First {
		run.Last--
		record, err = ix.Get(ctx, run.Last)
	}
	if errors.Is(err, sigfile.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	layout.SetOrigin(&record, run)
	return ix.Put(record)
}
