// Package tiered is the default organization: a bit-sliced file in which each
// key has as many bits as its frequency earns.
//
// It takes Grandi's multiple m to its end. A frequent key has a private slice,
// which is exact, and is found through a dictionary. The long tail, most of the
// vocabulary, has no dictionary: its keys are superimposed in shared slices.
//
// The shared slices depart from the bit-sliced papers, in which a term sets S
// bits of a half-full signature. Faloutsos (1985) showed that one bit in a very
// sparse vector, compressed, takes less room for the same false drops. So here
// S is 1, F is in the millions, and each slice is stored in Rice codes. A query
// term then costs one short read however large the file is, and false drops
// grow only in proportion to a record's length, so no record or run of records
// can saturate the filter.
package tiered

import (
	"math"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Name identifies the organization in a file.
const Name = "tiered"

// A layout is the organization's metadata.
type layout struct {
	minExact int // the fewest records for a private slice

	// The dictionary is a hash table whose entries lie in the order of their
	// hashes. A key is in the first reach slots from its home.
	entries format.Section
	slots   format.Column
	homes   int64
	reach   int64

	// The shared slices lie in buckets of 1<<shift.
	shared  format.Section
	buckets format.Column // where each starts, and where the last ends
	width   int64         // F
	shift   int
	rice    int
	bitsSet int64
	// typical is how many records hold a shared key that is drawn from a record.
	typical float64

	gate  gateLayout
	words *vocabulary.Layout // or nil
	derived
}

func (l *layout) numSlots() int64   { return l.homes + l.reach }
func (l *layout) numBuckets() int64 { return (l.width-1)>>l.shift + 1 }

// maxWidth keeps the position of any bit in the shared slices below 2^62.
func maxWidth(records int) int64 { return 1 << 62 / int64(max(records, 1)) }

func (l *layout) encode() []byte {
	var e format.Encoder
	e.Int(l.minExact)
	e.Section(l.entries)
	e.Uint(uint64(l.homes))
	e.Uint(uint64(l.reach))
	e.Column(l.slots)

	// The shared slices follow the dictionary, and then the optional sections.
	e.Section(l.shared)
	e.Uint(uint64(l.width))
	e.Int(l.shift)
	e.Int(l.rice)
	e.Column(l.buckets)
	e.Uint(uint64(l.bitsSet))
	e.Float(l.typical)
	l.gate.encode(&e)
	if l.words != nil {
		e.Optional(format.TagVocabulary, l.words.Encode())
	}
	encodeCommon(&e, l.common)
	return e
}

func decodeLayout(f org.File, meta []byte) (l layout, err error) {
	d := format.NewDecoder(meta)
	l.minExact = d.Int(math.MaxInt32)
	l.entries = d.Section(f.Reader)
	l.homes, l.reach = int64(d.Uint()), int64(d.Uint())
	d.Require(l.homes >= 1 && l.homes <= f.Size() && l.reach >= 1 && l.reach <= f.Size())
	l.slots = d.Column(f.Reader, l.numSlots())

	// The shared slices follow the dictionary, and then the optional sections.
	l.shared = d.Section(f.Reader)
	l.width, l.shift, l.rice = int64(d.Uint()), d.Int(62), d.Int(62)
	d.Require(l.width >= 1 && l.width <= maxWidth(f.Records) && l.numBuckets() <= f.Size())
	l.buckets = d.Column(f.Reader, l.numBuckets()+1)
	l.bitsSet, l.typical = int64(d.Uint()), d.Float()
	d.Require(l.bitsSet >= 0 && l.bitsSet <= l.width*int64(f.Records) && l.typical >= 0)
	l.gate.decode(d, f.Reader)
	d.Optional(format.TagVocabulary, func(d *format.Decoder) {
		l.words = vocabulary.Decode(d, f.Reader, len(f.Schema.Fields))
	})
	l.common = decodeCommon(d, f.Schema)
	return l, d.FinishOptional("tiered layout")
}

// scale maps a hash to one of n places, keeping the order of hashes.
func scale(hash uint64, n int64) int64 {
	place, _ := bits.Mul64(hash, uint64(n))
	return int64(place)
}
