package sequential

import (
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

type reader struct {
	coder
	file     org.File
	runs     []run
	size     int64 // of all runs
	costs    estimate.Costs
	lengths  estimate.Lengths
	seen     estimate.Lengths // the records, as the chosen estimator sees them
	weights  estimate.Weights // nil unless the file has them and the estimator is IFD
	findings trial.Findings
}

// Open is an org.Opener.
func Open(f org.File, meta []byte, env *org.Env) (org.Reader, error) {
	d := format.NewDecoder(meta)
	p := decodeParams(d)
	lengths, err := estimate.ParseLengths(d.Bytes())
	d.Require(err == nil && len(lengths) <= storedClasses)
	r := &reader{file: f, costs: env.Costs, lengths: lengths, seen: env.Estimator.View(lengths)}

	// The runs lie in order, and hold all the records between them.
	left, end := f.Records, int64(0)
	for range d.Int(d.Len()) {
		next := run{d.Section(f.Reader), d.Int(left)}
		d.Require(next.Off >= end && next.records > 0 && next.Len > int64(next.records)*pointerSize)
		d.Require(!p.fixedSize() || next.Len == int64(next.records)*int64(pointerSize+p.signatureSize()))
		if d.Err(Name) != nil {
			break
		}
		r.runs, r.size = append(r.runs, next), r.size+next.Len
		left, end = left-next.records, next.Off+next.Len
	}
	d.Require(left == 0)
	if weights := org.DecodeWeights(d, p.Width, f.Records); env.Estimator.IsIFD() && p.fixedSize() {
		r.weights = weights
	}
	r.findings = trial.Decode(d).For(env, 0)
	if err := d.FinishOptional("description of a sequential file"); err != nil {
		return nil, err
	}
	if p.Encoding != Superimposed && signature.RequireDefault(env.Generator, Name) != nil {
		return nil, format.Corruptf("the encoding %v has a generator", p.Encoding)
	}
	r.coder = newCoder(p, env.Generator)
	return r, nil
}

// ParamsOf returns the parameters of a Reader that Open returned.
func ParamsOf(r org.Reader) Params { return r.(*reader).Params }

// A scan is one pass over the file, for several probes.
type scan struct {
	searches []search
	blocks   []codec.Signature
}

type search struct {
	pattern
	probe *filter.Probe
	found []uint64 // a bit for each record
}

// scanMemory bounds the bitmaps of one scan. More probes take more scans.
const scanMemory = 8 << 20

// Screen implements org.Reader.
func (r *reader) Screen(ctx context.Context, request *org.Request) error {
	s := org.Scratch[scan](request)
	words := r.file.Records/64 + 1
	batch := max(1, min(scanMemory/8/words, 256))
	for probes := range slices.Chunk(request.Probes, batch) {
		s.searches = s.searches[:0]
		for _, p := range probes {
			// Take the next search with the buffers that it has, and keep it if it can screen.
			all := slices.Grow(s.searches, 1)[:len(s.searches)+1]
			next := &all[len(all)-1]
			if err := next.compile(&r.coder, p); err != nil {
				return err
			}
			if len(next.ends) > 0 {
				next.probe, next.found = p, append(next.found[:0], make([]uint64, words)...)
				s.searches = all
			}
		}
		if len(s.searches) == 0 {
			continue
		}
		if err := r.scan(ctx, s); err != nil {
			return err
		}
		for i := range s.searches {
			request.Answer(s.searches[i].probe, false, request.Bitmap(s.searches[i].found))
		}
	}
	return nil
}

func (r *reader) scan(ctx context.Context, s *scan) error {
	defer func() { clear(s.blocks[:cap(s.blocks)]) }() // they point into the file
	first := 0
	for _, run := range r.runs {
		data, err := r.file.Read(ctx, run.Off, run.Len)
		if err != nil {
			return err
		}
		if r.fixedSize() && len(s.searches) > 0 {
			err = r.scanFixed(ctx, s, data, first)
		} else {
			err = r.scanEntries(ctx, s, data, first, first+run.records)
		}
		if err != nil {
			return err
		}
		first += run.records
	}
	return nil
}

// scanFixed strides through entries of one size, and looks at a pointer only
// where the signature passes.
func (r *reader) scanFixed(ctx context.Context, s *scan, data []byte, first int) error {
	stride := pointerSize + r.signatureSize()
	for i := range s.searches {
		if err := ctx.Err(); err != nil {
			return err
		}
		marks, found := s.searches[i].marks, s.searches[i].found
		for at, ordinal := 0, first; at < len(data); at, ordinal = at+stride, ordinal+1 {
			if !hasBits(data[at+pointerSize:], marks) {
				continue
			}
			if !hasPointer(data[at:], ordinal) {
				return badEntry(ordinal)
			}
			found[ordinal>>6] |= 1 << (ordinal & 63)
		}
	}
	return nil
}

func (r *reader) scanEntries(ctx context.Context, s *scan, data []byte, first, end int) (err error) {
	const checkEvery = 8 << 10 // bytes
	for ordinal, checkAt := first, len(data); ordinal < end; ordinal++ {
		if len(data) <= checkAt {
			checkAt = len(data) - checkEvery
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		s.blocks, data, err = r.cutEntry(s.blocks[:0], data, ordinal)
		if err != nil {
			return err
		}
		for i := range s.searches {
			if q := &s.searches[i]; r.passes(s.blocks, &q.pattern) {
				q.found[ordinal>>6] |= 1 << (ordinal & 63)
			}
		}
	}
	if len(data) > 0 {
		return badEntry(end - 1)
	}
	return nil
}

// Check implements org.Reader.
func (r *reader) Check(ctx context.Context) error { return r.scan(ctx, &scan{}) }

// Estimate implements org.Reader.
func (r *reader) Estimate(_ context.Context, p *filter.Probe) (org.Estimate, error) {
	var q pattern
	if err := q.compile(&r.coder, p); err != nil {
		return org.Estimate{}, err
	}
	if len(q.ends) == 0 {
		return org.Estimate{Candidates: float64(r.file.Records), Method: "not screened"}, nil
	}
	// The weights give the false drops exactly. Without them, the lengths give an estimate.
	groups, marks := r.distinct(&q)
	drops := r.weights.Covering(r.Width, marks)
	if r.weights == nil {
		drops = newModel(r.Params, r.generator).drops(r.seen, groups, float64(marks)/float64(groups))
	}
	e := org.Estimate{
		Candidates: drops,
		Read:       int((r.size + format.PageSize - 1) / format.PageSize),
		Time:       r.costs.Slice(r.size) + r.decodingTime(),
		Shared:     true,
		Method:     "scan of all signatures",
	}
	r.findings.Correct(&e, len(p.Keys), r.file.Records)
	return e, nil
}

// scanTimes are about the nanoseconds that the processor spends on each block
// of a scan, and on each term in it.
var scanTimes = [...]struct{ block, term float64 }{
	Superimposed:      {15, 0},
	WordSignatures:    {15, 0.9},
	RunLength:         {20, 5.5},
	BitBlocks:         {20, 6.5},
	BitBlocksByPart:   {35, 0.6},
	VariableBitBlocks: {35, 0.6},
}

// decodingTime is the processor's time for a scan of entries that vary in size.
// In memory it is many times that of reading them. A cost model with a time to
// combine a block has said already what the processor takes.
func (r *reader) decodingTime() float64 {
	if r.fixedSize() || r.costs.Combine > 0 {
		return 0
	}
	each := scanTimes[r.Encoding]
	blocks := r.blocks(r.lengths)
	return blocks.Records() * (each.block + each.term*blocks.Mean())
}

// distinct counts the groups of q and their marks, without the repeats, which
// screen nothing more. It spoils q.
func (c *coder) distinct(q *pattern) (groups, marks int) {
	all, start := make([][]uint64, len(q.ends)), 0
	for i, end := range q.ends {
		all[i], start = q.marks[start:end], end
		if c.Encoding != WordSignatures {
			slices.Sort(all[i])
			all[i] = slices.Compact(all[i])
		}
	}
	slices.SortFunc(all, slices.Compare)
	all = slices.CompactFunc(all, slices.Equal)
	for _, group := range all {
		marks += len(group)
	}
	return len(all), marks
}

// FalseDropRate implements org.Reader. It is by IFD whatever the options say.
func (r *reader) FalseDropRate() float64 { return newModel(r.Params, r.generator).rate(r.lengths) }
