package format

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

const (
	// The numbers are cut into runs a batch at a time. Longer batches stray
	// further from their lines, so they are used only to keep the runs few.
	minBatch   = 1024
	maxBatches = 1 << 14
	// maxCuts bounds the runs that are started within batches, and with that the metadata.
	maxCuts = 1 << 18
	// runBytes is what a run is taken to cost: more than its metadata, since a
	// reader holds it in memory.
	runBytes = 16
	// A gap is a jump if it is jumpFactor times the usual one.
	jumpFactor = 64
)

// A SequenceWriter cuts numbers, which must not fall, into runs.
type SequenceWriter struct {
	runs    []run
	data    *spool.Buffer
	pending []uint64 // its capacity is the length of a batch
	packed  []byte
	cuts    int
	err     error
}

// NewSequenceWriter returns a SequenceWriter for about count numbers, which
// keeps about limit bytes in memory.
func NewSequenceWriter(count int, limit int64, open spool.Opener) *SequenceWriter {
	batch := max(min(count+1, minBatch), count/maxBatches)
	return &SequenceWriter{data: spool.NewBuffer(limit, open), pending: make([]uint64, 0, batch)}
}

// Add appends a number. An error is kept for Finish.
func (s *SequenceWriter) Add(number uint64) {
	s.pending = append(s.pending, number)
	if len(s.pending) == cap(s.pending) {
		s.flush()
	}
}

// flush turns the pending numbers into runs.
func (s *SequenceWriter) flush() {
	numbers := s.pending
	s.pending = s.pending[:0]
	if len(numbers) == 0 || s.extend(numbers) {
		return
	}

	// Try no cuts, a cut at each jump, and a cut at each gap above the usual one.
	usual := usualGap(numbers)
	jump := min(usual+1, math.MaxUint64/jumpFactor) * jumpFactor
	best, least := uint64(math.MaxUint64), int64(math.MaxInt64)
	for _, widest := range [...]uint64{math.MaxUint64, jump, usual} {
		if cost, cuts := costOfCutting(numbers, widest); cost < least && s.cuts+cuts <= maxCuts {
			best, least = widest, cost
		}
	}
	for {
		n := untilGap(numbers, best)
		s.addRun(numbers[:n])
		numbers = numbers[n:]
		if len(numbers) == 0 {
			return
		}
		s.cuts++
	}
}

// usualGap returns the median of a sample of the gaps.
func usualGap(numbers []uint64) uint64 {
	if len(numbers) < 2 {
		return 0
	}
	var sample [15]uint64
	for i := range sample {
		at := i * (len(numbers) - 1) / len(sample)
		sample[i] = numbers[at+1] - numbers[at]
	}
	slices.Sort(sample[:])
	return sample[len(sample)/2]
}

// untilGap returns how many numbers come before the first gap above widest.
func untilGap(numbers []uint64, widest uint64) int {
	n := 1
	for n < len(numbers) && numbers[n]-numbers[n-1] <= widest {
		n++
	}
	return n
}

// costOfCutting returns the bytes that numbers take if they are cut at each gap above widest.
func costOfCutting(numbers []uint64, widest uint64) (cost int64, cuts int) {
	runs := 0
	for len(numbers) > 0 {
		n := untilGap(numbers, widest)
		r := fit(numbers[:n])
		cost += runBytes + r.size()
		runs++
		numbers = numbers[n:]
	}
	return cost, runs - 1
}

// fit returns a run of numbers that starts at position 0. Its line is the one
// from the first number to the last, lowered until no number is below it.
func fit(numbers []uint64) run {
	r := run{end: uint64(len(numbers)), base: numbers[0], step: 1}
	if gaps := r.end - 1; gaps > 0 {
		rise := numbers[gaps] - numbers[0]
		r.step = rise / gaps
		r.fraction = rise % gaps << fractionBits / gaps
	}
	var lowest, highest int64
	for i, number := range numbers {
		distance := int64(number - r.line(uint64(i)))
		lowest, highest = min(lowest, distance), max(highest, distance)
	}
	r.base += uint64(lowest)
	r.width = uint64(bits.Len64(uint64(highest - lowest)))
	if r.width > maxPackedWidth {
		r.width = 64
	}
	return r
}

// extend adds numbers to the last run, if that takes no data and they lie on its line.
func (s *SequenceWriter) extend(numbers []uint64) bool {
	if len(s.runs) == 0 {
		return false
	}
	last := &s.runs[len(s.runs)-1]
	if last.width > 0 {
		return false
	}
	for i, number := range numbers {
		if number != last.line(last.end-last.first+uint64(i)) {
			return false
		}
	}
	last.end += uint64(len(numbers))
	return true
}

func (s *SequenceWriter) addRun(numbers []uint64) {
	if s.extend(numbers) {
		return
	}
	r := fit(numbers)
	r.offset = s.data.Len()
	if n := len(s.runs); n > 0 {
		r.first = s.runs[n-1].end
		r.end += r.first
	}
	s.runs = append(s.runs, r)
	if r.width > 0 && s.err == nil {
		_, s.err = s.data.Write(s.pack(&r, numbers))
	}
}

// pack returns the distances of numbers above the line of r.
func (s *SequenceWriter) pack(r *run, numbers []uint64) []byte {
	size := int(r.size())
	s.packed = append(s.packed[:0], make([]byte, size+8)...)
	for i, number := range numbers {
		bit := uint64(i) * r.width
		word := s.packed[bit/8:]
		distance := number - r.line(uint64(i))
		binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|distance<<(bit%8))
	}
	return s.packed[:size]
}

// Size returns about how many bytes the numbers take. None may be added after it.
func (s *SequenceWriter) Size() int64 {
	s.flush()
	return s.data.Len() + int64(len(s.runs))*runBytes
}

// Finish writes the data to w. At least one number must have been added.
func (s *SequenceWriter) Finish(w *Writer) (Sequence, error) {
	s.flush()
	if s.err != nil {
		return Sequence{}, s.err
	}
	start := w.Offset()
	_, err := s.data.WriteTo(w)
	return newSequence(s.runs, w.Since(start)), err
}

// Close removes the scratch file, if there is one.
func (s *SequenceWriter) Close() error { return s.data.Close() }
