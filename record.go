package sigfile

import (
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
)

// A Record is what is indexed. Its strings may hold any bytes, and may take up
// to 256 MiB in all, counting a few bytes for the length of each.
type Record struct {
	ID     uint64   // the caller's; any value, in any order
	Terms  []string // a set of exact byte strings: tags, keys, items
	Text   string   // cut into words by the analyzer; a namespace apart from Terms
	Fields []Field  // the same two, and numbers, under a name
}

// A Field is terms, text and numbers under a name, which [In] selects. Fields of
// one name make one set of terms, one of numbers, and several texts; the empty
// name is the record's own.
type Field struct {
	Name  string
	Terms []string
	Text  string
	// Numbers serve [Between], [Less], [Greater] and Top. A record with NaN, or
	// with a time out of range, is [ErrLimit].
	Numbers []Number `json:",omitempty"`
}

// A Source is a host's own store of records, for use with Options.OmitRecords.
// A query asks it only for candidates that the slices leave uncertain, and a
// merge of an [Index] for every record that it rewrites.
type Source interface {
	// Record returns a record as it was indexed. If the host has deleted it
	// since, it returns [ErrNotFound], and the record does not match. It must
	// be safe for concurrent use. The context has the values of the query's,
	// and so can carry the host's snapshot or transaction; that of a merge in
	// the background has none.
	Record(ctx context.Context, id uint64) (Record, error)
}

// appendTo appends the encoding of r, which leaves out its ID.
func (r *Record) appendTo(dst []byte) ([]byte, error) {
	// Refuse the record before any of it is copied.
	size := record.PartSize("", r.Terms, r.Text)
	for i := range r.Fields {
		f := &r.Fields[i]
		size += record.PartSize(f.Name, f.Terms, f.Text) + f.numbersSize()
		for _, n := range f.Numbers {
			if err := n.value.Err(); err != nil {
				return dst, fault.Errorf(ErrLimit, "record %d, field %.60q: %v", r.ID, f.Name, err)
			}
		}
	}
	if size > record.MaxSize {
		return dst, fault.Errorf(ErrLimit, "record %d takes %d bytes; the most is %d", r.ID, size, record.MaxSize)
	}
	dst = slices.Grow(dst, int(size))
	dst = record.AppendPart(dst, "", r.Terms, r.Text)
	for i := range r.Fields {
		dst = r.Fields[i].appendTo(dst)
	}
	return dst, nil
}

func (f *Field) appendTo(dst []byte) []byte {
	if len(f.Numbers) == 0 {
		return record.AppendPart(dst, f.Name, f.Terms, f.Text)
	}
	dst = record.AppendPartWithNumbers(dst, f.Name, f.Terms, f.Text, int(f.numbersSize()))
	for _, n := range f.Numbers {
		dst = n.value.Append(dst)
	}
	return dst
}

// numbersSize returns the bytes that the encodings of the numbers take.
func (f *Field) numbersSize() (size int64) {
	for _, n := range f.Numbers {
		size += int64(n.value.Size())
	}
	return size
}

// decodeRecord is the inverse of appendTo, for a valid encoding.
func decodeRecord(id uint64, encoded []byte) Record {
	r, own := Record{ID: id}, true
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		f := Field{Name: string(p.Name), Text: string(p.Text)}
		for term, terms, ok := record.Cut(p.Terms); ok; term, terms, ok = record.Cut(terms) {
			f.Terms = append(f.Terms, string(term))
		}
		for n := range p.EachNumber {
			f.Numbers = append(f.Numbers, Number{n})
		}
		if own {
			r.Terms, r.Text, own = f.Terms, f.Text, false
		} else {
			r.Fields = append(r.Fields, f)
		}
	}
	return r
}
