package input

import (
	"bytes"
	"encoding/gob"
	"fmt"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// heldInMemory is how many bytes of waiting records stay out of a scratch file.
const heldInMemory = 1 << 20

// A numberer gives the cells of one file their numbers. A cell that can be read
// two ways goes by the other cells of its column, those after it too, so its
// record waits for the end of the file.
type numberer struct {
	given    cell.Style            // by the user
	shown    map[string]cell.Style // by the cells of each column that have one reading
	emit     func(sigfile.Record) error
	readings []cell.Reading

	held    *spool.Buffer // of heldRecord
	encoder *gob.Encoder
	encoded bytes.Buffer
}

type heldRecord struct {
	Record sigfile.Record
	Line   int
}

func newNumberer(given cell.Style, emit func(sigfile.Record) error) *numberer {
	n := &numberer{given: given, shown: map[string]cell.Style{}, emit: emit}
	n.held = spool.NewBuffer(heldInMemory, func() (spool.File, error) { return vfs.OS.Temp("") })
	n.encoder = gob.NewEncoder(&n.encoded)
	return n
}

func (n *numberer) close() { _ = n.held.Close() } // it was only scratch space

// add passes a record on, now or in flush.
func (n *numberer) add(record sigfile.Record, line int) error {
	waits := false
	for i := range record.Fields {
		f := &record.Fields[i]
		readings := n.read(f)
		if len(readings) == 1 {
			f.Numbers = []sigfile.Number{readings[0].Number}
			if style := readings[0].Style; style != 0 {
				n.shown[f.Name] |= style
			}
		} else if len(readings) == 2 && !choose(f, readings, n.given) {
			waits = true
		}
	}
	if !waits {
		return atLine(line, n.emit(record))
	}
	// One Write keeps the record within one chunk.
	n.encoded.Reset()
	if err := n.encoder.Encode(heldRecord{record, line}); err != nil {
		return err
	}
	_, err := n.held.Write(n.encoded.Bytes())
	return err
}

// read returns the readings of a cell that has no number yet. They last until the next call.
func (n *numberer) read(f *sigfile.Field) []cell.Reading {
	if len(f.Numbers) > 0 {
		return nil
	}
	n.readings = cell.Read(n.readings[:0], f.Text)
	return n.readings
}

// choose gives f one of its two readings, if the styles allow just one.
func choose(f *sigfile.Field, readings []cell.Reading, styles cell.Style) bool {
	first, second := readings[0].Style&styles != 0, readings[1].Style&styles != 0
	switch {
	case first == second:
		return false
	case first:
		f.Numbers = []sigfile.Number{readings[0].Number}
	default:
		f.Numbers = []sigfile.Number{readings[1].Number}
	}
	return true
}

// flush passes on the records that waited. A cell that its column does not
// settle stays text, with one note for the column.
func (n *numberer) flush(note func(line int, message string)) error {
	noted := map[string]bool{}
	return n.eachHeld(func(held heldRecord) error {
		for i := range held.Record.Fields {
			f := &held.Record.Fields[i]
			readings := n.read(f)
			if len(readings) < 2 || choose(f, readings, n.shown[f.Name]) || noted[f.Name] {
				continue
			}
			noted[f.Name] = true
			note(held.Line, fmt.Sprintf("%q can be read two ways, and the rest of the column %.100q does not tell which; to compare such cells, give %s",
				f.Text, f.Name, cell.Flags(readings[0].Style)))
		}
		return atLine(held.Line, n.emit(held.Record))
	})
}

func (n *numberer) eachHeld(yield func(heldRecord) error) error {
	if n.held.Len() == 0 {
		return nil
	}
	var chunk bytes.Reader
	decoder := gob.NewDecoder(&chunk)
	return n.held.Each(func(data []byte) error {
		for chunk.Reset(data); chunk.Len() > 0; {
			var held heldRecord
			if err := decoder.Decode(&held); err != nil {
				return err
			}
			if err := yield(held); err != nil {
				return err
			}
		}
		return nil
	})
}
