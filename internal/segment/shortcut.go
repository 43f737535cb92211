package segment

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// Most queries ask for the records that have all of a few keys, and each key has
// an exact slice. Such a query takes about a microsecond, of which screening,
// binding and walking its formula would be a third: see the benchmark's rows "2 to
// 5 terms" and "one term". So Search takes a shortcut, straight to the intersection
// that the formula would end in.

// A shortcut is the scratch space for that.
type shortcut struct {
	slices [org.MaxShortcut]bitslice.Slice
	rooms  [2]bitslice.Room
}

// find returns the exact slices of ks in m, or none if the formula is needed.
func (s *shortcut) find(m *Member, ks []keys.Key) []bitslice.Slice {
	if m.shortcut == nil || len(m.Deleted) > 0 || len(ks) == 0 || len(ks) > len(s.slices) {
		return nil
	}
	slices := s.slices[:len(ks)]
	if !m.shortcut.ExactSlices(slices, ks) {
		return nil
	}
	return slices
}

// intersect adds the records that are in all of slices to r. It is drain, with no doubts.
func (c *cursor) intersect(ctx context.Context, slices []bitslice.Slice, r *Result, mode Mode) error {
	rooms := [2]*bitslice.Room{&c.shortcut.rooms[0], &c.shortcut.rooms[1]}
	first, offset, last := len(r.IDs), c.file.idOffset(), c.Windows()-1
	for w := 0; w <= last; w++ {
		w = bitslice.SeekAll(slices, w)
		if w > last {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		var matches bitslice.Set
		switch err := bitslice.Intersect(&matches, slices, &rooms); {
		case err != nil:
			return err
		case matches.Empty():
		case mode == Counted:
			r.Count += matches.Count()
		default:
			r.IDs = matches.Append(r.IDs, uint64(w)<<kernel.WindowShift+offset)
		}
	}
	if c.file.ids.Consecutive() {
		return nil // the offset has made them IDs
	}
	return c.fetcher.toIDs(ctx, c.file, r.IDs[first:])
}
