package filter

import (
	"cmp"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
)

// A Filter evaluates one formula over one file. Its steps are Reset, building
// the formula, Probes, an Answer for each, Bind, and then Next for each window.
// It allocates nothing once it has grown.
type Filter struct {
	Expr
	records int
	deleted []uint64

	asked   []*Probe
	slices  []bitslice.Slice
	encoder bitslice.Encoder
	encoded []byte

	bounds
	window   int
	possible set
	unsure   set
	free     []*bitslice.Room
	err      error
}

// An answer is what an organization said of a probe.
type answer struct {
	asked, answered, exact bool
	possible               Ref
}

// bounds are the readings of a formula, over slices alone.
type bounds struct {
	upper Ref // the possible matches
	lower Ref // the certain ones
	doubt Ref // a superset of their difference, often far smaller than upper
}

// Reset starts on a file of so many records. deleted is nil, or a bitmap of
// records to leave out, with record i in bit i%64 of word i/64; words that it
// lacks count as zero.
func (f *Filter) Reset(records int, deleted []uint64) {
	f.Expr.Reset()
	f.release(&f.possible)
	f.release(&f.unsure)
	f.records, f.deleted = records, deleted
	f.window, f.err = -1, nil
	f.asked = f.asked[:0]
	f.slices = f.slices[:0]
	f.encoded = f.encoded[:0]
}

// MostUnsure returns a rough bound on the candidates that are not certain, after Bind.
func (f *Filter) MostUnsure() int {
	return int(min(f.nodes[f.upper].size, f.nodes[f.doubt].size, int64(f.records)))
}

// Records returns the number of records in the file.
func (f *Filter) Records() int { return f.records }

// Probes returns the probes on which root depends.
func (f *Filter) Probes(root Ref) []*Probe {
	if n := &f.nodes[root]; n.op == opProbe {
		if p := &f.probes[n.arg]; !p.asked {
			p.asked = true
			f.asked = append(f.asked, p)
		}
	}
	for _, r := range f.operandsOf(root) {
		f.Probes(r)
	}
	return f.asked
}

// Answer says that the records of p are among those in all of parts, or, if
// exact, that they are just those. A probe with no answer lets every record through.
func (f *Filter) Answer(p *Probe, exact bool, parts ...bitslice.Slice) {
	copy(f.Room(len(parts)), parts)
	f.AnswerInRoom(p, exact, len(parts))
}

// Room returns a place for n slices, in any state. An organization that fills
// it and calls AnswerInRoom saves the copy that Answer makes.
func (f *Filter) Room(n int) []bitslice.Slice {
	used := len(f.slices)
	if used+n > cap(f.slices) {
		f.slices = slices.Grow(f.slices, n)
	}
	return f.slices[used : used+n]
}

// AnswerInRoom is Answer, with the first n slices of Room as the parts.
func (f *Filter) AnswerInRoom(p *Probe, exact bool, n int) {
	p.answered, p.exact = true, exact
	first, fewest := len(f.slices), math.MaxInt32
	parts := f.slices[first : first+n]
	for i := range parts {
		fewest = min(fewest, parts[i].Count)
	}
	switch {
	case n == 0:
		p.possible = True
	case fewest == 0:
		p.possible = False
	default:
		f.slices = f.slices[:first+n]
		p.possible = f.add(node{op: opSlices, arg: int32(first), slices: int32(n), size: int64(fewest)})
	}
}

// List returns a slice of ordinals, which must ascend. It lasts until Reset.
func (f *Filter) List(ordinals []uint32) bitslice.Slice {
	return f.keep(f.encoder.AppendSlice(f.encoded, ordinals))
}

// Bitmap returns a slice of the bits in words, record i being bit i%64 of word
// i/64. It lasts until Reset. It clears the bits of words beyond the last record.
func (f *Filter) Bitmap(words []uint64) bitslice.Slice {
	if n := f.records / 64; n < len(words) {
		words[n] &= 1<<(f.records%64) - 1
		words = words[:n+1]
	}
	f.encoder.AddBitmap(words)
	return f.keep(f.encoder.Finish(f.encoded))
}

// keep returns the slice by which encoded is longer than f.encoded.
func (f *Filter) keep(encoded []byte) bitslice.Slice {
	from := len(f.encoded)
	f.encoded = encoded
	var s bitslice.Slice
	_ = s.Parse(f.encoded[from:]) // it was just written
	return s
}

// Bind puts the answers in place of the probes of root.
func (f *Filter) Bind(root Ref) { f.bounds = f.bind(root) }

// bind returns the readings of r. What is in doubt is possible, and not certain.
func (f *Filter) bind(r Ref) bounds {
	n := &f.nodes[r]
	switch n.op {
	case opWhere:
		return bounds{r, r, False}
	case opConst:
		if r == Maybe {
			return bounds{True, False, True}
		}
		return bounds{r, r, False}
	case opProbe:
		switch p := &f.probes[n.arg]; {
		case !p.answered:
			return bounds{True, False, True}
		case p.exact && !f.Coarse:
			return bounds{p.possible, p.possible, False}
		default:
			return bounds{p.possible, False, p.possible}
		}
	case opNot:
		b := f.bind(f.operands[n.from])
		// A record may match Not r unless it certainly matches r, and the other way round.
		return bounds{f.Not(b.lower), f.Not(b.upper), b.doubt}
	}
	return f.bindOperands(*n)
}

// bindOperands is bind for an And, an Or or a tally.
func (f *Filter) bindOperands(n node) bounds {
	// The stack takes the operands' upper readings, then their lower ones, then their doubts.
	count, base := int(n.to-n.from), len(f.stack)
	f.stack = slices.Grow(f.stack, 3*count)[:base+3*count]
	for i := range count {
		b := f.bind(f.operands[int(n.from)+i])
		f.stack[base+i], f.stack[base+count+i], f.stack[base+2*count+i] = b.upper, b.lower, b.doubt
	}
	all := f.stack[base:]
	uppers, lowers, doubts := all[:count], all[count:2*count], all[2*count:]
	f.stack = f.stack[:base]
	if n.op == opTally {
		// A lower threshold is in the query's favour.
		for bit := int(n.arg); bit < count; bit++ {
			uppers[bit], lowers[bit] = lowers[bit], uppers[bit]
		}
	}

	upper, doubt := f.like(n, uppers), f.Or(doubts...)
	if upper == False || doubt == False {
		return bounds{upper, upper, False}
	}
	switch lower := f.like(n, lowers); lower {
	case False:
		return bounds{upper, False, upper}
	case True:
		return bounds{True, True, False}
	default:
		return bounds{upper, lower, doubt}
	}
}

// like returns the formula n with other operands.
func (f *Filter) like(n node, operands []Ref) Ref {
	switch n.op {
	case opAnd:
		return f.And(operands...)
	case opOr:
		return f.Or(operands...)
	}
	from := len(f.operands)
	for _, r := range operands[:n.arg] {
		if r != False {
			f.operands = append(f.operands, r)
		}
	}
	counted := len(f.operands) - from
	f.operands = append(f.operands, operands[n.arg:]...)
	return f.tally(from, counted)
}

func sortBySize(nodes []node, rs []Ref) {
	if len(rs) > 8 {
		slices.SortStableFunc(rs, func(a, b Ref) int { return cmp.Compare(nodes[a].size, nodes[b].size) })
		return
	}
	for i := 1; i < len(rs); i++ {
		for j := i; j > 0 && nodes[rs[j]].size < nodes[rs[j-1]].size; j-- {
			rs[j], rs[j-1] = rs[j-1], rs[j]
		}
	}
}
