package segment

import (
	"context"
	"errors"
	"io"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/signature"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Write writes the file of t to dst, in about c.Env.MemoryLimit bytes besides
// those of t. It returns the number of bytes written.
func Write(ctx context.Context, dst io.Writer, t *record.Table, c *Config) (int64, error) {
	w := format.NewWriter(dst)
	err := write(ctx, w, t, c)
	return w.Written(), err
}

// CanWrite refuses a Config that serves only for opening, such as one with a
// generator and an organization that takes none.
func (c *Config) CanWrite() error {
	if chooser, ok := c.Organization.(org.Chooser); ok {
		return chooser.Accept(&c.Env)
	}
	return nil
}

func write(ctx context.Context, w *format.Writer, t *record.Table, c *Config) (err error) {
	if err := c.CanWrite(); err != nil {
		return err
	}
	m := &meta{count: t.Len(), hasRecords: !c.OmitRecords, falseDropBudget: c.Env.FalseDropRate, spaceBudget: c.Env.BitsPerRecord}
	if err := m.writeRecords(ctx, w, t, c); err != nil {
		return err
	}

	// The records have given the schema, by which the numbers and the keys are written.
	c = c.perKey(m.schema)
	if c.BlockSpan > 0 {
		err = m.writeBlocks(ctx, w, t, c)
	} else {
		err = m.writeIndexes(ctx, w, t, c)
	}
	if err != nil {
		return err
	}
	return w.Finish(m.encode())
}

// writeIndexes writes all that finds the records of t: their numbers, and their keys.
func (m *meta) writeIndexes(ctx context.Context, w *format.Writer, t *record.Table, c *Config) error {
	if err := m.writeNumbers(ctx, w, t, c); err != nil {
		return err
	}
	return m.writeKeys(ctx, w, t, c)
}

// writeKeys writes a signature for each record of t, and the sizes of their sets.
func (m *meta) writeKeys(ctx context.Context, w *format.Writer, t *record.Table, c *Config) (err error) {
	corpus := c.content(t, m.schema)
	m.organization = c.Organization.Name()
	m.analyzer = corpus.Analyzer.Spec()
	generator, storedGenerator := signature.ForFile(c.Env.Generator)
	c.Env.Generator = generator
	m.signatures, err = c.writeSignatures(ctx, w, corpus)
	if err != nil {
		return err
	}
	m.generator = storedGenerator()

	if c.wantsSizes() && !c.keepsSizes() && m.schema.HasTerms() {
		corpus.Selection = keys.Sizes
		m.sizes, err = writePart(ctx, w, c.Sizes, corpus, c.Env)
	}
	return err
}

// perKey returns a copy of c with the share of the false-drop budget that one key may have.
func (c *Config) perKey(schema *keys.Schema) *Config {
	own := *c
	if c.BlockSpan > 0 && c.Env.FalseDropRate == 0 && c.Env.BitsPerRecord == 0 {
		own.Env.FalseDropRate = defaultBlockRate
	}
	own.Env.FalseDropRate /= float64(schema.Breadth())
	return &own
}

// content returns the records as the keys of their terms and text.
func (c *Config) content(t *record.Table, schema *keys.Schema) keys.Corpus {
	corpus := keys.Corpus{Records: t, Schema: schema, Selection: keys.Content}
	if c.Analyzer != nil {
		corpus.Analyzer = *c.Analyzer
	}
	return corpus
}

func (c *Config) writeSignatures(ctx context.Context, w *format.Writer, corpus keys.Corpus) (part, error) {
	if c.wantsSizes() && c.keepsSizes() {
		corpus.Selection, corpus.Lengths = corpus.Selection|keys.Sizes, nil
	}
	return writePart(ctx, w, c.Organization, corpus, c.Env)
}

// wantsSizes reports whether the file has Size keys. Those of a block would say nothing of its records.
func (c *Config) wantsSizes() bool { return c.BlockSpan == 0 }

func (c *Config) keepsSizes() bool {
	_, ok := c.Organization.(org.SizeKeeper)
	return ok
}

func writePart(ctx context.Context, w *format.Writer, b org.Builder, corpus keys.Corpus, env org.Env) (part, error) {
	start := w.Offset()
	meta, err := b.Build(ctx, w, &corpus, &env)
	return part{w.Since(start), meta}, err
}

// writeRecords writes the records and their IDs, and finds the schema.
func (m *meta) writeRecords(ctx context.Context, w *format.Writer, t *record.Table, c *Config) (err error) {
	ids := newIDWriter(t.Len(), &c.Env)
	offsets := format.NewColumnWriter(c.Env.MemoryLimit/4, c.Env.Temp)
	defer func() { err = errors.Join(err, ids.close(), offsets.Close()) }()

	// One pass does whichever of three jobs are needed. Records that are compressed take a pass of their own.
	survey := c.Survey
	mustSurvey := survey == nil || survey.HasTooMany() // to name the record at fault
	if mustSurvey {
		survey = new(keys.Survey)
	}
	mustNumber := !ids.addIfConsecutive(t)
	mustCopy := m.hasRecords && !c.Compress
	start := w.Offset()
	offsets.Add(0)
	visit := func(_ uint32, id uint64, encoded []byte) error {
		if mustSurvey {
			if err := addTo(survey, id, encoded); err != nil {
				return err
			}
		}
		if mustNumber {
			ids.add(id)
		}
		if !mustCopy {
			return nil
		}
		_, err := w.Write(encoded)
		offsets.Add(uint64(w.Offset() - start))
		return err
	}
	if mustSurvey || mustNumber || mustCopy {
		err = t.Scan(ctx, visit)
	}
	if err == nil && c.Compress && m.count > 0 {
		m.compression, err = writeCompressed(ctx, w, t, offsets, c.Env.MemoryLimit/2)
	}
	if err != nil {
		return err
	}
	m.records, m.schema = w.Since(start), survey.Schema(c.Substrings)
	m.offsets, err = offsets.Finish(w)
	if err != nil {
		return err
	}
	m.idMeta, err = ids.finish(w)
	return err
}

func addTo(survey *keys.Survey, id uint64, record []byte) error {
	survey.Add(record)
	if survey.HasTooMany() {
		return fault.Errorf(fault.ErrLimit, "record %d takes the file past %d field names", id, keys.MaxFields)
	}
	return nil
}
