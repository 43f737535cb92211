package segment

import (
	"context"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/column"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// In a file of blocks, the column of a field has only the least and the greatest
// number under each signature.

// extremes cuts numbers, of which there are some, down to those two.
func extremes(numbers []number.Number) []number.Number {
	least, greatest := slices.MinFunc(numbers, number.Compare), slices.MaxFunc(numbers, number.Compare)
	if least == greatest {
		return append(numbers[:0], least)
	}
	return append(numbers[:0], least, greatest)
}

func (b *blockMeta) encodeExtremes(e *format.Encoder, schema *keys.Schema) {
	for i, f := range schema.Fields {
		if f.Numbers != 0 {
			e.Section(b.extremes.columnPlaces[i].Blocks)
			e.Section(b.extremes.columnPlaces[i].Directory)
		}
	}
}

func (b *blockMeta) decodeExtremes(d *format.Decoder, file *format.Reader, schema *keys.Schema) {
	for i, f := range schema.Fields {
		if f.Numbers == 0 {
			continue
		}
		if b.extremes.columns == nil {
			b.extremes.columns = make([]*column.Column, len(schema.Fields))
		}
		place := column.Place{Blocks: d.Section(file), Directory: d.Section(file)}
		b.extremes.columns[i] = column.Open(file, b.signatures, place)
	}
}

// blockLeaves is the query.Columns of a file of blocks, over its signatures.
type blockLeaves struct {
	own    columnLeaves // lends its scratch space
	bounds []number.Range
	each   []filter.Ref // a range, in each of its fields
}

func (l *blockLeaves) reset(r *Reader) {
	l.own.reset(r)
	l.bounds = l.bounds[:0]
}

// Range implements query.Columns.
func (l *blockLeaves) Range(ctx context.Context, e *filter.Expr, fields []*keys.Field, r *number.Range) (filter.Ref, error) {
	l.each = l.each[:0]
	for _, f := range fields {
		inField, err := l.rangeIn(ctx, e, f, r)
		if err != nil {
			return filter.False, err
		}
		l.each = append(l.each, inField)
	}
	return e.Or(l.each...), nil
}

// rangeIn is Range for one field. A block may have a number in r if it has one
// that is not too low, and one that is not too high.
func (l *blockLeaves) rangeIn(ctx context.Context, e *filter.Expr, f *keys.Field, r *number.Range) (filter.Ref, error) {
	halves := [...]number.Range{
		{Lo: r.Lo, ExcludeLo: r.ExcludeLo, Hi: number.Highest()},
		{Lo: number.Lowest(), Hi: r.Hi, ExcludeHi: r.ExcludeHi},
	}
	all := filter.Maybe
	for _, half := range halves {
		l.bounds = append(l.bounds, half) // where it outlives this call
		test, err := l.own.ranges.New(ctx, l.own.file.blocks.extremes.column(f), &l.bounds[len(l.bounds)-1])
		if test == nil {
			return filter.False, err
		}
		all = e.And(all, e.Where(test))
	}
	return all, nil
}

// IDs implements query.Columns.
func (l *blockLeaves) IDs(ctx context.Context, e *filter.Expr, ids []uint64) (filter.Ref, error) {
	s, span := l.newSet(), l.own.file.blocks.span
	for i, id := range ids {
		if i > 0 && ids[i-1]/span == id/span {
			continue
		}
		if err := l.addBlocks(ctx, s, id/span, id/span); err != nil {
			return filter.False, err
		}
	}
	return e.And(s.formula(e), filter.Maybe), nil
}

// IDRange implements query.Columns. The blocks that lie wholly within the range are certain.
func (l *blockLeaves) IDRange(ctx context.Context, e *filter.Expr, lo, hi uint64) (filter.Ref, error) {
	if lo > hi {
		return filter.False, nil
	}
	span := l.own.file.blocks.span
	first, last := lo/span, hi/span
	possible, certain := l.newSet(), l.newSet()
	if err := l.addBlocks(ctx, possible, first, last); err != nil {
		return filter.False, err
	}

	// The range may cut a block at either end.
	var cutFirst, cutLast uint64
	if lo%span != 0 {
		cutFirst = 1
	}
	if hi%span != span-1 && hi != math.MaxUint64 {
		cutLast = 1
	}
	if last-first >= cutFirst+cutLast {
		if err := l.addBlocks(ctx, certain, first+cutFirst, last-cutLast); err != nil {
			return filter.False, err
		}
	}
	return e.And(possible.formula(e), e.Or(certain.formula(e), filter.Maybe)), nil
}

func (l *blockLeaves) newSet() *stretches {
	s := l.own.newSet()
	s.records = l.own.file.blocks.signatures
	return s
}

// addBlocks adds to s the signatures of the blocks from first to last. They must lie above those that it has.
func (l *blockLeaves) addBlocks(ctx context.Context, s *stretches, first, last uint64) (err error) {
	var from uint64
	if n := len(s.bounds); n > 0 {
		from = s.bounds[n-1]
	}
	if first > 0 {
		from, err = l.firstAbove(ctx, first-1, from)
		if err != nil {
			return err
		}
	}
	to, err := l.firstAbove(ctx, last, from)
	if from < to {
		s.bounds = append(s.bounds, from, to)
	}
	return err
}

// firstAbove returns the first signature, from a given one on, whose block is above block.
func (l *blockLeaves) firstAbove(ctx context.Context, block, from uint64) (uint64, error) {
	r := l.own.file
	for to := uint64(r.blocks.signatures); from < to; {
		middle := from + (to-from)/2
		switch number, err := r.blocks.numbers.Get(ctx, r.file, middle); {
		case err != nil:
			return 0, err
		case number > block:
			to = middle
		default:
			from = middle + 1
		}
	}
	return from, nil
}
