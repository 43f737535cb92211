package segment

import (
	"context"
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/column"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// numberMeta says where the numbers of each field lie. A file that has numbers
// may lack their columns, and then leaves them to the records.
type numberMeta struct {
	// These are empty, or have an element for each field of the schema.
	columnPlaces []column.Place   // when writing
	columns      []*column.Column // when reading
}

// column returns that of f, or nil.
func (m *numberMeta) column(f *keys.Field) *column.Column {
	if len(m.columns) == 0 {
		return nil
	}
	return m.columns[f.Index()]
}

// encodeNumbers adds the section that describes the numbers, if there are any.
func (m *meta) encodeNumbers(e *format.Encoder) {
	var body format.Encoder
	for i, f := range m.schema.Fields {
		if f.Numbers == 0 {
			continue
		}
		body.Int(i)
		body.Int(int(f.Numbers))
		body.Bool(m.columnPlaces != nil)
		if m.columnPlaces != nil {
			body.Section(m.columnPlaces[i].Blocks)
			body.Section(m.columnPlaces[i].Directory)
		}
	}
	if len(body) > 0 {
		e.Optional(format.TagNumbers, body)
	}
}

func (m *meta) decodeNumbers(d *format.Decoder, f *format.Reader) {
	d.Optional(format.TagNumbers, func(d *format.Decoder) {
		m.columns = make([]*column.Column, len(m.schema.Fields))
		for previous := -1; d.Len() > 0; {
			i, kinds := d.Int(len(m.schema.Fields)-1), d.Int(int(number.AllKinds))
			d.Require(i > previous && kinds != 0)
			if kinds == 0 {
				return
			}
			m.schema.Fields[i].Numbers = number.Kinds(kinds)
			if d.Bool() {
				m.columns[i] = column.Open(f, m.count, column.Place{Blocks: d.Section(f), Directory: d.Section(f)})
			}
			previous = i
		}
	})
}

// writeNumbers writes a column for each field that has numbers.
func (m *meta) writeNumbers(ctx context.Context, w *format.Writer, t *record.Table, c *Config) (err error) {
	if !slices.ContainsFunc(m.schema.Fields, func(f keys.Field) bool { return f.Numbers != 0 }) {
		return nil
	}
	b := column.NewBuilder(len(m.schema.Fields), c.Env.MemoryLimit, c.Env.Temp)
	defer func() { err = errors.Join(err, b.Close()) }()

	// A record may name a field twice, so its parts are first put in order of field.
	type numbered struct {
		field int
		part  record.Part
	}
	var (
		parts   []numbered
		numbers []number.Number
	)
	err = t.Scan(ctx, func(ordinal uint32, _ uint64, encoded []byte) error {
		parts = parts[:0]
		var p record.Part
		for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
			if len(p.Numbers) > 0 {
				parts = append(parts, numbered{m.schema.Field(string(p.Name)).Index(), p})
			}
		}
		slices.SortStableFunc(parts, func(a, b numbered) int { return a.field - b.field })
		for i := range parts {
			numbers = parts[i].part.AppendNumbers(numbers)
			if i+1 < len(parts) && parts[i+1].field == parts[i].field {
				continue
			}
			if c.BlockSpan > 0 {
				numbers = extremes(numbers)
			}
			if err := b.Add(parts[i].field, ordinal, numbers); err != nil {
				return err
			}
			numbers = numbers[:0]
		}
		return nil
	})
	if err == nil {
		m.columnPlaces, err = b.Write(ctx, w)
	}
	return err
}

func (m *numberMeta) checkNumbers(ctx context.Context) error {
	for _, c := range m.columns {
		if c == nil {
			continue
		}
		if err := c.Check(ctx); err != nil {
			return err
		}
	}
	return nil
}
