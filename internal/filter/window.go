package filter

import (
	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// Next evaluates the next window that may have candidates; it may turn out to
// have none. It reports false at the end of the file, and after an error.
func (f *Filter) Next() bool {
	last := f.Windows() - 1
	if f.window < last {
		if w := f.seek(f.upper, f.window+1); w <= last {
			return f.evaluate(w)
		}
	}
	f.window = last
	return false
}

// Windows returns the number of windows in the file.
func (f *Filter) Windows() int { return (f.records-1)>>kernel.WindowShift + 1 }

// Jump evaluates window w, which may lie before the current one. It reports false after an error.
func (f *Filter) Jump(w int) bool {
	for i := range f.slices {
		f.slices[i].Rewind()
	}
	return f.evaluate(w)
}

// evaluate makes w the current window, and finds its candidates.
func (f *Filter) evaluate(w int) bool {
	f.release(&f.possible)
	f.release(&f.unsure)
	f.window = w
	f.eval(f.upper, &f.possible)
	if first := w * kernel.WindowWords; first < len(f.deleted) && !f.possible.Empty() {
		f.combine(&f.possible, f.borrowBitmap(f.deleted[first:]), false)
	}
	return f.err == nil
}

// fail takes note of err, if it is one.
func (f *Filter) fail(err error) {
	if err != nil {
		f.err = err
	}
}

// Drop takes false drops, which must ascend, out of the window's candidates.
// Unsure must not be called after it.
func (f *Filter) Drop(ordinals []uint64) {
	b := f.take()
	positions := b.List(len(ordinals))[:len(ordinals)]
	for i, ordinal := range ordinals {
		positions[i] = uint16(ordinal)
	}
	f.setList(&f.unsure, b, positions)
	f.combine(&f.possible, &f.unsure, false)
}

// Err returns the damage that was met, if any.
func (f *Filter) Err() error { return f.err }

// Base returns the ordinal of the window's first record.
func (f *Filter) Base() uint64 { return uint64(f.window) * kernel.WindowBits }

// Possible returns the window's candidates.
func (f *Filter) Possible() *bitslice.Set { return &f.possible.Set }

// Doubtful reports whether any candidate can be uncertain.
func (f *Filter) Doubtful() bool { return f.doubt != False }

// Unsure returns the window's candidates that are not certain. It lasts until Next.
func (f *Filter) Unsure() *bitslice.Set {
	if f.lower == False {
		return &f.possible.Set
	}
	f.release(&f.unsure)
	if !f.possible.Empty() {
		f.eval(f.doubt, &f.unsure)
		f.combine(&f.unsure, &set{Set: f.possible.Set}, true)
		f.restrict(&f.unsure, f.lower, false)
	}
	return &f.unsure.Set
}

// seek returns a window from w on, before which r has no records. The
// directories of the slices are thus the top level of summary.
func (f *Filter) seek(r Ref, w int) int {
	n := &f.nodes[r]
	switch {
	case r == False:
		return bitslice.End
	case n.op == opSlices:
		return bitslice.SeekAll(f.slicesOf(n), w)
	case n.op == opWhere:
		return f.predicates[n.arg].Seek(w)
	case n.op == opAnd:
		return f.seekEach(f.operands[n.from:n.to], w)
	case n.op == opOr:
		return f.seekAny(f.operands[n.from:n.to], w)
	case n.op == opTally:
		// If the threshold is surely above 0, a match is in one of the counted operands.
		for _, bit := range f.operands[n.from+n.arg : n.to] {
			if bit == True {
				return f.seekAny(f.operands[n.from:n.from+n.arg], w)
			}
		}
	}
	return w
}

// seekEach is seek for a conjunction. It asks the smallest operand, and the
// predicates. Another operand may serve elsewhere in the formula too, so its
// slices must not be moved past w.
func (f *Filter) seekEach(rs []Ref, w int) int {
	w = f.seek(rs[0], w)
	for _, r := range rs[1:] {
		if w != bitslice.End && f.nodes[r].op == opWhere {
			w = f.seek(r, w)
		}
	}
	return w
}

func (f *Filter) seekAny(rs []Ref, w int) int {
	first := bitslice.End
	for _, r := range rs {
		first = min(first, f.seek(r, w))
	}
	return first
}

// eval puts the records of r in the current window into out, which must be empty.
func (f *Filter) eval(r Ref, out *set) {
	n := &f.nodes[r]
	switch operands := f.operands[n.from:n.to]; n.op {
	case opSlices:
		f.intersect(f.slicesOf(n), out)
	case opWhere:
		if p := f.predicates[n.arg]; p.Seek(f.window) == f.window {
			f.everything(out)
			f.passing(p, out, out)
		}
	case opAnd: // the smallest operand is first
		f.evalOperand(operands[0], out)
		f.restrictEach(out, operands[1:], true)
	case opOr:
		if dense := f.union(operands, out); dense != nil {
			f.pack(out, dense)
		}
	case opTally:
		f.count(operands[:n.arg], operands[n.arg:], out)
	case opNot:
		f.everything(out)
		f.restrict(out, operands[0], false)
	default:
		if r == True {
			f.everything(out)
		}
	}
}

// slicesOf returns the slices of an opSlices node. No other node has them.
func (f *Filter) slicesOf(n *node) []bitslice.Slice { return f.slices[n.arg : n.arg+n.slices] }

// intersect is eval for the records in all of slices.
func (f *Filter) intersect(slices []bitslice.Slice, out *set) {
	if len(slices) == 1 {
		f.fail(slices[0].Window(f.window, &out.Set))
		return
	}
	if bitslice.SeekAll(slices, f.window) != f.window {
		return
	}
	rooms := [2]*bitslice.Room{f.take(), f.take()}
	f.fail(bitslice.Intersect(&out.Set, slices, &rooms))
	out.room = rooms[0]
	f.giveBack(rooms[1])
}

// keepInAll keeps the members of s that are in all of slices.
func (f *Filter) keepInAll(s *set, slices []bitslice.Slice) {
	for i := 0; i < len(slices) && !s.Empty(); i++ {
		if slices[i].Seek(f.window) != f.window {
			f.release(s)
			return
		}
		room := f.take()
		f.fail(s.Narrow(&slices[i], room))
		f.giveBack(s.room)
		s.room = room
	}
}

// restrict keeps the members of s that are in r, or if keep is false those
// that are not. It takes r apart where that saves building a large set only to
// test a few members against it.
func (f *Filter) restrict(s *set, r Ref, keep bool) {
	if s.Empty() {
		return
	}
	n := &f.nodes[r]
	switch operands := f.operands[n.from:n.to]; {
	case n.op == opNot:
		f.restrict(s, operands[0], !keep)
	case n.op == opSlices && keep:
		f.keepInAll(s, f.slicesOf(n))
	case n.op == opWhere && keep:
		f.passing(f.predicates[n.arg], s, s)
	case n.op == opWhere:
		var passed set
		f.passing(f.predicates[n.arg], s, &passed)
		f.combine(s, &passed, false)
	case n.op == opOr && len(operands) > manyOperands && s.Count() > manyOperands:
		// Testing each member against each operand would be quadratic.
		f.restrictWhole(s, r, keep)
	case n.op == opAnd && keep, n.op == opOr && !keep:
		f.restrictEach(s, operands, keep)
	case (n.op == opAnd || n.op == opOr) && s.IsList():
		// Find the members that must go, which the cases above can do.
		others := set{Set: s.Set}
		f.restrictEach(&others, operands, !keep)
		f.combine(s, &others, false)
	default:
		f.restrictWhole(s, r, keep)
	}
}

const manyOperands = 32

// restrictWhole is restrict, by way of all the records of r.
func (f *Filter) restrictWhole(s *set, r Ref, keep bool) {
	var other set
	f.evalOperand(r, &other)
	f.combine(s, &other, keep)
}

func (f *Filter) restrictEach(s *set, rs []Ref, keep bool) {
	for i := 0; i < len(rs) && !s.Empty(); i++ {
		f.restrict(s, rs[i], keep)
	}
}

// mergeLimit is the size up to which merging lists beats clearing, filling and
// packing a bitmap.
const mergeLimit = 192

// evalOperand is eval for a set that is about to be intersected. That drops the
// empty blocks anyway, so a union is left as the plain bitmap that it was made in.
func (f *Filter) evalOperand(r Ref, out *set) {
	if f.nodes[r].op != opOr {
		f.eval(r, out)
	} else if dense := f.union(f.operandsOf(r), out); dense != nil {
		blocks, summary := (f.windowRecords()+63)/64, &dense.Blocks().Summary
		fill(summary[:], blocks)
		f.setPacked(out, dense, kernel.Packed{Summary: summary, Words: dense.Bitmap()[:blocks]})
	}
}

// union puts a small union of rs into out. It returns a larger one as the bitmap of a Room.
func (f *Filter) union(rs []Ref, out *set) *bitslice.Room {
	var (
		dense *bitslice.Room
		s     set // declared in the loop, it would escape
	)
	for _, r := range rs {
		f.eval(r, &s)
		switch {
		case s.Empty():
		case dense != nil:
			s.addTo(dense.Bitmap())
		case out.Empty():
			*out, s = s, *out
		case out.IsList() && s.IsList() && len(out.List)+len(s.List) <= mergeLimit:
			b := f.take()
			f.setList(out, b, kernel.Merge(b.List(len(out.List)+len(s.List)), out.List, s.List))
		default:
			dense = f.spread(out)
			s.addTo(dense.Bitmap())
		}
		f.release(&s)
	}
	return dense
}
