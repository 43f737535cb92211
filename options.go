package sigfile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"reflect"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/org/tiered"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

const (
	defaultMemoryLimit = 512 << 20
	minMemoryLimit     = 1 << 20
	defaultCacheSize   = 8 << 20
	minFalseDropRate   = 1e-12
)

// orDefault returns a copy of o, which may be nil.
func (o *Options) orDefault() Options {
	if o == nil {
		return Options{}
	}
	return *o
}

// config checks o and puts it in internal terms. Env.MemoryLimit is the whole limit.
func (o Options) config() (*segment.Config, error) {
	env, err := o.env()
	if err != nil {
		return nil, err
	}
	c := &segment.Config{Env: env, Substrings: o.Substrings, OmitRecords: o.OmitRecords, Openers: openers()}
	c.BlockSpan, c.Sizes = o.BlockSpan, tiered.Sizes
	c.Compress = o.Compress && !o.OmitRecords
	c.Env.Frugal = c.Compress
	c.TermBudget = segment.NewTermBudget(env.MemoryLimit / 4)
	organization, err := organizationValue(o.Organization)
	if err != nil {
		return nil, err
	}
	c.Organization, err = organization.builder(&c.Env)
	if err != nil {
		return nil, err
	}

	// The host's own code is wrapped in the internal types.
	if err := checkAnalyzer(o.Analyzer); err != nil {
		return nil, err
	}
	if o.Analyzer != nil {
		analyzer := internalAnalyzer(o.Analyzer)
		c.Analyzer = &analyzer
	}
	if source := o.Source; source != nil {
		c.Source = func(ctx context.Context, dst []byte, id uint64) ([]byte, error) {
			r, err := source.Record(ctx, id)
			if err != nil {
				return nil, err
			}
			return r.appendTo(dst)
		}
	}
	return c, nil
}

func (o Options) env() (env org.Env, err error) {
	switch rate, bits := o.FalseDropRate, o.BitsPerRecord; {
	case rate != 0 && (math.IsNaN(rate) || rate < minFalseDropRate || rate >= 1):
		return env, fault.Errorf(ErrOption, "FalseDropRate is %g; it must be at least %g and below 1", rate, minFalseDropRate)
	case bits != 0 && (math.IsNaN(bits) || bits < 1 || math.IsInf(bits, 0)):
		return env, fault.Errorf(ErrOption, "BitsPerRecord is %g; it must be at least 1, and finite", bits)
	case rate != 0 && bits != 0:
		return env, fault.Errorf(ErrOption, "FalseDropRate and BitsPerRecord are both set; choose one budget")
	case o.MemoryLimit != 0 && o.MemoryLimit < minMemoryLimit:
		return env, fault.Errorf(ErrOption, "MemoryLimit is %d; it must be at least %d bytes", o.MemoryLimit, minMemoryLimit)
	}

	// Fill in the defaults. The options that have types of their own check themselves.
	dir := o.TempDir
	env = org.Env{
		FalseDropRate: o.FalseDropRate, BitsPerRecord: o.BitsPerRecord,
		Mix:         estimate.Uniform,
		MemoryLimit: min(cmp.Or(o.MemoryLimit, defaultMemoryLimit), math.MaxInt64/8),
		Temp:        func() (spool.File, error) { return vfs.OS.Temp(dir) },
	}
	env.Generator, err = generatorOf(o.Generator)
	if err != nil {
		return env, err
	}
	env.Costs, err = o.CostModel.costs()
	if err != nil {
		return env, err
	}
	env.Mix, err = o.QueryMix.shares()
	if err != nil {
		return env, err
	}
	if err := o.Estimator.check(); err != nil {
		return env, err
	}
	env.Estimator, env.FullEvaluation = estimate.Estimator(o.Estimator), o.FullEvaluation
	return env, nil
}

// agree returns an error if o contradicts how a file was built.
func (o Options) agree(info segment.Info) error {
	switch {
	case o.Substrings && !info.Schema.Substrings:
		return fault.Errorf(ErrOption, "Substrings is set, but the file was built without it")
	case o.OmitRecords && !info.OmitRecords:
		return fault.Errorf(ErrOption, "OmitRecords is set, but the file was built without it")
	case o.BlockSpan != 0 && o.BlockSpan != info.BlockSpan:
		return fault.Errorf(ErrOption, "BlockSpan is %d, but the file was built with %d", o.BlockSpan, info.BlockSpan)
	case o.Organization != nil:
		want, _ := organizationValue(o.Organization) // config has checked it
		if t, ok := want.(Tiered); ok {
			want = Tiered(tiered.Builder(t).Within(info.Records))
		}
		return agreeOrganization(want, organizationOf(info))
	}
	return nil
}

func isNilPointer(v reflect.Value) bool { return v.Kind() == reflect.Pointer && v.IsNil() }

// settings are the options that an Index remembers. They are stored as JSON, so
// the names of these fields, and of those within them, are part of the format.
type settings struct {
	// Template is a file of no records. It describes itself, and so fixes all
	// that the files of an index must have in common.
	Template []byte
	// Organization has the parameters as they were given; Template has its kind.
	Organization json.RawMessage
	tuning
}

// tuning is the options that may change from one Open to the next.
type tuning struct {
	FalseDropRate float64   `json:",omitzero"`
	BitsPerRecord float64   `json:",omitzero"`
	CostModel     CostModel `json:",omitzero"`
	QueryMix      QueryMix  `json:",omitempty"`
	Estimator     Estimator `json:",omitzero"`
	Compress      bool      `json:",omitzero"`
}

// retune gives o the tuning that it leaves unset, and returns the result.
func (o *Options) retune(t tuning) tuning {
	if o.FalseDropRate == 0 && o.BitsPerRecord == 0 {
		o.FalseDropRate, o.BitsPerRecord = t.FalseDropRate, t.BitsPerRecord
	}
	if len(o.QueryMix) == 0 {
		o.QueryMix = t.QueryMix
	}
	o.CostModel, o.Estimator = cmp.Or(o.CostModel, t.CostModel), cmp.Or(o.Estimator, t.Estimator)
	o.Compress = o.Compress || t.Compress
	return tuning{o.FalseDropRate, o.BitsPerRecord, o.CostModel, o.QueryMix, o.Estimator, o.Compress}
}

// configure is an index.Configure.
func (o Options) configure(stored []byte) (c *segment.Config, _ []byte, err error) {
	if stored == nil {
		stored, err = o.firstSettings()
		if err != nil {
			return nil, nil, err
		}
	}
	var s settings
	if err := json.Unmarshal(stored, &s); err != nil {
		return nil, nil, format.Corruptf("the index's settings: %v", err)
	}

	// What the index has fixed comes from it. Tuning may be new, and is then stored.
	info, err := o.inherit(s)
	if err != nil {
		return nil, nil, err
	}
	before := s.tuning
	s.tuning = o.retune(before)
	c, err = o.config()
	if err != nil {
		return nil, nil, err
	}
	c.Analyzer, c.Env.Generator = &info.Analyzer, info.Generator
	if !reflect.DeepEqual(s.tuning, before) {
		stored, err = json.Marshal(s)
	}
	return c, stored, err
}

// firstSettings returns the settings of a new index.
func (o Options) firstSettings() ([]byte, error) {
	b, err := NewBuilder(&o)
	if err != nil {
		return nil, err
	}
	var template bytes.Buffer
	if _, err := b.WriteTo(&template); err != nil {
		return nil, err
	}
	organization, _ := organizationValue(o.Organization) // NewBuilder has checked it
	parameters, err := json.Marshal(organization)
	if err != nil {
		return nil, fmt.Errorf("%w: Organization: %w", ErrOption, err)
	}
	return json.Marshal(settings{template.Bytes(), parameters, o.retune(tuning{})})
}

// inherit sets in o what s has fixed, unless o contradicts it. It describes the template.
func (o *Options) inherit(s settings) (info segment.Info, err error) {
	c, err := o.config()
	if err != nil {
		return info, err
	}
	template, err := segment.OpenBytes(s.Template, c)
	if err != nil {
		return info, err
	}
	info = template.Info()

	// The template tells the kind of organization, whose type can then be decoded.
	parameters := reflect.New(reflect.TypeOf(organizationOf(info)))
	if err := json.Unmarshal(s.Organization, parameters.Interface()); err != nil {
		return info, format.Corruptf("the index's organization: %v", err)
	}
	organization := parameters.Elem().Interface().(Organization)
	if o.Organization != nil {
		err = agreeOrganization(o.Organization, organization)
	}

	// The template's own parameters were chosen for no records, so they are not compared.
	o.Organization = nil
	err = cmp.Or(err, o.agree(info))
	o.Organization, o.Substrings, o.OmitRecords = organization, info.Schema.Substrings, info.OmitRecords
	o.BlockSpan = info.BlockSpan
	return info, err
}
