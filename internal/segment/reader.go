package segment

import (
	"context"
	"runtime"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Reader is an open file. It is safe for concurrent use, and holds nothing
// that needs closing.
type Reader struct {
	meta
	file         *format.Reader
	analyzer     analyze.Analyzer
	scheme       signature.Generator
	costs        *estimate.Costs
	source       func(ctx context.Context, dst []byte, id uint64) ([]byte, error)
	org          org.Reader
	gateCopy     *org.GateCopy
	termSalt     uint64           // of the keys that gateCopy is asked for
	shortcut     org.Shortcut     // org, if it is one and has a signature for each record
	rareShortcut org.RareShortcut // org, if it is one and the file has blocks
	sizeOrg      org.Reader       // nil if org has the Size keys, or there are none
	// vocabulary is that of org, or nil.
	vocabulary      *vocabulary.Reader
	weighsExpansion bool       // the stopping rule is on
	terms           *termCache // nil if Facets must look at the records
	// blockSpan is that of the file, or else that of the index which it is part of.
	blockSpan uint64
	plain     *plain // nil unless the file stores no signatures
}

// OpenBytes opens a file that is in memory, or mapped.
func OpenBytes(data []byte, c *Config) (r *Reader, err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	f, err := format.FromBytes(data)
	if err != nil {
		return nil, err
	}
	return Open(f, c)
}

// Open opens a file. It reads nothing but the metadata.
func Open(f *format.Reader, c *Config) (*Reader, error) {
	m, err := decodeMeta(f)
	if err != nil {
		return nil, err
	}
	r := &Reader{meta: m, file: f, costs: new(c.Env.Costs), source: c.Source, blockSpan: c.BlockSpan}
	if c.Analyzer == nil {
		r.analyzer, err = analyze.Open(m.analyzer)
	} else {
		r.analyzer, err = c.Analyzer.For(m.analyzer)
	}
	if err != nil {
		return nil, err
	}
	open := c.Openers[m.organization]
	if open == nil {
		return nil, fault.Errorf(fault.ErrUnsupported, "the file's organization is %.40q, which this release does not know", m.organization)
	}
	env := c.Env
	r.scheme, err = signature.Resolve(m.generator, env.Generator)
	if err != nil {
		return nil, err
	}
	env.Generator = r.scheme
	if m.blocks != nil {
		// A false drop costs a whole block, which is worth any slice.
		r.blockSpan, env.FullEvaluation = m.blocks.span, true
	}
	r.makeRoomForGate()
	file := org.File{Reader: f, Records: m.signatureCount(), Schema: m.schema, GateCopy: r.gateCopy}
	r.org, err = open(file, m.signatures.meta, &env)
	if err != nil {
		return nil, err
	}
	r.schema.ScanCost = m.scanCost()
	if m.blocks == nil {
		r.shortcut, _ = r.org.(org.Shortcut)
	} else {
		r.rareShortcut, _ = r.org.(org.RareShortcut)
	}
	if speller, ok := r.org.(org.Speller); ok {
		r.vocabulary, r.weighsExpansion = speller.Vocabulary(), !env.FullEvaluation
		m.schema.Common = speller.CommonWords()
	}
	r.terms = newTermCache(r, c.TermBudget)
	if len(m.sizes.meta) > 0 {
		r.sizeOrg, err = c.Openers[c.Sizes.Name()](file, m.sizes.meta, &env)
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// scanCost returns the keys.Schema.ScanCost of the file.
func (m *meta) scanCost() int64 {
	if !m.hasRecords {
		return 0
	}
	// A lookup takes as long as testing two short records, or so many bytes. A query
	// of few keys is never given up, however small the file.
	const bytesPerKey, fewKeys = 128, 4096
	return max(int64(m.count)/2+m.records.Len/bytesPerKey, fewKeys)
}

// survive turns a memory fault, which is how a mapped file reports that it has
// shrunk or cannot be read, into an error. Use it as
//
//	defer survive(debug.SetPanicOnFault(true), &err)
func survive(before bool, err *error) {
	debug.SetPanicOnFault(before)
	switch p := recover().(type) {
	case nil:
	case interface {
		runtime.Error
		Addr() uintptr
	}:
		*err = format.Corruptf("the mapped file was cut short, or could not be read")
	default:
		panic(p)
	}
}

// Guard calls f, which reads mapped bytes, and returns a memory fault as an error.
func Guard(f func() error) (err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	return f()
}

// Info describes a file.
type Info struct {
	Records         int
	FirstID, LastID uint64
	Size            int64 // of the whole file
	RecordsSize     int64
	SignaturesSize  int64
	Schema          *keys.Schema
	Analyzer        analyze.Analyzer
	Generator       signature.Generator
	OmitRecords     bool
	BlockSpan       uint64
	Organization    string
	Reader          org.Reader
}

// Info returns a description of the file. It stays valid when the file is gone.
func (r *Reader) Info() Info {
	return Info{
		Records: r.count, FirstID: r.firstID, LastID: r.lastID,
		Size: r.file.Size(), RecordsSize: r.records.Len + r.offsets.Size() + r.compression.size(), SignaturesSize: r.signatures.Len,
		Schema: r.schema, Analyzer: r.analyzer, Generator: r.scheme, OmitRecords: !r.hasRecords,
		Organization: r.organization, Reader: r.org, BlockSpan: r.storedSpan(),
	}
}

// Len returns the number of records.
func (r *Reader) Len() int { return r.count }

// Digest tells the file from any with other contents.
func (r *Reader) Digest() uint64 { return r.file.Digest() }

// FalseDropRate bounds the chance that a record is a candidate for one absent
// term or word, which is sought in every field.
func (r *Reader) FalseDropRate() float64 {
	return min(r.org.FalseDropRate()*float64(r.schema.Breadth()), 1)
}

// orgFor returns the organization that answers p.
func (r *Reader) orgFor(p *filter.Probe) org.Reader {
	if r.sizeOrg != nil && len(p.Keys) > 0 && p.Keys[0].Space.Kind() == keys.Size {
		return r.sizeOrg
	}
	return r.org
}
