package tiered

import (
	"math"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/trial"
)

// A Reader is an open tiered file.
type Reader struct {
	layout
	table       slotTable
	file        org.File
	costs       estimate.Costs
	resolveCost float64
	full        bool // the stopping rule is off
	// falseDrops is the mean number of bits in a shared slice: the sum that
	// IFD estimates, taken over the signatures as they really are.
	falseDrops float64
	misses     atomic.Int64 // keys that the gate in the file has turned away

	knownFindings atomic.Pointer[trial.Findings]
}

// Open is the org.Opener.
func Open(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	l, err := decodeLayout(f, meta)
	if err != nil {
		return nil, err
	}
	return &Reader{
		layout: l, table: newSlotTable(&l), file: f, costs: env.Costs, resolveCost: env.Costs.Resolve(f.Records), full: env.FullEvaluation,
		falseDrops: float64(l.bitsSet) / float64(l.width),
	}, nil
}

// Parameters returns those that the file was built with, given or chosen.
func (r *Reader) Parameters() Builder {
	return Builder{MinExact: r.minExact, Width: int(min(r.width, math.MaxInt))}
}

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 {
	return r.gate.pass * r.falseDrops / float64(max(r.file.Records, 1))
}
