package blobsig

import (
	"context"
	"errors"
	"math"
	"math/big"

	"github.com/sigfile-go/sigfile"
)

// A keyFinder finds the number by which Top sorts one record: its least in the
// field, or in descending order its greatest. A big.Float holds any number exactly.
type keyFinder struct {
	file *sigfile.File
	id   uint64
	by   sigfile.Order
}

// find returns nil if the record has no number in the field.
func (k keyFinder) find(ctx context.Context) (key *big.Float, err error) {
	r, err := k.file.Get(ctx, k.id)
	if errors.Is(err, sigfile.ErrNoRecords) || errors.Is(err, sigfile.ErrNotFound) {
		return k.findByRanges(ctx)
	}
	// What Cmp says of a number that comes earlier.
	earlier := -1
	if k.by.Descending {
		earlier = 1
	}
	for _, f := range r.Fields {
		if f.Name != k.by.Field {
			continue
		}
		for _, n := range f.Numbers {
			if value := exact(n); key == nil || value.Cmp(key) == earlier {
				key = value
			}
		}
	}
	return key, err
}

func exact(n sigfile.Number) *big.Float {
	if v, ok := n.Int(); ok {
		return new(big.Float).SetInt64(v)
	}
	return big.NewFloat(n.Float())
}

// findByRanges needs no record, since ranges are exact without. Its queries all
// read the same pages, so only the first few leave the cache.
func (k keyFinder) findByRanges(ctx context.Context) (*big.Float, error) {
	lowest, highest := math.Inf(-1), math.Inf(1)
	found, err := k.matches(ctx, sigfile.Between(sigfile.Float(lowest), sigfile.Float(highest)))
	if !found {
		return nil, err
	}
	key, err := k.bisect(ctx, rankOfFloat(lowest), rankOfFloat(highest), floatOfRank)
	if err != nil {
		return nil, err
	}

	// Past 2⁵³, the key may be an integer that lies between two floats.
	size := math.Abs(key.Float())
	if size <= 1<<53-1 || size > 1<<63 {
		return exact(key), nil
	}
	isInt, err := k.isAtMost(ctx, sigfile.Int(math.MaxInt64))
	if isInt {
		key, err = k.bisect(ctx, 0, math.MaxUint64, intOfRank)
	}
	return exact(key), err
}

// bisect returns the first number that is not below the key, among those of ranks lo to hi.
func (k keyFinder) bisect(ctx context.Context, lo, hi uint64, number func(rank uint64) sigfile.Number) (sigfile.Number, error) {
	for lo < hi {
		middle := lo + (hi-lo)/2
		atMost, err := k.isAtMost(ctx, number(middle))
		switch {
		case err != nil:
			return sigfile.Number{}, err
		case atMost:
			hi = middle
		default:
			lo = middle + 1
		}
	}
	return number(lo), nil
}

// isAtMost reports whether the key is n or less.
func (k keyFinder) isAtMost(ctx context.Context, n sigfile.Number) (bool, error) {
	if k.by.Descending {
		above, err := k.matches(ctx, sigfile.Greater(n))
		return !above && err == nil, err
	}
	return k.matches(ctx, sigfile.Between(sigfile.Float(math.Inf(-1)), n))
}

func (k keyFinder) matches(ctx context.Context, numbers sigfile.Query) (bool, error) {
	n, err := k.file.Count(ctx, sigfile.And(sigfile.IDs(k.id), sigfile.In(k.by.Field, numbers)))
	return n > 0 && err == nil, err
}

// A rank is an unsigned integer that sorts as its number does.
const signBit = 1 << 63

func intOfRank(rank uint64) sigfile.Number { return sigfile.Int(int64(rank ^ signBit)) }

func rankOfFloat(x float64) uint64 {
	if math.Signbit(x) {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | signBit
}

func floatOfRank(rank uint64) sigfile.Number {
	if rank&signBit == 0 {
		return sigfile.Float(math.Float64frombits(^rank))
	}
	return sigfile.Float(math.Float64frombits(rank &^ signBit))
}
