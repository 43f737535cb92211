package tree

import (
	"context"
	"fmt"
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A plan is what the stopping rule makes of a query in one tree.
type plan struct {
	resolve bool // read nothing: every record is a candidate
	levels  int  // read so many levels of the directory, and scan what is left

	read, skipped float64 // pages
	time          float64
}

// visitTime is about the nanoseconds that the processor spends on reaching a
// subtree of a signature tree. In memory it outweighs the reading of the pages.
const visitTime = 100

// skipSize is the number of bytes that take as long to read as to seek past.
func skipSize(c *estimate.Costs) int64 {
	block := c.Read(2) - c.Read(1)
	return int64(min(float64(c.BlockSize)*float64(c.Seek)/max(block, 1), 1<<30))
}

// pass is the share of the records that have ones in weight given places.
func (r *Reader) pass(weight float64) float64 {
	return r.coding().Pass(r.seen, weight) / float64(max(r.file.Records, 1))
}

// plan chooses how deep to descend for a query of the given weight, which a
// share pass of the records cover. It weighs every depth, and does not stop at
// the first level that fails to pay: the top of an S-tree is all ones, and is
// read only for the sake of the levels below.
func (r *Reader) plan(t *tree, weight, pass float64) plan {
	entryPages := math.Ceil(float64(t.entries.Len) / format.PageSize)
	best := plan{read: entryPages, time: r.costs.Slice(t.entries.Len)}
	var pages, time float64 // of the directory so far
	share := 1.0            // of the entries that are left
	for i, l := range t.levels {
		reached := share * float64(l.pages)
		pages += reached
		time += reached * r.costs.Slice(l.bytes/l.pages)
		best.skipped += reached

		var gaps float64
		share, gaps = r.prune(l, weight)
		scan := r.costs.Slice(int64(share * float64(t.entries.Len)))
		// A gap costs a seek, unless it is quicker to read through.
		through := (1 - share) * r.costs.Read(math.Ceil(float64(t.entries.Len)/float64(r.costs.BlockSize)))
		scan += min(gaps*float64(r.costs.Seek), through)
		if !r.Multiway {
			scan += share * float64(l.subtrees) * visitTime
		}
		if r.full || time+scan < best.time {
			best = plan{levels: i + 1, read: pages + share*entryPages, time: time + scan}
		}
	}
	if !r.full && !r.budgeted && !estimate.Worth(best.time, float64(t.records), pass, r.costs.Resolve(r.file.Records)) {
		return plan{resolve: true, skipped: best.read + best.skipped}
	}
	return best
}

// prune predicts the share of the entries that a level leaves, and the number
// of gaps between them.
func (r *Reader) prune(l level, weight float64) (share, gaps float64) {
	if r.Multiway {
		share = min(r.coding().Pass(l.paths, weight)/l.paths.Records(), 1)
		return share, float64(l.subtrees) * share * (1 - share)
	}
	// Each node that is reached cuts off its left side if the query has its bit.
	cut := weight / float64(r.Width)
	for _, class := range l.paths {
		share += class.Records * math.Pow(1-cut, class.Terms)
	}
	share = min(share/l.paths.Records(), 1)
	return share, float64(l.subtrees) * share * cut
}

// Estimate implements org.Reader.
func (r *Reader) Estimate(_ context.Context, p *filter.Probe) (org.Estimate, error) {
	if len(p.Keys) == 0 {
		return org.Estimate{Candidates: float64(r.file.Records), Method: "not screened"}, nil
	}
	var s search
	if err := s.sign(r, p.Keys); err != nil {
		return org.Estimate{}, err
	}
	pass := s.pass
	if r.weights != nil {
		pass = r.weights.Covering(int64(r.Width), int(s.weight)) / float64(r.file.Records)
	}

	// Add up the plans of the trees.
	var (
		e               org.Estimate
		read, skipped   float64
		levels, deepest int
	)
	for i := range r.trees {
		t := &r.trees[i]
		plan := r.plan(t, s.weight, s.pass)
		if plan.resolve {
			e.Candidates += float64(t.records)
		} else {
			e.Candidates += float64(t.records) * pass
		}
		e.Time += plan.time
		read += plan.read
		skipped += plan.skipped
		levels, deepest = max(levels, plan.levels), max(deepest, len(t.levels))
	}
	e.Read, e.Skipped = int(min(math.Ceil(read), math.MaxInt32)), int(min(math.Ceil(skipped), math.MaxInt32))
	e.Method = fmt.Sprintf("%d of %d levels of pages, then a scan", levels, deepest)
	if read == 0 {
		e.Method = "not worth screening"
	} else {
		r.findings.Correct(&e, len(p.Keys), r.file.Records)
	}
	return e, nil
}

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 { return r.rate }
