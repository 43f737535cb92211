// Package origin reads back the files and lines that --origin stored. They are
// stored once for a run of lines, as the layout package describes, and this
// package makes it seem that each record has its own.
package origin

import (
	"context"
	"iter"
	"math"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
)

// A Store is a File or an Index.
type Store interface {
	Matches(context.Context, sigfile.Query) iter.Seq2[uint64, error]
	Get(context.Context, uint64) (sigfile.Record, error)
}

// A Restored is a Store whose Get goes through a Restorer, and so hides the runs.
type Restored interface{ Stored() Store }

// endsRun matches the last record of each run that is longer than one.
var endsRun = sigfile.In(layout.LineField, sigfile.All(layout.RunMark))

// runsFrom yields, in order, the runs longer than one that end at id or later.
func runsFrom(ctx context.Context, s Store, id uint64) iter.Seq2[layout.Run, error] {
	return func(yield func(layout.Run, error) bool) {
		for last, err := range s.Matches(ctx, sigfile.And(endsRun, sigfile.IDRange(id, math.MaxUint64))) {
			var record sigfile.Record
			if err == nil {
				record, err = s.Get(ctx, last)
			}
			run, ok := layout.RunOf(record)
			if (ok || err != nil) && !yield(run, err) {
				return
			}
		}
	}
}

// Runs returns all the runs that are longer than one, in order.
func Runs(ctx context.Context, s Store) (runs []layout.Run, err error) {
	if restored, ok := s.(Restored); ok {
		s = restored.Stored()
	}
	for run, err := range runsFrom(ctx, s, 0) {
		if err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	return runs, nil
}

// A Restorer gives records their own origins. It is quickest if their IDs lie close together.
type Restorer struct {
	Store Store
	// next is the first run that ends at from or later.
	next   layout.Run
	from   uint64
	looked bool
}

// Get is Store.Get, but the record has FileField and LineField if it has an origin at all.
func (r *Restorer) Get(ctx context.Context, id uint64) (sigfile.Record, error) {
	record, err := r.Store.Get(ctx, id)
	if err != nil {
		return record, err
	}
	run, ok := layout.RunOf(record)
	if !ok {
		run, err = r.nextRun(ctx, id)
	}
	if run.File != "" && run.First <= id {
		layout.SetOrigin(&record, run.Part(id, id))
	}
	return record, err
}

// nextRun returns the first run that ends at id or later, or else one with no file.
func (r *Restorer) nextRun(ctx context.Context, id uint64) (layout.Run, error) {
	if r.looked && id <= r.next.Last && id >= min(r.from, r.next.First) {
		return r.next, nil
	}
	next := layout.Run{First: math.MaxUint64, Last: math.MaxUint64}
	for run, err := range runsFrom(ctx, r.Store, id) {
		if err != nil {
			return layout.Run{}, err
		}
		next = run
		break
	}
	r.next, r.from, r.looked = next, id, true
	return next, nil
}
