package pebblesig

import (
	"bytes"
	"context"
	"errors"
	"math"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
)

// Refresh rebuilds the files whose keys have been written, and empties the
// journal of those writes. It changes only the speed of searches, and neither
// they nor writes wait while it builds. After an error the Index is as it was.
func (ix *Index) Refresh(ctx context.Context) (err error) {
	select {
	case ix.refreshing <- struct{}{}:
		defer func() { <-ix.refreshing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	// In this order, so that the snapshot has every settled write. It may have
	// later ones too, which stay in the journal and so overrule the files.
	settled := ix.writes.settled()
	old, snapshot, err := ix.snapshot()
	if err != nil {
		return err
	}
	defer closeInto(&err, snapshot)
	written, err := ix.readJournal(snapshot, old.Journal, settled)
	if err != nil || len(written) == 0 && len(old.Ranges) > 0 {
		return err
	}
	if err := ix.dropUnpublished(old); err != nil {
		return err
	}

	// Keep the ranges that are not stale, and build each run of the others anew.
	next := *old
	next.Journal, next.Ranges = settled, nil
	obsolete := []span{ix.numbered(tagJournal, old.Journal, settled)}
	if len(old.Ranges) == 0 {
		obsolete, err = nil, ix.build(ctx, snapshot, &next, ix.covered)
	}
	stale := ix.staleRanges(old.Ranges, union(written))
	for i := 0; i < len(old.Ranges) && err == nil; {
		if !stale[i] {
			next.Ranges = append(next.Ranges, old.Ranges[i])
			i++
			continue
		}
		run := old.Ranges[i].span
		for ; i < len(old.Ranges) && stale[i]; i++ {
			r := old.Ranges[i]
			run.Upper = r.Upper
			obsolete = append(obsolete, ix.fileSpans(r.File, r.File+1)...)
		}
		err = ix.build(ctx, snapshot, &next, run)
	}
	if err != nil {
		return err
	}
	return ix.publish(&next, obsolete...)
}

// dropUnpublished deletes the files of a Refresh that failed or crashed.
func (ix *Index) dropUnpublished(v *view) error {
	for _, s := range ix.fileSpans(v.NextFile, math.MaxUint64) {
		if err := ix.db.DeleteRange(s.Lower, s.Upper, pebble.NoSync); err != nil {
			return err
		}
	}
	return nil
}

// staleRanges marks the ranges that were written, and the small ones beside
// them, so that splits and deletions do not leave ever more small files.
func (ix *Index) staleRanges(ranges []keyRange, written spanSet) []bool {
	stale := make([]bool, len(ranges))
	for i, r := range ranges {
		if !written.overlaps(r.span) {
			continue
		}
		for j := max(i-1, 0); j < min(i+2, len(ranges)); j++ {
			stale[j] = stale[j] || j == i || ranges[j].Records <= ix.opts.RangeSize/2
		}
	}
	return stale
}

// errFull ends the scan for a file at the first key of the next.
var errFull = errors.New("the file is full")

// build adds to v the ranges that cover run.
func (ix *Index) build(ctx context.Context, snapshot *pebble.Snapshot, v *view, run span) error {
	for !run.empty() {
		r, err := ix.buildRange(ctx, snapshot, v.NextFile, run)
		if err != nil {
			return err
		}
		v.Ranges = append(v.Ranges, r)
		v.NextFile++
		run.Lower = r.Upper
	}
	return nil
}

// buildRange stores the file of as much of the start of run as fits in one.
func (ix *Index) buildRange(ctx context.Context, snapshot *pebble.Snapshot, number uint64, run span) (r keyRange, err error) {
	r = keyRange{span: run, File: number, BlockSpan: ix.fresh.BlockSpan}
	b, err := sigfile.NewBuilder(ix.fresh)
	if err != nil {
		return r, err
	}
	defer closeInto(&err, b)

	// Number the records in key order, and note their keys.
	var pages [][]byte
	previous := run.Lower
	err = run.scan(snapshot, func(key, value []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if bytes.Compare(key, previous) < 0 {
			return errorf(sigfile.ErrOption, "the database's comparer puts %.100q after %.100q; it must be bytewise", key, previous)
		}
		previous = bytes.Clone(key)
		record, err := ix.record(key, value)
		switch {
		case errors.Is(err, sigfile.ErrNotFound):
			return nil
		case err != nil:
			return err
		case r.Records == ix.opts.RangeSize:
			r.Upper = previous
			return errFull
		case r.Records%keysPerPage == 0:
			pages = append(pages, nil)
		}
		pages[len(pages)-1] = appendString(pages[len(pages)-1], key)
		record.ID = uint64(r.Records)
		r.Records++
		return b.Add(record)
	})
	if err != nil && !errors.Is(err, errFull) {
		return r, err
	}

	var data bytes.Buffer
	r.Size, err = b.WriteTo(&data)
	if err != nil {
		return r, err
	}
	if err := ix.openFile(&r, data.Bytes()); err != nil {
		return r, err
	}
	return r, ix.writeFile(number, data.Bytes(), pages)
}
