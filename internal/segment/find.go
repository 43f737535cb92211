package segment

import (
	"context"
	"runtime/debug"
	"slices"
)

// Find returns the ordinal of the record with that ID, if there is one.
func (r *Reader) Find(ctx context.Context, id uint64) (ordinal int, found bool, err error) {
	if r.count == 0 || id < r.firstID || id > r.lastID {
		return 0, false, nil
	}
	defer survive(debug.SetPanicOnFault(true), &err)
	place, found, err := r.seek(ctx, id, 0, uint64(r.count))
	if err != nil {
		return 0, false, err
	}
	return int(place), found, r.file.Unchanged()
}

// FindAll passes to yield those of ids, which must ascend, that the file has.
// Nothing that was passed is to be trusted unless FindAll returns nil.
func (r *Reader) FindAll(ctx context.Context, ids []uint64, yield func(id uint64, ordinal int)) (err error) {
	first, _ := slices.BinarySearch(ids, r.firstID)
	ids = ids[first:]
	if r.count == 0 || len(ids) == 0 || ids[0] > r.lastID {
		return nil
	}
	defer survive(debug.SetPanicOnFault(true), &err)

	// Each search starts where the last ended, with the mean distance as its first stride.
	place, gap := uint64(0), uint64(r.count/len(ids)+1)
	for _, id := range ids {
		if id > r.lastID {
			break
		}
		var found bool
		place, found, err = r.seek(ctx, id, place, gap)
		if err != nil {
			return err
		}
		if found {
			yield(id, int(place))
		}
	}
	return r.file.Unchanged()
}

// seek returns the first ordinal whose ID is at least id, which lies between the
// file's first and last. It starts at from, in strides that double, and then bisects.
func (r *Reader) seek(ctx context.Context, id, from, stride uint64) (ordinal uint64, found bool, err error) {
	// IDs differ, so each end of the file bounds how far from it the record is.
	last := uint64(r.count - 1)
	lo := max(from, last-min(r.lastID-id, last))
	hi := min(id-r.firstID, last) + 1
	for lo < hi {
		mid := lo + min(stride-1, (hi-lo)/2)
		switch at, err := r.ids.Get(ctx, r.file, mid); {
		case err != nil:
			return 0, false, err
		case at == id:
			return mid, true, nil
		case at < id:
			lo, stride = mid+1, min(2*stride, hi)
		default:
			hi = mid
		}
	}
	return lo, false, nil
}
