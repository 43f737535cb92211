package sequential

import (
	"context"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// storedClasses bounds the histogram of lengths that a file keeps.
const storedClasses = 256

// Build implements org.Builder. It scans the corpus twice, for the lengths of
// the records and for their signatures, and holds one signature at a time.
func (p Params) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	if err := p.Accepts(env); err != nil {
		return nil, err
	}
	// Tune, write, and describe what was written.
	data, err := p.survey(ctx, c)
	if err != nil {
		return nil, err
	}
	p = p.tune(data, env)
	entries := entryWriter{coder: newCoder(p, env.Generator)}
	model := newModel(p, env.Generator)
	if trial.Wanted(env, c.Len()) && model.queryDrops(data.lengths, 1) >= trial.Negligible {
		entries.trial = trial.NewScan(env.Costs, c.Len(), entries.marksOf)
	}
	runs, err := p.write(ctx, w, c, &entries)
	if err != nil {
		return nil, err
	}
	var meta format.Encoder
	p.encode(&meta)
	meta.Bytes(data.lengths.Append(nil))
	meta.Int(len(runs))
	for _, r := range runs {
		meta.Section(r.Section)
		meta.Int(r.records)
	}
	org.EncodeWeights(&meta, entries.weights.Weights())
	if entries.trial != nil {
		model.findings(entries.trial, data.lengths).Encode(&meta)
	}
	return meta, nil
}

// findings ends a trial. The mean false drops are known without one, except in
// superimposed blocks: those have no weights, and fill by the luck of common terms.
func (m model) findings(scan *trial.Scan, records estimate.Lengths) trial.Findings {
	if m.Encoding != Superimposed || m.fixedSize() {
		return scan.Clumps()
	}
	return scan.Against(func(terms int) float64 { return m.queryDrops(records, terms) })
}

// scan passes each record to yield, with the keys that its signature holds. For
// WS these are its other keys, then its words in the order of the text.
func (p Params) scan(ctx context.Context, c *keys.Corpus, yield func(r *keys.Record, stored []keys.Key) error) error {
	if p.Encoding != WordSignatures {
		return c.Scan(ctx, func(r *keys.Record) error { return yield(r, r.Keys) })
	}
	var stored []keys.Key
	return c.ScanWords(ctx, func(r *keys.Record) error {
		stored = stored[:0]
		for _, key := range r.Keys {
			if key.Space.Kind() != keys.Word {
				stored = append(stored, key)
			}
		}
		stored = append(stored, r.Words...)
		return yield(r, stored)
	})
}

// A census is what tuning knows of the records.
type census struct {
	lengths estimate.Lengths
	repeats float64 // words that WS stores again, in all records together
}

func (p Params) survey(ctx context.Context, c *keys.Corpus) (data census, err error) {
	var tally estimate.Tally
	err = p.scan(ctx, c, func(r *keys.Record, stored []keys.Key) error {
		tally.Add(len(r.Keys))
		data.repeats += float64(len(stored) - len(r.Keys))
		return nil
	})
	data.lengths = tally.Lengths().Partition(storedClasses)
	return data, err
}

func (p Params) write(ctx context.Context, w *format.Writer, c *keys.Corpus, entries *entryWriter) (runs []run, err error) {
	err = p.scan(ctx, c, func(r *keys.Record, stored []keys.Key) error {
		if len(runs) > 0 && runs[len(runs)-1].Len >= runSize {
			if err := w.Align(format.PageSize); err != nil {
				return err
			}
		}
		if len(runs) == 0 || runs[len(runs)-1].Len >= runSize {
			runs = append(runs, run{Section: w.Since(w.Offset())})
		}
		err := entries.writeTo(w, r.Ordinal, stored)
		last := &runs[len(runs)-1]
		*last = run{w.Since(last.Off), last.records + 1}
		return err
	})
	return runs, err
}

// writeTo writes the entry of a record. One without keys has one empty block.
func (w *entryWriter) writeTo(out *format.Writer, ordinal uint32, stored []keys.Key) error {
	size, blocks := len(stored), 1
	if w.BlockTerms > 0 && size > w.BlockTerms {
		size, blocks = w.BlockTerms, (size-1)/w.BlockTerms+1
	}
	w.appendHeader(ordinal, blocks)
	for range blocks {
		n := min(size, len(stored))
		if w.trial != nil {
			w.trial.Start(ordinal)
		}
		if err := w.appendBlock(stored[:n]); err != nil {
			return err
		}
		if _, err := out.Write(w.buf); err != nil {
			return err
		}
		stored, w.buf = stored[n:], w.buf[:0]
	}
	return nil
}
