package segment

import (
	"context"
	"errors"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// idMeta says how to get the ID of an ordinal.
type idMeta struct {
	firstID, lastID uint64
	ids             format.Sequence
	// Unless idsInRuns, an ID is firstID + its ordinal + its number in
	// idColumn, so a file of consecutive IDs stores none.
	idColumn  format.Column
	idsInRuns bool
}

// An idWriter stores IDs as a column or in runs, whichever suits them.
type idWriter struct {
	idMeta
	column *format.ColumnWriter
	runs   *format.SequenceWriter
}

func newIDWriter(count int, env *org.Env) *idWriter {
	return &idWriter{
		column: format.NewColumnWriter(env.MemoryLimit/8, env.Temp),
		runs:   format.NewSequenceWriter(count, env.MemoryLimit/8, env.Temp),
	}
}

// addIfConsecutive takes all the IDs of t at once, if they have no gaps. They then need no column.
func (w *idWriter) addIfConsecutive(t *record.Table) bool {
	if t.Len() == 0 {
		return false
	}
	w.firstID, w.lastID = t.IDRange()
	return w.lastID-w.firstID == uint64(t.Len()-1)
}

func (w *idWriter) add(id uint64) {
	ordinal := uint64(w.column.Len())
	if ordinal == 0 {
		w.firstID = id
	}
	w.lastID = id
	w.column.Add(id - w.firstID - ordinal)
	w.runs.Add(id)
}

// finish writes the IDs. A column is quicker to read, so runs must save a quarter of it.
func (w *idWriter) finish(dst *format.Writer) (_ idMeta, err error) {
	w.idsInRuns = 4*w.runs.Size() < 3*w.column.Size()
	if w.idsInRuns {
		w.ids, err = w.runs.Finish(dst)
	} else {
		w.idColumn, err = w.column.Finish(dst)
	}
	return w.idMeta, err
}

func (w *idWriter) close() error { return errors.Join(w.column.Close(), w.runs.Close()) }

func (m *idMeta) encodeIDRuns(e *format.Encoder) {
	if m.idsInRuns {
		var body format.Encoder
		body.Sequence(m.ids)
		e.Optional(format.TagIDs, body)
	}
}

func (m *idMeta) decodeIDRuns(d *format.Decoder, f *format.Reader, count int) {
	m.ids = m.idColumn.Above(m.firstID)
	d.Optional(format.TagIDs, func(body *format.Decoder) {
		m.ids, m.idsInRuns = body.Sequence(f, count), true
	})
}

// toIDs replaces each ordinal by its record's ID.
func (f *fetcher) toIDs(ctx context.Context, r *Reader, ordinals []uint64) error {
	return r.ids.Map(ctx, r.file, ordinals, &f.extents)
}
