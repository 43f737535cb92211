package tiered

import (
	"context"
	"fmt"
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Estimate implements org.Reader.
func (r *Reader) Estimate(ctx context.Context, p *filter.Probe) (org.Estimate, error) {
	var ls lookups
	if err := r.lookUp(ctx, &ls, []*filter.Probe{p}); err != nil {
		return org.Estimate{}, err
	}
	records := float64(r.file.Records)
	fewest := records
	for i := range ls.all {
		if ls.all[i].tier != skipped {
			fewest = min(fewest, r.count(&ls.all[i]))
		}
	}

	// Each distinct key narrows the candidates by the density of its slice.
	e := org.Estimate{Candidates: records}
	var tables, data []format.Section // what the two round trips read
	var tiers [skipped + 1]int
	seen := map[keys.Key]bool{}
	for i := range ls.all {
		l := &ls.all[i]
		if seen[*l.key] {
			continue
		}
		seen[*l.key] = true
		var s bitslice.Slice
		if err := r.confirm(ctx, &ls, i, &s); err != nil {
			return org.Estimate{}, err
		}
		tiers[l.tier]++
		tables = append(tables, r.table.from(l.home), r.boundsOf(l.key))
		switch l.tier {
		case private:
			e.Candidates *= float64(s.Count) / records
		case shared:
			e.Candidates *= r.FalseDropRate()
			if r.gate.words > 0 {
				data = append(data, r.gate.wordOf(l.key.Hash))
			}
		case absent:
			e.Candidates = 0
		case skipped:
			continue
		}
		data = append(data, format.Section{Off: l.Off, Len: r.touched(l, fewest)})
	}
	e.Time = org.ReadingTime(&r.costs, tables) + org.ReadingTime(&r.costs, data)
	e.Read, e.Skipped = tiers[private]+tiers[shared], tiers[skipped]
	e.Exact = len(p.Keys) > 0 && tiers[shared]+tiers[skipped] == 0
	e.Method = fmt.Sprintf("%d private and %d shared slices", tiers[private], tiers[shared])
	if tiers[shared] == 0 {
		return e, nil
	}
	findings, err := r.findings(ctx)
	findings.Correct(&e, len(seen), r.file.Records)
	return e, err
}

// stopEarly applies the stopping rule to a conjunction whose candidates will be
// looked at anyway. The papers multiply the densities of the slices read so
// far. Terms that are asked for together tend to occur together, so here the
// candidates are taken to stay as many as the sparsest slice has.
func (r *Reader) stopEarly(conjunction []lookup, doubted bool) {
	sparsest, candidates := 0, math.Inf(1)
	for i := range conjunction {
		l := &conjunction[i]
		doubted = doubted || l.tier == shared
		if count := r.count(l); count < candidates {
			sparsest, candidates = i, count
		}
	}
	if !doubted {
		return
	}
	// Skip each slice that costs more than the records it would save looking at.
	for i := range conjunction {
		l := &conjunction[i]
		pass := r.count(l) / float64(r.file.Records)
		if i != sparsest && !estimate.Worth(r.sliceCost(l, candidates), candidates, pass, r.resolveCost) {
			l.tier = skipped
		}
	}
}

// count returns about how many records the slice of l has.
func (r *Reader) count(l *lookup) float64 {
	switch l.tier {
	case absent:
		return 0
	case shared:
		return r.typical + r.falseDrops
	}
	return float64(l.slot.count())
}

// sliceCost is the time to test so many candidates against a slice.
func (r *Reader) sliceCost(l *lookup, candidates float64) float64 {
	return r.costs.Slice(r.touched(l, candidates))
}

// touched is the bytes that such a test reads. In memory those are only the
// blocks in which the candidates lie.
func (r *Reader) touched(l *lookup, candidates float64) int64 {
	if r.file.InMemory() {
		return min(l.Len, int64(candidates+1)*int64(r.costs.BlockSize))
	}
	return l.Len
}
