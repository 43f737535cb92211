package sigfile

import (
	"context"
	"io"
	"runtime"
	"time"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tiered"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A Builder collects records and writes them as one signature file, of up to
// about two billion records. It is not safe for concurrent use. If the records
// come in order of ID, another core starts on them while they are added.
type Builder struct {
	config  *segment.Config
	sorter  *record.Sorter       // nil once closed
	early   *tiered.EarlyBuilder // the organization, if it works while records are added
	encoded []byte
}

// NewBuilder returns an empty Builder, or an error that names the bad option.
func NewBuilder(opts *Options) (*Builder, error) {
	c, err := opts.orDefault().config()
	if err == nil {
		err = c.CanWrite()
	}
	if err != nil {
		return nil, err
	}
	// The records and the making of their signatures get half each.
	c.Env.MemoryLimit /= 2
	c.Survey = new(keys.Survey)
	b := &Builder{config: c, sorter: record.NewSorter(c.Env.MemoryLimit, c.Env.Temp)}
	b.startEarly()
	return b, nil
}

// startEarly lets another core work on the records while they are added, where it can.
func (b *Builder) startEarly() {
	c := b.config
	var analyzer analyze.Analyzer
	if c.Analyzer != nil {
		analyzer = *c.Analyzer
	}
	organization, isTiered := c.Organization.(tiered.Builder)
	if isTiered && c.BlockSpan == 0 && analyzer.IsStandard() && runtime.GOMAXPROCS(0) > 1 {
		b.early = organization.Early(c.Survey, analyzer, c.Substrings, c.Env.MemoryLimit/4)
		c.Organization = b.early
		b.sorter.Watch(b.early.Offer)
	}
}

// Add copies r. After an error the Builder is as it was. An ID that was added
// before is [ErrDuplicateID]: here, or from WriteTo if the earlier record has
// gone to a scratch file.
func (b *Builder) Add(r Record) (err error) {
	if b.sorter == nil {
		return ErrClosed
	}
	b.encoded, err = r.appendTo(b.encoded[:0])
	if err != nil {
		return err
	}
	err = b.sorter.Add(r.ID, b.encoded)
	if err == nil {
		b.survey(&r)
	}
	if cap(b.encoded) > spool.ChunkSize {
		b.encoded = nil // so that one huge record is not held twice
	}
	return err
}

// survey notes the fields of the record just encoded, while it is in the cache.
func (b *Builder) survey(r *Record) {
	if len(r.Fields) == 0 {
		b.config.Survey.AddUnnamed(len(r.Terms), r.Text != "")
	} else {
		b.config.Survey.Add(b.encoded)
	}
}

// WriteTo writes the file of the records added so far, using all cores. The
// same records and options give the same bytes, in whatever order they were added.
func (b *Builder) WriteTo(w io.Writer) (int64, error) {
	if b.sorter == nil {
		return 0, ErrClosed
	}
	if w == nil {
		return 0, fault.Errorf(ErrOption, "the writer is nil")
	}
	ctx := context.Background()
	table, err := b.sorter.Table(ctx)
	if err != nil {
		return 0, err
	}
	return segment.Write(ctx, w, table, b.config)
}

// Close frees the Builder's memory and scratch files at once. Without it they
// go when the Builder is garbage collected.
func (b *Builder) Close() error {
	if b == nil || b.sorter == nil {
		return nil
	}
	if b.early != nil {
		b.early.Stop()
	}
	sorter := b.sorter
	*b = Builder{}
	return sorter.Close()
}

// A Tuning is an organization fitted to some records, and what is predicted of it.
type Tuning struct {
	_ extensible

	// Organization has the parameters that WriteTo would use, none left to choose.
	Organization   Organization
	SignatureBytes int64
	// FalseDrops and Time are means over Options.QueryMix, for queries that
	// match nothing. Time is that of Search, by Options.CostModel.
	FalseDrops float64
	Time       time.Duration
}

// Tune fits each organization, or with none the Builder's own, to the records
// added so far, under the Builder's options. It builds the signatures of each
// in a scratch file.
func (b *Builder) Tune(ctx context.Context, organizations ...Organization) ([]Tuning, error) {
	if b.sorter == nil {
		return nil, ErrClosed
	}
	var builders []org.Builder
	for _, o := range organizations {
		o, err := organizationValue(o)
		if err != nil {
			return nil, err
		}
		builder, err := o.builder(&b.config.Env)
		if err != nil {
			return nil, err
		}
		builders = append(builders, builder)
	}
	if len(builders) == 0 {
		builders = append(builders, b.config.Organization)
	}
	table, err := b.sorter.Table(ctx)
	if err != nil {
		return nil, err
	}
	forecasts, err := segment.Tune(ctx, table, b.config, builders)
	if err != nil {
		return nil, err
	}
	tunings := make([]Tuning, len(forecasts))
	for i, f := range forecasts {
		described := organizationOf(segment.Info{Organization: f.Organization, Reader: f.Reader})
		tunings[i] = Tuning{Organization: described, SignatureBytes: f.Size, FalseDrops: f.FalseDrops, Time: duration(f.Time)}
	}
	return tunings, nil
}
