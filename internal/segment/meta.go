// Package segment writes and reads one immutable signature file, and answers
// queries over a View of any number of them.
package segment

import (
	"context"
	"math"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A Config is the options, validated and in internal terms. It must not change once it is in use.
type Config struct {
	Env org.Env

	// Organization, Substrings and OmitRecords say how to write. Open does not
	// look at them: a file describes itself.
	Organization org.Builder
	Substrings   bool
	OmitRecords  bool
	// BlockSpan, unless it is 0, gives the records with the same ID/BlockSpan one signature.
	BlockSpan uint64
	// Compress says to compress the records that are written. The files of a View may differ in it.
	Compress bool
	// Survey, if not nil, has seen just the records that are written, which spares a scan.
	Survey *keys.Survey
	// Analyzer is nil for the default when writing, and for the file's own
	// when opening. Otherwise Open refuses a file that was built with another.
	Analyzer *analyze.Analyzer

	// Sizes keeps the Size keys beside an organization that is no org.SizeKeeper.
	// Within and Equals need them exactly.
	Sizes org.Builder

	// TermBudget is what Facets may keep of all the files that are opened.
	TermBudget *TermBudget

	// Openers has the organizations that can be read, by name.
	Openers map[string]org.Opener
	// Source, if not nil, appends to dst the encoded record that the host
	// keeps, or returns fault.ErrNotFound.
	Source func(ctx context.Context, dst []byte, id uint64) ([]byte, error)
}

// A part is what one organization wrote.
type part struct {
	format.Section
	meta []byte
}

// meta describes a file. docs/format.md has its bytes.
type meta struct {
	count    int
	analyzer string
	schema   *keys.Schema
	idMeta
	numberMeta
	blocks *blockMeta // nil if each record has a signature of its own

	hasRecords  bool
	records     format.Section
	offsets     format.Column // where each record starts in records, and where the last ends
	compression *compression

	organization string
	generator    []byte // a signature.Identity
	signatures   part
	// sizes has the Size keys, unless there are none or signatures has them.
	sizes part

	falseDropBudget float64
	spaceBudget     float64 // in bits a record
}

func (m *meta) encode() []byte {
	var e format.Encoder
	e.Int(keys.HashID)
	e.Int(m.count)
	e.Text(m.analyzer)
	e.Bool(m.schema.Substrings)
	e.Int(len(m.schema.Fields))
	for _, f := range m.schema.Fields {
		e.Text(f.Name)
		e.Int(f.MaxTerms)
		e.Bool(f.HasText)
	}
	e.Uint(m.firstID)
	e.Uint(m.lastID)
	e.Column(m.idColumn)
	e.Bool(m.hasRecords)
	e.Section(m.records)
	e.Column(m.offsets)
	e.Text(m.organization)
	e.Bytes(m.generator)
	for _, p := range []part{m.signatures, m.sizes} {
		e.Section(p.Section)
		e.Bytes(p.meta)
	}
	e.Float(m.falseDropBudget)

	// The optional sections, in the order of their tags.
	m.encodeNumbers(&e)
	m.encodeIDRuns(&e)
	m.encodeBlocks(&e)
	m.compression.encode(&e)
	m.encodeSpaceBudget(&e)
	return e
}

func decodeMeta(f *format.Reader) (m meta, err error) {
	d := format.NewDecoder(f.Meta())
	if hash := d.Uint(); hash != keys.HashID && d.Err("") == nil {
		return m, fault.Errorf(fault.ErrUnsupported, "the file uses hash function %d, which this release does not know", hash)
	}
	m.count = d.Int(record.MaxCount)
	m.analyzer = d.Text()
	substrings := d.Bool()
	fields := make([]keys.Field, d.Int(min(keys.MaxFields, d.Len()/3)))
	for i := range fields {
		fields[i] = keys.Field{Name: d.Text(), MaxTerms: d.Int(math.MaxInt32), HasText: d.Bool()}
		d.Require(i == 0 || fields[i-1].Name < fields[i].Name)
	}
	m.schema = keys.NewSchema(fields, substrings)

	// The IDs and the records.
	m.firstID, m.lastID = d.Uint(), d.Uint()
	d.Require(m.count == 0 || m.firstID <= m.lastID && m.lastID-m.firstID >= uint64(m.count-1))
	m.idColumn = d.Column(f, int64(m.count))
	m.hasRecords = d.Bool()
	m.records = d.Section(f)
	m.offsets = d.Column(f, int64(m.count)+1)

	// The signatures.
	m.organization = d.Text()
	m.generator = d.Bytes()
	m.signatures = part{d.Section(f), d.Bytes()}
	m.sizes = part{d.Section(f), d.Bytes()}
	m.falseDropBudget = d.Float()

	// The optional sections, in the order of their tags.
	m.decodeNumbers(d, f)
	m.decodeIDRuns(d, f, m.count)
	m.decodeBlocks(d, f)
	m.compression = decodeCompression(d)
	d.Optional(format.TagSpaceBudget, m.decodeSpaceBudget)
	return m, d.FinishOptional("file metadata")
}
