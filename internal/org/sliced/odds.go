package sliced

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// odds is how records fare against one frame of a query.
type odds struct {
	pass []float64 // for each class of length
	mean float64   // over all records
}

// An oddsTable works out the odds against the frames of one fragment, on first
// use. Those of a slice go by its density, rounded to a few percent. Those of a
// wider frame go by the number of the query's bits in it.
type oddsTable struct {
	estimate.Fragment
	lengths estimate.Lengths
	records float64  // at least 1
	ones    []uint64 // in each frame
	bands   []band

	mu    sync.RWMutex
	known map[oddsKey]*odds // a few hundred at most
}

type oddsKey struct {
	density      float32
	skew, weight int16
}

// maxWeight is the most bits of one frame that estimates take into account.
const maxWeight = 256

// knownSlices remembers the odds against each slice that a query has used. The
// shares lie apart, since a query needs that of every slice and few of the odds.
type knownSlices struct {
	odds   []atomic.Pointer[odds]
	shares []atomic.Uint64 // the bits of odds.mean
}

func newKnownSlices(frames int) knownSlices {
	return knownSlices{make([]atomic.Pointer[odds], frames), make([]atomic.Uint64, frames)}
}

// knownShare returns the share of records in a slice, or 0 if it is not known.
func (r *Reader) knownShare(frame int32) float64 {
	return math.Float64frombits(r.known.shares[frame].Load())
}

// oddsOf returns the odds against a step.
func (r *Reader) oddsOf(s *step) *odds {
	if o := r.known.odds[s.frame].Load(); o != nil {
		return o
	}
	table := &r.odds[r.frames[s.frame].fragment]
	if weight := s.bits.len(); weight > 0 {
		return table.get(oddsKey{weight: int16(min(weight, maxWeight))})
	}
	o := table.get(table.keyOfSlice(r.ones[s.frame]))
	r.known.odds[s.frame].Store(o)
	r.known.shares[s.frame].Store(math.Float64bits(o.mean))
	return o
}

func (t *oddsTable) get(key oddsKey) *odds {
	t.mu.RLock()
	o := t.known[key]
	t.mu.RUnlock()
	if o != nil {
		return o
	}

	// Two queries may work out the same odds at once, which does no harm.
	o = t.workOut(key)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.known == nil {
		t.known = map[oddsKey]*odds{}
	}
	t.known[key] = o
	return o
}

func (t *oddsTable) workOut(key oddsKey) *odds {
	var pass []float64
	if key.weight > 0 {
		pass = t.Cover(t.Filling(t.lengths, t.density()), int(key.weight))
	} else {
		pass = t.lengths.Skewed(float64(key.skew)).InSlice(float64(key.density))
	}
	return &odds{pass: pass, mean: t.lengths.Survivors(nil).After(pass) / t.records}
}

func (t *oddsTable) keyOfSlice(ones uint64) oddsKey {
	// The ratio of ones to zeros keeps its precision at both ends of the range.
	const dropped = 18 // of the 23 bits of a float32's mantissa
	ratio := float32(float64(ones) / max(t.records-float64(ones), 1e-3))
	rounded := math.Float32bits(ratio) + 1<<(dropped-1)
	ratio = math.Float32frombits(rounded >> dropped << dropped)
	key := oddsKey{density: ratio / (1 + ratio), skew: estimate.NoSkew}
	for _, b := range t.bands {
		if ones <= b.ones {
			key.skew = int16(b.skew)
			break
		}
	}
	return key
}

// density is the share of ones in the whole fragment.
func (t *oddsTable) density() float64 {
	sum := 0.0
	for _, ones := range t.ones {
		sum += float64(ones)
	}
	return sum / float64(t.Width) / t.records
}
