package format

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"
)

// A Sequence is an array of rising numbers, such as the IDs of a file. It is cut
// into runs. A run is a straight line, which the metadata holds, and the data has
// each number's distance above that line in as few bits as the run needs. So
// numbers that rise evenly take no data, and a jump costs a few bytes.
type Sequence struct {
	runs []run
	data Section
	// near has, for each stretch of 1<<shift positions, the run of its first.
	near  []int32
	shift uint
}

// A run gives the numbers from position first up to end.
type run struct {
	first, end uint64
	// The line starts at base, and rises by step and a fraction for each position.
	base, step, fraction uint64
	width                uint64 // of a distance, in bits
	offset               int64  // of the distances, in the data
}

const (
	fractionBits = 16
	// maxPackedWidth is the most bits that one load gives at any bit offset.
	// Wider distances take whole words.
	maxPackedWidth = 56
	// minRunBytes is the least metadata that a run takes.
	minRunBytes = 5
)

// line returns the height of the line at number i of the run. It may wrap around.
func (r *run) line(i uint64) uint64 { return r.base + i*r.step + i*r.fraction>>fractionBits }

// size returns the bytes that the distances take.
func (r *run) size() int64 { return int64((r.end-r.first)*r.width+7) / 8 }

// place returns the bytes of the data that hold the distance of a position.
func (r *run) place(position uint64) Section {
	bit := (position - r.first) * r.width
	return Section{r.offset + int64(bit/8), int64(bit%8+r.width+7) / 8}
}

// at returns the number at a position. data starts at offset from of the sequence's data.
func (r *run) at(position uint64, data []byte, from int64) uint64 {
	i := position - r.first
	bit := i * r.width
	mask := uint64(1)<<r.width - 1
	return r.line(i) + loadWord(data[r.offset+int64(bit/8)-from:])>>(bit%8)&mask
}

// loadWord returns the first eight bytes of b, with zeros for any that it lacks.
func loadWord(b []byte) (word uint64) {
	if len(b) >= 8 {
		return binary.LittleEndian.Uint64(b)
	}
	for i, c := range b {
		word |= uint64(c) << (8 * i)
	}
	return word
}

// Above returns the sequence in which number i is base + i + number i of c.
func (c Column) Above(base uint64) Sequence {
	whole := run{end: uint64(c.len), base: base, step: 1, width: 8 * uint64(c.width)}
	return newSequence([]run{whole}, c.Span(0, c.len))
}

// newSequence returns the sequence of runs, of which there must be some.
func newSequence(runs []run, data Section) Sequence {
	s := Sequence{runs: runs, data: data}
	// A stretch is at most as long as the mean run.
	s.shift = uint(max(bits.Len64(s.len()/uint64(len(runs))), 1) - 1)
	for i, r := range runs {
		for uint64(len(s.near))<<s.shift < r.end {
			s.near = append(s.near, int32(i))
		}
	}
	return s
}

func (s *Sequence) len() uint64 { return s.runs[len(s.runs)-1].end }

// Consecutive reports whether each number is one more than the last.
func (s *Sequence) Consecutive() bool {
	r := &s.runs[0]
	return len(s.runs) == 1 && r.step == 1 && r.fraction == 0 && r.width == 0
}

// Computed reports whether the numbers are known without reading any data.
func (s *Sequence) Computed() bool { return s.data.Len == 0 }

// find returns the run of a position, or nil if the sequence is not so long.
func (s *Sequence) find(position uint64) *run {
	if position >= s.len() {
		return nil
	}
	i := s.near[position>>s.shift]
	for position >= s.runs[i].end {
		i++
	}
	return &s.runs[i]
}

func pastTheEnd() error { return Corruptf("a slice names a record that the file does not have") }

// Get returns the number at a position.
func (s *Sequence) Get(ctx context.Context, r *Reader, position uint64) (uint64, error) {
	run := s.find(position)
	if run == nil {
		return 0, pastTheEnd()
	}
	if run.width == 0 {
		return run.line(position - run.first), nil
	}
	place := run.place(position)
	data, err := r.Read(ctx, s.data.Off+place.Off, place.Len)
	if err != nil {
		return 0, err
	}
	return run.at(position, data, place.Off), nil
}

// Sequence adds the place of the data of s, and its runs.
func (e *Encoder) Sequence(s Sequence) {
	e.Uint(uint64(s.data.Off))
	e.Int(len(s.runs))
	var top uint64 // where the line of the last run ended
	for _, r := range s.runs {
		e.Uint(r.end - r.first)
		e.Uint(zigzag(r.base - top))
		e.Uint(r.step)
		e.Uint(r.fraction)
		e.Uint(r.width)
		top = r.line(r.end - r.first)
	}
}

// Sequence reads a sequence of n numbers, at least one, that lies within the data of r.
func (d *Decoder) Sequence(r *Reader, n int) Sequence {
	data := Section{Off: int64(d.Uint())}
	runs := make([]run, d.Int(min(n, d.Len()/minRunBytes)))

	// Each run starts where the last ended: in position, in height, and in the data.
	var top, end uint64
	for i := range runs {
		next := &runs[i]
		next.first = end
		next.end = end + uint64(d.Int(math.MaxInt32))
		next.base = top + unzigzag(d.Uint())
		next.step = d.Uint()
		next.fraction = uint64(d.Int(1<<fractionBits - 1))
		next.width = uint64(d.Int(64))
		next.offset = data.Len
		d.Require(next.first < next.end && next.end <= uint64(n))
		d.Require(next.width <= maxPackedWidth || next.width == 64)
		top, end = next.line(next.end-next.first), next.end
		data.Len += next.size()
	}
	d.Require(len(runs) > 0 && end == uint64(n) && r.Holds(data))
	if d.bad {
		return Column{}.Above(0)
	}
	return newSequence(runs, data)
}

// zigzag makes a difference small if it is near zero on either side.
func zigzag(difference uint64) uint64 { return difference<<1 ^ uint64(int64(difference)>>63) }

func unzigzag(code uint64) uint64 { return code>>1 ^ -(code & 1) }
