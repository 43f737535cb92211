package keys

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// MaxFields is the greatest number of field names in one file.
const MaxFields = 1 << 20

// A Schema says which keys a file can hold.
type Schema struct {
	// Fields has each name under which some record has a part, in ascending
	// order. The records' own terms and text come under the empty name.
	Fields []Field
	// Substrings is true if trigrams are indexed.
	Substrings bool
	// Common has the words whose pairs are keys, in a file that is open.
	Common CommonWords

	// ScanCost is about how many keys can be looked up in the time that it takes to
	// test every record. It is 0 if the records are not at hand.
	ScanCost int64

	sole   [numKinds]*Field
	counts [numKinds]int
}

// A Field describes what the records hold under one name.
type Field struct {
	Name     string
	MaxTerms int          // no record has more terms here
	HasText  bool         // some record has text here that is not empty
	Numbers  number.Kinds // the kinds of number that some record has here

	space Space
	salts [numKinds]uint64
}

// NewSchema returns the schema of fields, whose names must differ. It keeps the slice.
func NewSchema(fields []Field, substrings bool) *Schema {
	slices.SortFunc(fields, func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	for i := range fields {
		f := &fields[i]
		f.space = Space(i * numKinds)
		for kind := range f.salts {
			f.salts[kind] = salt(Kind(kind), f.Name)
		}
	}
	s := &Schema{Fields: fields, Substrings: substrings}
	s.count(Term, func(f *Field) bool { return f.MaxTerms > 0 })
	s.count(Word, func(f *Field) bool { return f.HasText })
	return s
}

// count takes note of the fields that have keys of one kind.
func (s *Schema) count(kind Kind, has func(*Field) bool) {
	n := 0
	for i := range s.Fields {
		if has(&s.Fields[i]) {
			s.sole[kind], n = &s.Fields[i], n+1
		}
	}
	if n > 1 {
		s.sole[kind] = nil
	}
	s.counts[kind] = n
}

// Breadth returns the most fields in which one term or word is sought, and at
// least 1. Each has a key of its own, and so false drops of its own.
func (s *Schema) Breadth() int { return max(s.counts[Term], s.counts[Word], 1) }

// FieldsWith returns how many fields have Term keys, or Word keys.
func (s *Schema) FieldsWith(kind Kind) int { return s.counts[kind] }

// Sole returns the field that has all the Term keys, or all the Word keys. It
// is nil if several have some, or none.
func (s *Schema) Sole(kind Kind) *Field { return s.sole[kind] }

// Field returns the field of that name, or nil if no record has it.
func (s *Schema) Field(name string) *Field {
	for lo, hi := 0, len(s.Fields); lo < hi; {
		mid := (lo + hi) / 2
		switch f := &s.Fields[mid]; {
		case f.Name == name:
			return f
		case f.Name < name:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return nil
}

// FieldsIn returns, for each field of s, the one of that name in other, or nil.
func (s *Schema) FieldsIn(other *Schema) []*Field {
	fields := make([]*Field, len(s.Fields))
	for i := range fields {
		fields[i] = other.Field(s.Fields[i].Name)
	}
	return fields
}

// HasTerms reports whether any record has a term.
func (s *Schema) HasTerms() bool {
	return slices.ContainsFunc(s.Fields, func(f Field) bool { return f.MaxTerms > 0 })
}

// Index returns the place of f in its Schema.
func (f *Field) Index() int { return f.space.Field() }

// Space returns the space of the field's keys of one kind.
func (f *Field) Space(kind Kind) Space { return f.space + Space(kind) }

// Key returns a key of the field. hash must be Hash(text).
func (f *Field) Key(kind Kind, text string, hash uint64) Key {
	return Key{Hash: hash ^ f.salts[kind], Text: text, Space: f.Space(kind)}
}

// SizeBits returns how many bits the number of terms can take.
func (f *Field) SizeBits() int { return bits.Len(uint(f.MaxTerms)) }

// SizeKey returns the key of the records whose number of distinct terms has the bit set.
func (f *Field) SizeKey(bit int) Key {
	text := sizeBits[bit : bit+1]
	return f.Key(Size, text, Hash(text))
}

// A Survey finds the fields of the records that it is shown. The zero value is ready.
type Survey struct {
	fields  []Field
	tally   []termTally
	index   map[string]int
	next    int // the field after that of the part seen last
	unnamed int // the place of the empty name plus one, or 0 before AddUnnamed
	serial  int
}

// A termTally adds up the terms of a name that is repeated in one record.
type termTally struct{ serial, terms int }

// Add takes note of an encoded record, unless there are too many fields already.
func (s *Survey) Add(encoded []byte) {
	if s.HasTooMany() {
		return
	}
	s.serial++
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		i := s.find(p.Name)
		f, t := &s.fields[i], &s.tally[i]
		if t.serial != s.serial {
			*t = termTally{serial: s.serial}
		}
		t.terms += p.NumTerms
		f.MaxTerms = max(f.MaxTerms, t.terms)
		f.HasText = f.HasText || len(p.Text) > 0
		for n := range p.EachNumber {
			f.Numbers = f.Numbers.With(n.Kind())
		}
	}
}

// AddUnnamed is a quicker Add for a record that has only terms and text of its own.
func (s *Survey) AddUnnamed(terms int, hasText bool) {
	if s.unnamed == 0 {
		s.unnamed = 1 + s.find(nil)
	}
	f := &s.fields[s.unnamed-1]
	f.MaxTerms = max(f.MaxTerms, terms)
	f.HasText = f.HasText || hasText
}

// find returns the place of a field, which it adds if it is new.
func (s *Survey) find(name []byte) int {
	// Records tend to name the same fields in the same order.
	if s.next >= len(s.fields) {
		s.next = 0
	}
	if s.next < len(s.fields) && isNamed(&s.fields[s.next], name) {
		s.next++
		return s.next - 1
	}
	i, ok := s.index[string(name)]
	if !ok {
		if s.index == nil {
			s.index = map[string]int{}
		}
		i = len(s.fields)
		s.fields, s.tally = append(s.fields, Field{Name: string(name)}), append(s.tally, termTally{})
		s.index[s.fields[i].Name] = i
	}
	s.next = i + 1
	return i
}

// isNamed spares the empty name a call.
func isNamed(f *Field, name []byte) bool {
	return len(f.Name) == len(name) && (len(name) == 0 || f.Name == string(name))
}

// HasTooMany reports whether no file can hold the fields seen. Later records may then be missed.
func (s *Survey) HasTooMany() bool { return len(s.fields) > MaxFields }

// Len returns the number of fields seen.
func (s *Survey) Len() int { return len(s.fields) }

// Schema returns the schema of the records seen.
func (s *Survey) Schema(substrings bool) *Schema {
	return NewSchema(slices.Clone(s.fields), substrings)
}
