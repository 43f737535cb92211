package trial

import (
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Scan is the trial of a file whose signatures come one by one, and whose
// queries test all their bits. A signature is a set of numbers, its marks, and
// has a term if it has all the marks of the term.
//
// A query is a run of consecutive made-up terms, so each term is tested once for them all.
type Scan struct {
	costs   estimate.Costs
	records int
	terms   [][]int32 // the slices of each
	slices  markTable
	results [MaxTerms][]Result // by the length of a query, and then by its first term

	grid   *Grid
	owners []uint32 // the record of each signature in the grid
}

// maxMarks is about the most marks of all the terms. Terms with many make for fewer queries.
const maxMarks = 1 << 17

// NewScan returns a trial of so many records. It returns nil if marksOf fails,
// as a generator may for terms that it does not know.
func NewScan(costs estimate.Costs, records int, marksOf func(keys.Key) ([]uint64, error)) *Scan {
	const maxQueries = 4096
	s := &Scan{costs: costs, records: records}
	numbers, held := map[uint64]int32{}, 0
	for i := range min(records, maxQueries) + MaxTerms - 1 {
		if held >= maxMarks && i >= MaxTerms {
			break
		}
		marks, err := marksOf(Key(i))
		if err != nil {
			return nil
		}
		// Only the marks of these terms get a slice.
		var term []int32
		for _, mark := range marks {
			if numbers[mark] == 0 {
				numbers[mark] = int32(len(numbers) + 1)
			}
			term = append(term, numbers[mark])
		}
		s.terms, held = append(s.terms, term), held+len(term)
	}
	for i := range s.results {
		s.results[i] = make([]Result, len(s.terms)-MaxTerms+1)
	}
	s.slices, s.grid = newMarkTable(numbers), NewGrid(len(numbers)+1, records)
	return s
}

// Start begins the next signature. A record has one or more, and the records come in order.
func (s *Scan) Start(ordinal uint32) {
	if len(s.owners) == s.grid.Rows() {
		s.flush()
	}
	s.owners = append(s.owners, ordinal)
}

// Add gives the current signature a mark.
func (s *Scan) Add(mark uint64) { s.grid.Set(s.slices.find(mark), uint(len(s.owners)-1)) }

// flush puts every query to the grid, and empties it.
func (s *Scan) flush() {
	if len(s.owners) == 0 {
		return
	}
	words := s.grid.Rows() / 64
	var recent [MaxTerms][]uint64 // the records that pass the last term, the last two, and so on
	for i := range recent {
		recent[i] = make([]uint64, words)
	}
	rows, passing := make([]uint64, words), make([]uint64, words)
	for last, term := range s.terms {
		s.findRecords(passing, rows, term)
		for i := MaxTerms - 1; i >= 0; i-- {
			shorter := passing
			if i > 0 {
				shorter = recent[i-1]
			}
			found := kernel.And(recent[i], shorter, passing)
			if first := last - i; found && first < len(s.results[i]) {
				s.results[i][first].Add(recent[i], int(s.owners[0]), s.costs.PointerBuffer)
			}
		}
	}
	s.grid.Clear()
	s.owners = s.owners[:0]
}

// findRecords sets dst to the records that have a signature with the term,
// counting from the first in the grid. rows is scratch space.
func (s *Scan) findRecords(dst, rows []uint64, term []int32) {
	clear(dst)
	if len(term) == 0 || !s.grid.Keep(rows, s.grid.Slice(term[0]), term) {
		return
	}
	first, last := s.owners[0], s.owners[len(s.owners)-1]
	if int(last-first) == len(s.owners)-1 { // each record has one signature
		copy(dst, rows)
		return
	}
	for i, word := range rows {
		for ; word != 0; word &= word - 1 {
			record := s.owners[i*64+bits.TrailingZeros64(word)] - first
			dst[record/64] |= 1 << (record % 64)
		}
	}
}

// Clumps ends the trial of a file whose mean false drops are known. It finds only how they lie.
func (s *Scan) Clumps() (f Findings) {
	s.flush()
	for _, results := range s.results {
		f.ByLength = append(f.ByLength, Clumps(results, &s.costs, s.records))
	}
	return f
}

// Against ends the trial, and also scales a formula for the false drops of so many terms.
func (s *Scan) Against(formula func(terms int) float64) (f Findings) {
	s.flush()
	const doubt = 0.3
	scale := 1.0 // it holds for the next length too, until the trial shows otherwise
	for i, results := range s.results {
		expected := formula(i + 1)
		expect(results, expected*scale)
		scale *= Scale(results, doubt)
		expect(results, expected)
		f.ByLength = append(f.ByLength, Fit(results, scale, &s.costs, s.records))
	}
	return f
}

// A markTable finds the slice of a mark, or else slice 0. It is asked for every
// bit of every key, and is several times quicker than a map.
type markTable []struct {
	mark  uint64
	slice int32
}

func newMarkTable(slices map[uint64]int32) markTable {
	t := make(markTable, 4<<bits.Len(uint(len(slices))))
	for mark, slice := range slices {
		at := t.place(mark)
		t[at].mark, t[at].slice = mark, slice
	}
	return t
}

func (t markTable) find(mark uint64) int32 { return t[t.place(mark)].slice }

// place returns where mark is or would be. Marks are random already.
func (t markTable) place(mark uint64) uint64 {
	mask := uint64(len(t) - 1)
	at := mark & mask
	for t[at].slice != 0 && t[at].mark != mark {
		at = (at + 1) & mask
	}
	return at
}
