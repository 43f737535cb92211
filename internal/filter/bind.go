package filter

import (
	"cmp"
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
	cursors []bitslice.Slice
	encoder bitslice.Encoder
	encoded []byte

	bounds
	window   int
	possible set
	unsure   set
	free     []*buffer
	err      error

	// For BindAll.
	conjoined int // 0 if the query is a formula
	conjuncts [MaxConjuncts]bitslice.Slice
	turns     [2]buffer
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
	f.records, f.deleted, f.window, f.err, f.conjoined = records, deleted, -1, nil, 0
	f.asked, f.cursors, f.encoded = f.asked[:0], f.cursors[:0], f.encoded[:0]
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
	p.answered, p.exact, p.possible = true, exact, False
	from := len(f.operands)
	for i := range parts {
		if parts[i].Count == 0 {
			f.operands = f.operands[:from]
			return
		}
		f.cursors = append(f.cursors, parts[i])
		f.operands = append(f.operands, f.add(node{op: opSlice, arg: int32(len(f.cursors) - 1), size: int64(parts[i].Count)}))
	}
	p.possible = f.finish(opAnd, from, True)
}

// List returns a slice of ordinals, which must ascend. It lasts until Reset.
func (f *Filter) List(ordinals []uint32) bitslice.Slice {
	f.encoder.Add(ordinals)
	return f.keepEncoded()
}

// Bitmap returns a slice of the bits in words, record i being bit i%64 of word
// i/64. It lasts until Reset. It clears the bits of words beyond the last record.
func (f *Filter) Bitmap(words []uint64) bitslice.Slice {
	if n := f.records / 64; n < len(words) {
		words[n] &= 1<<(f.records%64) - 1
		words = words[:n+1]
	}
	f.encoder.AddBitmap(words)
	return f.keepEncoded()
}

func (f *Filter) keepEncoded() bitslice.Slice {
	from := len(f.encoded)
	f.encoded = f.encoder.Finish(f.encoded)
	var s bitslice.Slice
	_ = s.Parse(f.encoded[from:]) // it was just written
	return s
}

// Bind puts the answers in place of the probes of root.
func (f *Filter) Bind(root Ref) { f.bounds = f.bind(root) }

func (f *Filter) bind(r Ref) bounds {
	n := f.nodes[r]
	switch n.op {
	case opConst:
		if r == Maybe {
			return bounds{True, False, True}
		}
		return bounds{r, r, False}
	case opProbe:
		switch p := &f.probes[n.arg]; {
		case !p.answered:
			return bounds{True, False, True}
		case p.exact:
			return bounds{p.possible, p.possible, False}
		default:
			return bounds{p.possible, False, p.possible}
		}
	case opNot:
		b := f.bind(f.operands[n.from])
		return bounds{f.Not(b.lower), f.Not(b.upper), b.doubt}
	}

	count, base := int(n.to-n.from), len(f.stack)
	f.stack = slices.Grow(f.stack, 3*count)[:base+3*count]
	for i := range count {
		b := f.bind(f.operands[int(n.from)+i])
		f.stack[base+i], f.stack[base+count+i], f.stack[base+2*count+i] = b.upper, b.lower, b.doubt
	}
	all := f.stack[base:]
	f.stack = f.stack[:base]
	upper, doubt := f.like(n, all[:count]), f.Or(all[2*count:]...)
	if upper == False || doubt == False {
		return bounds{upper, upper, False}
	}
	switch lower := f.like(n, all[count:2*count]); lower {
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
