package segment

import (
	"context"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A termWindow has the codes of the terms of each record in one window.
type termWindow struct {
	// If starts is nil, no record has several terms, and codes has one for each.
	// Otherwise starts says where those of each record start, and the last end.
	starts, codes []uint32
	// partial marks the records that have a term with no code. They are given
	// no codes at all. It is nil if there are none.
	partial []bool
}

func (t *termWindow) size() int64 { return 4*int64(len(t.starts)+len(t.codes)) + int64(len(t.partial)) }

// eachSlice passes to yield the positions that each of some slices has in window w.
func eachSlice(ctx context.Context, cursors []bitslice.Slice, w, records int, yield func(i int, positions []uint64)) error {
	var positions []uint64
	for i := range cursors {
		if err := ctx.Err(); err != nil {
			return err
		}
		var set bitslice.Set
		if err := cursors[i].Window(w, &set); err != nil {
			return err
		}
		if set.Empty() {
			continue
		}

		// The positions index arrays, so those of a damaged slice must not get through.
		positions = set.Append(positions[:0], 0)
		if len(positions) > 0 && slices.Max(positions) >= uint64(records) {
			return format.Corruptf("a slice names a record that the file does not have")
		}
		yield(i, positions)
	}
	return nil
}

// newTermWindow turns window w around. terms has the slice of each code, and sizes
// those whose weights add up to a record's number of terms.
func newTermWindow(ctx context.Context, terms, sizes []bitslice.Slice, weights []uint32, w, records int) (*termWindow, error) {
	// Count the terms that each record has, and those of them that have a code.
	held, coded := make([]uint32, records), make([]uint32, records+1)
	err := eachSlice(ctx, sizes, w, records, func(i int, positions []uint64) {
		for _, p := range positions {
			held[p] += weights[i]
		}
	})
	if err != nil {
		return nil, err
	}
	var total int64
	err = eachSlice(ctx, terms, w, records, func(_ int, positions []uint64) {
		total += int64(len(positions))
		for _, p := range positions {
			coded[p]++
		}
	})
	if err != nil {
		return nil, err
	}
	if total > math.MaxInt32/4 {
		return nil, fault.Errorf(fault.ErrLimit, "Facets: %d records in a row have more than %d terms in the field", records, math.MaxInt32/4)
	}

	t := new(termWindow)
	for p := range held {
		if coded[p] != held[p] {
			t.markPartial(p, records)
			coded[p] = 0
		}
	}
	return t, t.fill(ctx, terms, w, coded)
}

func (t *termWindow) markPartial(position, records int) {
	if t.partial == nil {
		t.partial = make([]bool, records)
	}
	t.partial[position] = true
}

// fill sets the codes, given how many each record is to have, and a zero after
// that. It keeps lengths.
func (t *termWindow) fill(ctx context.Context, terms []bitslice.Slice, w int, lengths []uint32) error {
	records := len(lengths) - 1
	if slices.Max(lengths) <= 1 {
		t.codes = make([]uint32, records)
		return eachSlice(ctx, terms, w, records, func(code int, positions []uint64) {
			for _, p := range positions {
				t.codes[p] = uint32(code) * lengths[p]
			}
		})
	}

	// Each start begins at the end of its record, and moves down as codes are put in.
	t.starts = lengths
	for p := 1; p <= records; p++ {
		t.starts[p] += t.starts[p-1]
	}
	t.codes = make([]uint32, t.starts[records])
	return eachSlice(ctx, terms, w, records, func(code int, positions []uint64) {
		for _, p := range positions {
			if t.partial == nil || !t.partial[p] {
				t.starts[p]--
				t.codes[t.starts[p]] = uint32(code)
			}
		}
	})
}

// count adds the terms of some records of the window to counts. It returns, in
// place, those of ordinals that it knows nothing of.
func (t *termWindow) count(counts []int32, ordinals []uint64) (unknown []uint64) {
	// A damaged slice may name a record past the last, which is passed over.
	starts, codes := t.starts, t.codes
	if starts == nil {
		for _, ordinal := range ordinals {
			if p := int(uint16(ordinal)); p < len(codes) {
				counts[codes[p]]++
			}
		}
	} else {
		for _, ordinal := range ordinals {
			if p := int(uint16(ordinal)); p+1 < len(starts) {
				for _, code := range codes[starts[p]:starts[p+1]] {
					counts[code]++
				}
			}
		}
	}

	unknown = ordinals[:0]
	for i := 0; t.partial != nil && i < len(ordinals); i++ {
		if p := int(uint16(ordinals[i])); p < len(t.partial) && t.partial[p] {
			unknown = append(unknown, ordinals[i])
		}
	}
	return unknown
}
