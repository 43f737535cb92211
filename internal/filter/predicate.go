package filter

import "github.com/sigfile-go/sigfile/internal/bits/kernel"

// A Predicate is an exact test of records that is not a stored slice, such as a
// range of numbers. It costs more than a slice, so a conjunction asks it last,
// and only about the candidates that remain. Windows may come in any order.
type Predicate interface {
	// Share estimates the part of the records that pass.
	Share() float64
	// Seek returns a window from w on, before which no record passes. It
	// returns bitslice.End if there is none.
	Seek(w int) int
	// KeepList returns the members of list that pass, in window w. It overwrites
	// dst, which has a capacity of len(list)+kernel.Slack. A list from a damaged
	// file may be out of order, and may name records that the file does not have.
	KeepList(w int, dst, list []uint16) ([]uint16, error)
	// KeepBitmap clears the bits of the records that do not pass, in window w.
	KeepBitmap(w int, words *[kernel.WindowWords]uint64) error
}

// Where holds for the records that pass p.
func (e *Expr) Where(p Predicate) Ref {
	e.predicates = append(e.predicates, p)
	rank := predicateSize + int64(p.Share()*predicateSize/2)
	return e.add(node{op: opWhere, arg: int32(len(e.predicates) - 1), size: rank})
}

// passing puts into out the members of s that pass p. out may be s.
func (f *Filter) passing(p Predicate, s, out *set) {
	if s.IsList() {
		b := f.take()
		kept, err := p.KeepList(f.window, b.List(len(s.List))[:0], s.List)
		f.setList(out, b, kept)
		f.fail(err)
		return
	}
	dense := f.spread(s)
	f.fail(p.KeepBitmap(f.window, dense.Bitmap()))
	f.pack(out, dense)
}
