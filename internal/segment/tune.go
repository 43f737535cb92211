package segment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/sigfile-go/sigfile/internal/fault/parallel"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Forecast is what an organization would make of some records.
type Forecast struct {
	Organization string
	Reader       org.Reader // good only for its parameters
	Size         int64
	// FalseDrops and Time are means over the query mix, for queries that match nothing.
	FalseDrops, Time float64
}

// Tune returns a forecast for each builder, in place of c.Organization. It builds
// each, since the lengths of the records do not tell how evenly signatures fill.
func Tune(ctx context.Context, t *record.Table, c *Config, builders []org.Builder) (_ []Forecast, err error) {
	var survey keys.Survey
	if err := t.Scan(ctx, func(_ uint32, id uint64, encoded []byte) error { return addTo(&survey, id, encoded) }); err != nil {
		return nil, err
	}
	schema := survey.Schema(c.Substrings)
	c = c.perKey(schema)
	if c.BlockSpan == 0 {
		return c.forecast(ctx, c.content(t, schema), t.Len(), builders)
	}

	// With blocks, an organization sees the records of each as one.
	g := newGrouper(t.Len(), c)
	defer func() { err = errors.Join(err, g.close()) }()
	joined, err := g.group(ctx, t)
	if err != nil {
		return nil, err
	}
	g.adjust(&c.Env)
	var forms []org.Builder
	for _, b := range builders {
		forms = append(forms, c.forBlocks(b, joined))
	}
	return c.forecast(ctx, c.content(joined, schema), t.Len(), forms)
}

// forecast tries each builder on content, whose signatures stand for so many records.
func (c *Config) forecast(ctx context.Context, content keys.Corpus, records int, builders []org.Builder) ([]Forecast, error) {
	lengths, err := org.CountLengths(ctx, &content)
	if err != nil {
		return nil, err
	}
	content.Lengths = lengths
	// Each build may take all the memory that is allowed, so large ones take turns.
	const bytesPerKey = 32
	large := lengths.Records()*(lengths.Mean()+8)*bytesPerKey > float64(c.Env.MemoryLimit)
	forecasts := make([]Forecast, len(builders))
	var building sync.Mutex
	forecast := func(f *Forecast, c Config) (err error) {
		if err := c.CanWrite(); err != nil {
			return err
		}
		if large {
			building.Lock()
			defer building.Unlock()
		}
		return f.try(ctx, content, records, &c)
	}
	return forecasts, parallel.Do(len(builders), func(i int) error {
		own := *c
		own.Organization = builders[i]
		return forecast(&forecasts[i], own)
	})
}

// try builds the signatures in a scratch file, and asks their Reader.
func (f *Forecast) try(ctx context.Context, content keys.Corpus, records int, c *Config) (err error) {
	scratch, err := c.Env.Temp()
	if err != nil {
		return fmt.Errorf("sigfile: making a scratch file: %w", err)
	}
	defer func() { err = errors.Join(err, scratch.Close()) }()
	w := format.NewWriter(scratch)
	signatures, err := c.writeSignatures(ctx, w, content)
	if err != nil {
		return err
	}
	if err := w.Finish(nil); err != nil {
		return err
	}

	// Read the signatures back, as a file of them would be read.
	file, err := format.FromBackend(ctx, format.ReaderAtBackend(scratch), w.Written(), c.Env.MemoryLimit/4)
	if err != nil {
		return err
	}
	f.Organization, f.Size = c.Organization.Name(), signatures.Len
	f.Reader, err = c.Openers[c.Organization.Name()](org.File{Reader: file, Records: content.Len(), Schema: content.Schema}, signatures.meta, &c.Env)
	if err != nil {
		return err
	}
	return f.average(ctx, content.Len(), records, &c.Env)
}

// average plans a seeded sample of queries of made-up terms.
func (f *Forecast) average(ctx context.Context, signatures, records int, env *org.Env) error {
	const queries = 1000 // of each length; a few unlucky ones make much of the mean
	random := rand.New(rand.NewPCG(1995, 1999))
	for i, share := range env.Mix {
		probe := filter.Probe{Keys: make([]keys.Key, i+1)}
		for n := 0; n < queries && share > 0 && records > 0; n++ {
			for k := range probe.Keys {
				hash := random.Uint64()
				probe.Keys[k] = keys.Key{Hash: hash, Text: fmt.Sprintf("%x", hash)}
			}
			e, err := f.Reader.Estimate(ctx, &probe)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if e.Exact {
				e.Candidates = 0
			}
			e.Candidates *= float64(records) / float64(signatures)
			f.FalseDrops += share / queries * e.Candidates
			f.Time += share / queries * (e.Time + env.Costs.FinishClumps(records, e.Candidates, e.Clump))
		}
	}
	return nil
}
