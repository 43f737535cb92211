package tiered

import (
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// An entryEncoder makes dictionary entries: uvarint(space) string(text) slice.
type entryEncoder struct {
	slices bitslice.Encoder
	entry  []byte
}

func (e *entryEncoder) encode(l *postingList) []byte {
	e.entry = binary.AppendUvarint(e.entry[:0], uint64(l.key.Space))
	e.entry = append(binary.AppendUvarint(e.entry, uint64(len(l.key.Text))), l.key.Text...)
	l.ordinals(e.slices.Add)
	e.entry = e.slices.Finish(e.entry)
	return e.entry
}

// A dictionaryWriter takes posting lists in the order of their hashes, which is
// the order of their slots.
type dictionaryWriter struct {
	*layout
	w       *format.Writer
	encoder entryEncoder
	slots   *format.ColumnWriter
}

func newDictionaryWriter(w *format.Writer, l *layout, env *org.Env) *dictionaryWriter {
	l.entries, l.reach = format.Section{Off: w.Offset()}, 1
	return &dictionaryWriter{layout: l, w: w, slots: format.NewColumnWriter(env.MemoryLimit/16, env.Temp)}
}

// freeUntil leaves the slots before n free.
func (d *dictionaryWriter) freeUntil(n int64) {
	for d.slots.Len() < n {
		d.slots.Add(uint64(newSlot(d.entries.Len, 0, 0)))
	}
}

func (d *dictionaryWriter) add(l *postingList) error {
	home := scale(l.key.Hash, d.homes)
	d.freeUntil(home)
	d.slots.Add(uint64(newSlot(d.entries.Len, l.count, l.key.Hash)))
	d.reach = max(d.reach, d.slots.Len()-home)
	n, err := d.w.Write(d.encoder.encode(l))
	d.entries.Len += int64(n)
	return err
}

func (d *dictionaryWriter) finish() (err error) {
	d.freeUntil(d.numSlots())
	d.layout.slots, err = d.slots.Finish(d.w)
	return err
}
