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

// A Reader is an open tiered file.
type Reader struct {
	layout
	file        org.File
	costs       estimate.Costs
	resolveCost float64
	full        bool // the stopping rule is off
	// falseDrops is the mean number of bits in a shared slice: the sum that
	// IFD estimates, taken over the signatures as they really are.
	falseDrops float64
}

// Open is the org.Opener.
func Open(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	l, err := decodeLayout(f, meta)
	if err != nil {
		return nil, err
	}
	return &Reader{
		layout: l, file: f, costs: env.Costs, resolveCost: env.Costs.Resolve(f.Records), full: env.FullEvaluation,
		falseDrops: float64(l.bitsSet) / float64(l.width),
	}, nil
}

// Parameters returns those that the file was built with, given or chosen.
func (r *Reader) Parameters() Builder {
	return Builder{MinExact: r.minExact, Width: int(min(r.width, math.MaxInt))}
}

// FalseDropRate implements org.Reader.
func (r *Reader) FalseDropRate() float64 { return r.falseDrops / float64(max(r.file.Records, 1)) }

// lookUp takes the keys of probes as far as load.
func (r *Reader) lookUp(ctx context.Context, ls *lookups, probes []*filter.Probe) error {
	ls.all = ls.all[:0]
	for _, p := range probes {
		ls.add(p.Keys)
	}
	if err := r.locateAll(ctx, ls); err != nil {
		return err
	}
	rest := ls.all
	for _, p := range probes {
		r.stopEarly(rest[:len(p.Keys)], p.Doubted)
		rest = rest[len(p.Keys):]
	}
	return r.fetchAll(ctx, ls)
}

// Screen implements org.Reader.
func (r *Reader) Screen(ctx context.Context, req *org.Request) error {
	ls := org.Scratch[lookups](req)
	err, first := r.lookUp(ctx, ls, req.Probes), 0
	for _, p := range req.Probes {
		if err == nil && len(p.Keys) > 0 {
			err = r.answer(ctx, req.Filter, p, ls, first)
		}
		first += len(p.Keys)
	}
	return err
}

// answer gives p the slices of its keys, whose lookups start at first.
func (r *Reader) answer(ctx context.Context, f *filter.Filter, p *filter.Probe, ls *lookups, first int) error {
	room, used, exact := f.Room(len(p.Keys)), 0, true
	for i := first; i < first+len(p.Keys); i++ {
		if ls.all[i].tier != skipped {
			s := &room[used]
			*s = bitslice.Slice{}
			used++
			if err := r.load(ctx, f, ls, i, s); err != nil {
				return err
			}
			if s.Count == 0 {
				break
			}
		}
		exact = exact && ls.all[i].tier == private
	}
	f.AnswerInRoom(p, exact, used)
	return nil
}

// Estimate implements org.Reader.
func (r *Reader) Estimate(ctx context.Context, p *filter.Probe) (org.Estimate, error) {
	var ls lookups
	err := r.lookUp(ctx, &ls, []*filter.Probe{p})
	ls.parts = make([]bitslice.Slice, len(ls.all))
	for i := 0; err == nil && i < len(ls.all); i++ {
		err = r.confirm(ctx, &ls, i, &ls.parts[i])
	}
	if err != nil {
		return org.Estimate{}, err
	}
	records := float64(r.file.Records)
	e := org.Estimate{Candidates: records}
	var tiers [skipped + 1]int
	seen, fewest := map[keys.Key]bool{}, records
	for _, l := range ls.all {
		fewest = min(fewest, l.count)
	}
	for i, l := range ls.all {
		if seen[*l.key] {
			continue
		}
		seen[*l.key] = true
		tiers[l.tier]++
		switch l.tier {
		case private:
			e.Candidates *= float64(ls.parts[i].Count) / records
		case shared:
			e.Candidates *= r.FalseDropRate()
		case absent:
			e.Candidates = 0
		case skipped:
			continue
		}
		e.Time += r.sliceCost(&l, fewest)
	}
	e.Time += r.tableCost(r.slots, len(seen)) + r.tableCost(r.buckets, len(seen))
	e.Read, e.Skipped = tiers[private]+tiers[shared], tiers[skipped]
	e.Exact = len(p.Keys) > 0 && tiers[shared]+tiers[skipped] == 0
	e.Method = fmt.Sprintf("%d private and %d shared slices", tiers[private], tiers[shared])
	return e, nil
}

// tableCost is the time to look up so many keys in a table, with one read for each run of pages.
func (r *Reader) tableCost(table format.Column, keys int) float64 {
	pages := float64(table.Size()/format.PageSize + 1)
	touched := 1 - math.Pow(1-1/pages, float64(keys))
	return touched * (1 + (pages-1)*(1-touched)) * r.costs.Slice(1)
}

// Check implements org.Reader. It tests that each entry is sound and can be
// found, and that the buckets lie in order.
func (r *Reader) Check(ctx context.Context) error {
	lastFree := int64(-1)
	err := r.eachRange(ctx, r.slots, r.numSlots(), func(i int64, this, next uint64) error {
		s := slot(this)
		size := slot(next).offset() - s.offset()
		if s.free() && size == 0 {
			lastFree = i
			return nil
		}
		entry, err := r.file.Read(ctx, r.entries.Off+s.offset(), size)
		if err != nil {
			return err
		}
		return r.checkEntry(entry, s, max(lastFree, i-r.reach)+1, i)
	})
	if err != nil {
		return err
	}
	return r.eachRange(ctx, r.buckets, r.numBuckets()+1, func(_ int64, start, end uint64) error {
		if start > end || end > uint64(r.shared.Len) {
			return format.Corruptf("the shared slices are out of order")
		}
		return nil
	})
}

// eachRange passes each number of a column but the last to yield, with the one after it.
func (r *Reader) eachRange(ctx context.Context, c format.Column, n int64, yield func(i int64, this, next uint64) error) error {
	const step = 4096
	for first := int64(0); first < n-1; first += step {
		count := min(step, n-1-first)
		span := c.Span(first, count+1)
		data, err := r.file.Read(ctx, span.Off, span.Len)
		if err == nil {
			err = ctx.Err()
		}
		for i := 0; err == nil && int64(i) < count; i++ {
			err = yield(first+int64(i), c.At(data, i), c.At(data, i+1))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkEntry tests an entry whose key must have its home from firstHome to lastHome.
func (r *Reader) checkEntry(entry []byte, s slot, firstHome, lastHome int64) error {
	space, text, rest, err := cutEntry(entry)
	if err != nil {
		return err
	}
	if space > math.MaxInt32 || keys.Space(space).Field() >= len(r.file.Schema.Fields) {
		return format.Corruptf("a dictionary entry is of no field")
	}
	field := &r.file.Schema.Fields[keys.Space(space).Field()]
	hash := field.Key(keys.Space(space).Kind(), "", keys.Hash(string(text))).Hash
	if home := scale(hash, r.homes); s.free() || s.tag() != uint16(hash) || home < firstHome || home > lastHome {
		return format.Corruptf("the dictionary entry of %.40q is out of place", text)
	}
	var bits bitslice.Slice
	if err := bits.Parse(rest); err != nil {
		return err
	}
	return bits.Check(r.file.Records)
}
