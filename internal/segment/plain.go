package segment

import (
	"encoding/binary"
	"runtime/debug"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// A plain file has records and IDs, and no signatures. Making one is little more
// than a copy, and calls none of the host's code, so an index keeps its recent
// changes in them. A query tests every record that the sketch, if there is one,
// lets through. docs/format-index.md has the bytes.
type plain struct {
	records, offsets, ids []byte
	sketch                sketch
	// hostHasRecords is true if the files beside this one omit their records.
	hostHasRecords bool
}

const (
	plainIDSize     = 8
	plainOffsetSize = 4
	plainMetaSize   = 8 * binary.MaxVarintLen64 // at most
)

// An Entry is an encoded record and its ID.
type Entry struct {
	ID     uint64
	Record []byte

	// Where its signature is, if it comes from a plain file.
	sketch  *sketch
	ordinal int
}

// PlainSize returns the bytes that e takes in a plain file.
func (e Entry) PlainSize() int { return len(e.Record) + plainIDSize + plainOffsetSize }

// EncodePlain returns the plain file of entries, which must be at least one, in
// order of ID, and smaller than 2 GiB together.
func EncodePlain(entries []Entry) ([]byte, error) {
	size := len(format.Magic) + plainOffsetSize
	for _, e := range entries {
		size += e.PlainSize()
	}
	data := make([]byte, 0, size+format.EnvelopeSize(size, plainMetaSize))
	data = append(data, format.Magic...)

	// The data is two columns, and then the records.
	firstID, lastID := entries[0].ID, entries[len(entries)-1].ID
	idsAt := len(data)
	for ordinal, e := range entries {
		data = binary.LittleEndian.AppendUint64(data, e.ID-firstID-uint64(ordinal))
	}
	offsetsAt, offset := len(data), 0
	data = binary.LittleEndian.AppendUint32(data, 0)
	for _, e := range entries {
		offset += len(e.Record)
		data = binary.LittleEndian.AppendUint32(data, uint32(offset))
	}
	records := format.Section{Off: int64(len(data)), Len: int64(offset)}
	for _, e := range entries {
		data = append(data, e.Record...)
	}

	meta := make(format.Encoder, 0, plainMetaSize)
	meta.Int(len(entries))
	meta.Uint(firstID)
	meta.Uint(lastID)
	meta.Int(idsAt)
	meta.Int(plainIDSize)
	meta.Int(offsetsAt)
	meta.Int(plainOffsetSize)
	meta.Section(records)
	return format.Enclose(data, meta)
}

// OpenPlain opens a plain file that is to stand in a View beside files like the
// given one. It reads the whole file, to find its schema.
func OpenPlain(data []byte, like *Reader) (r *Reader, err error) {
	defer survive(debug.SetPanicOnFault(true), &err)
	f, err := format.FromBytes(data)
	if err != nil {
		return nil, err
	}
	r = &Reader{file: f, analyzer: like.analyzer, scheme: like.scheme, costs: like.costs, source: like.source}
	r.plain = &plain{hostHasRecords: !like.hasRecords}
	r.org = &r.plain.sketch
	r.hasRecords, r.blockSpan = true, like.blockSpan
	if err := r.decodePlain(); err != nil {
		return nil, err
	}

	// Test the offsets once, so that PlainEntry can trust them.
	var survey keys.Survey
	for ordinal := range r.count {
		start, end := r.plain.offset(ordinal), r.plain.offset(ordinal+1)
		if start > end || int64(end) > r.records.Len {
			return nil, format.Corruptf("a record lies outside the file's records")
		}
		survey.Add(r.plain.record(ordinal))
	}
	r.schema = survey.Schema(like.schema.Substrings)
	return r, nil
}

func (r *Reader) decodePlain() (err error) {
	d := format.NewDecoder(r.file.Meta())
	r.count = d.Int(record.MaxCount)
	r.firstID, r.lastID = d.Uint(), d.Uint()
	count := int64(r.count)
	ids := d.Column(r.file, count)
	r.offsets = d.Column(r.file, count+1)
	r.records = d.Section(r.file)
	d.Require(count > 0 && r.firstID <= r.lastID && r.lastID-r.firstID >= uint64(count-1))
	d.Require(ids.Size() == count*plainIDSize && r.offsets.Size() == (count+1)*plainOffsetSize)
	if err := d.Finish("metadata of a plain file"); err != nil {
		return err
	}
	r.ids = ids.Above(r.firstID)

	// Reading the parts whole tests all their pages.
	parts := [...]format.Extent{{Section: ids.Span(0, count)}, {Section: r.offsets.Span(0, count+1)}, {Section: r.records}}
	for i := range parts {
		parts[i].Data, err = r.file.Bytes(parts[i].Section)
		if err != nil {
			return err
		}
	}
	r.plain.ids, r.plain.offsets, r.plain.records = parts[0].Data, parts[1].Data, parts[2].Data
	return nil
}

func (p *plain) offset(ordinal int) uint32 {
	return binary.LittleEndian.Uint32(p.offsets[ordinal*plainOffsetSize:])
}

func (p *plain) record(ordinal int) []byte { return p.records[p.offset(ordinal):p.offset(ordinal+1)] }

// IsPlain reports whether the file has no signatures.
func (r *Reader) IsPlain() bool { return r.plain != nil }

// PlainEntry returns a record of a plain file, without a copy.
func (r *Reader) PlainEntry(ordinal int) Entry {
	gaps := binary.LittleEndian.Uint64(r.plain.ids[ordinal*plainIDSize:])
	return Entry{ID: r.firstID + uint64(ordinal) + gaps, Record: r.plain.record(ordinal), sketch: &r.plain.sketch, ordinal: ordinal}
}

// forGet returns the Reader that Get should use. Where the host keeps the
// records, Get asks the host, however recent the record is.
func (r *Reader) forGet() *Reader {
	if !r.IsPlain() || !r.plain.hostHasRecords {
		return r
	}
	without := *r
	without.hasRecords = false
	return &without
}
