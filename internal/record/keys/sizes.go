package keys

import (
	"bytes"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
)

// setSizes has the number of distinct terms in each field of one record.
type setSizes struct {
	fields []setSize
	// places says, for each field of the schema, where it is in fields, if it is.
	places []int32
}

type setSize struct {
	field *Field
	terms int
}

func (s *setSizes) reset() { s.fields = s.fields[:0] }

// placeOf returns where f is in s.fields. It adds f if it is not there.
func (s *setSizes) placeOf(f *Field) int {
	place := &s.places[f.space.Field()]
	if int(*place) >= len(s.fields) || s.fields[*place].field != f {
		*place = int32(len(s.fields))
		s.fields = append(s.fields, setSize{field: f})
	}
	return int(*place)
}

func (s *setSizes) of(f *Field) *setSize {
	place := s.placeOf(f)
	return &s.fields[place]
}

// sizeKeys are the numbers of the Size keys for one number of terms in one field.
type sizeKeys struct {
	space Space
	terms uint32
	ids   [maxKnownBits]uint32
}

// maxKnownBits is the most Size keys that sizeKeys holds.
const maxKnownBits = 6

// appendSize appends a Size key for each bit of a field's number of terms.
func (v *Vocabulary) appendSize(ids []uint32, f *Field, terms int) []uint32 {
	space, count := f.Space(Size), bits.OnesCount(uint(terms))
	if count > maxKnownBits {
		return v.findSize(ids, space, terms)
	}
	// Most sets are small, so those of neighbouring fields are put well apart.
	const spread = 11
	known := &v.sizeKeys[(uint(space)*spread+uint(terms))%uint(len(v.sizeKeys))]
	if known.space != space || known.terms != uint32(terms) {
		known.space, known.terms = space, uint32(terms)
		v.findSize(known.ids[:0], space, terms)
	}
	// Copying them all spares a loop of a length that is hard to foresee.
	n := len(ids)
	ids = slices.Grow(ids, maxKnownBits)
	all := known.ids
	*(*[maxKnownBits]uint32)(ids[n : n+maxKnownBits]) = all
	return ids[:n+count]
}

// paddedSizeBits gives the texts of Size keys the capacity that find likes.
var paddedSizeBits = append([]byte(sizeBits), make([]byte, inlineLen)...)

// findSize is appendSize with nothing remembered.
func (v *Vocabulary) findSize(ids []uint32, space Space, terms int) []uint32 {
	for n := uint(terms); n != 0; n &= n - 1 {
		bit := bits.TrailingZeros(n)
		ids = append(ids, v.find(space, paddedSizeBits[bit:bit+1]))
	}
	return ids
}

// measure finds the sizes of a record with too many terms for a Vocabulary.
// It takes eight bytes for each.
func (s *setSizes) measure(schema *Schema, encoded []byte) {
	eachPart := func(yield func(f *Field, p *record.Part)) {
		var p record.Part
		for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
			if f := schema.Field(string(p.Name)); f != nil && p.NumTerms > 0 {
				yield(f, &p)
			}
		}
	}
	// Count the terms with their repeats, to size a set for each field.
	s.reset()
	eachPart(func(f *Field, p *record.Part) { s.of(f).terms += p.NumTerms })
	sets := make([]termSet, len(s.fields))
	for i := range sets {
		sets[i] = termSet{record: encoded, seed: maphash.MakeSeed(), slots: make([]uint32, 2*s.fields[i].terms)}
		s.fields[i].terms = 0
	}
	// Count those that are new to their set.
	eachPart(func(f *Field, p *record.Part) {
		place, rest := s.placeOf(f), p.Terms
		for range p.NumTerms {
			offset := cap(encoded) - cap(rest)
			term, after, ok := record.Cut(rest)
			if !ok {
				return
			}
			rest = after
			if sets[place].add(term, offset) {
				s.fields[place].terms++
			}
		}
	})
}

// A termSet is a hash table of terms that lie in one record.
type termSet struct {
	record []byte
	seed   maphash.Seed
	slots  []uint32 // 0, or the offset of a term's length, which is never 0
}

// add reports whether the term is new.
func (s *termSet) add(term []byte, offset int) bool {
	i := int(maphash.Bytes(s.seed, term) % uint64(len(s.slots)))
	for s.slots[i] != 0 {
		other, _, _ := record.Cut(s.record[s.slots[i]:])
		if bytes.Equal(term, other) {
			return false
		}
		i++
		if i == len(s.slots) {
			i = 0
		}
	}
	s.slots[i] = uint32(offset)
	return true
}
