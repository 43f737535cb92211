package estimate

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A Class is a number of records (C_d) with the same number of distinct terms
// (d). Terms is a mean, and so fractional, once classes have been merged.
type Class struct{ Terms, Records float64 }

// Lengths is a histogram of record lengths, shortest first.
//
// The three estimators of the 1999 paper are one sum over different
// histograms: the whole one gives IFD, Partition gives PFD and Average gives AFD.
type Lengths []Class

// A Tally counts record lengths. The zero value is ready for use.
type Tally struct {
	short [256]uint64
	long  map[int]uint64
}

// Add counts one record with so many distinct terms.
func (t *Tally) Add(terms int) {
	if terms < len(t.short) {
		t.short[terms]++
		return
	}
	if t.long == nil {
		t.long = map[int]uint64{}
	}
	t.long[terms]++
}

// Lengths returns the histogram so far.
func (t *Tally) Lengths() Lengths {
	var l Lengths
	for terms, records := range t.short {
		if records > 0 {
			l = append(l, Class{float64(terms), float64(records)})
		}
	}
	for _, terms := range slices.Sorted(maps.Keys(t.long)) {
		l = append(l, Class{float64(terms), float64(t.long[terms])})
	}
	return l
}

// Records is the number of records (N).
func (l Lengths) Records() float64 {
	sum := 0.0
	for _, c := range l {
		sum += c.Records
	}
	return sum
}

// Mean is the mean length (Davg), or 0 if there are no records.
func (l Lengths) Mean() float64 {
	sum := 0.0
	for _, c := range l {
		sum += c.Terms * c.Records
	}
	if sum == 0 {
		return 0
	}
	return sum / l.Records()
}

// Average gives every record the mean length, as AFD does.
func (l Lengths) Average() Lengths { return l.Partition(1) }

// Partition merges the histogram into at most p classes and gives each its
// mean length, as PFD does. The paper leaves the boundaries open. Here they
// grow geometrically, since false drops go as a power of the length, and the
// few longest records must not be averaged away.
func (l Lengths) Partition(p int) Lengths {
	p = max(p, 1)
	if len(l) <= p {
		return l
	}
	// The classes are equal steps in the logarithm of the length.
	low := math.Log1p(l[0].Terms)
	step := (math.Log1p(l[len(l)-1].Terms) - low) / float64(p)
	merged := make(Lengths, 0, p)
	for i, start := 1, 0; start < len(l); i++ {
		end := start
		for end < len(l) && (i == p || math.Log1p(l[end].Terms) < low+float64(i)*step) {
			end++
		}
		if part := l[start:end]; len(part) > 0 {
			merged = append(merged, Class{part.Mean(), part.Records()})
		}
		start = end
	}
	return merged
}

// An Estimator is the number of classes of length to estimate with: 1 for AFD,
// more for PFD, and 0 for IFD.
type Estimator int

// IFD is the estimator that counts each record at its own length.
const IFD Estimator = 0

// Classes is how finely planners and tuners divide a histogram for IFD. With so
// many, PFD is within a few percent of it, whatever the number of records.
const Classes = 64

// IsIFD reports whether e sees the lengths as finely as any estimator does.
func (e Estimator) IsIFD() bool { return e <= IFD || e >= Classes }

// View returns l as the estimator sees it, in at most Classes classes.
func (e Estimator) View(l Lengths) Lengths {
	if e.IsIFD() {
		return l.Partition(Classes)
	}
	return l.Partition(int(e))
}

const classSize = 16

// Append appends the stored form of l: for each class, Terms and Records as
// little-endian float64.
func (l Lengths) Append(dst []byte) []byte {
	for _, c := range l {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(c.Terms))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(c.Records))
	}
	return dst
}

// ParseLengths reads what Append wrote.
func ParseLengths(data []byte) (Lengths, error) {
	if len(data)%classSize != 0 {
		return nil, fault.Errorf(fault.ErrCorrupt, "a histogram of record lengths of %d bytes", len(data))
	}
	const limit = 1 << 40
	l := make(Lengths, 0, len(data)/classSize)
	shortest := 0.0
	for b := range slices.Chunk(data, classSize) {
		c := Class{
			Terms:   math.Float64frombits(binary.LittleEndian.Uint64(b)),
			Records: math.Float64frombits(binary.LittleEndian.Uint64(b[8:])),
		}
		if valid := c.Terms >= shortest && c.Terms <= limit && c.Records > 0 && c.Records <= limit; !valid {
			return nil, fault.Errorf(fault.ErrCorrupt, "a class of %g records of length %g", c.Records, c.Terms)
		}
		l, shortest = append(l, c), c.Terms
	}
	return l, nil
}
