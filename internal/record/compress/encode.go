package compress

// The encoders of package s2 are made for large blocks. The one that compresses
// well enough clears half a megabyte of tables for each, which takes far longer
// than a line of text deserves. So short records are parsed here: greedily, with
// one byte of lookahead, and with chains of the dictionary's strings that are
// made once.

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"
)

const (
	// maxShort is the longest record that is parsed here.
	maxShort = 16 << 10
	minMatch = 4
	// maxTries is how many places in the dictionary are tried for one match.
	maxTries = 8
	// goodMatch is a length past which looking ahead gains too little.
	goodMatch = 32

	hashFactor = 0x9e3779b97f4a7c15
	chainBits  = 15
	recentBits = 12
)

// A Dictionary is ready for encoding. It is safe for concurrent use.
type Dictionary struct {
	text []byte
	long *s2.Dict
	// The places of the strings with one hash form a chain, from the last to
	// the first. Place 0 ends a chain.
	heads    [1 << chainBits]uint16
	previous []uint16
}

// NewDictionary prepares what Train returned.
func NewDictionary(text []byte) *Dictionary {
	d := &Dictionary{text: text, long: s2.MakeDictManual(text, 0), previous: make([]uint16, len(text))}
	for at := 1; at+minMatch <= len(text); at++ {
		head := &d.heads[hashAt(text, at)>>(64-chainBits)]
		d.previous[at], *head = *head, uint16(at)
	}
	return d
}

func hashAt(text []byte, at int) uint64 {
	return uint64(binary.LittleEndian.Uint32(text[at:])) * hashFactor
}

// An Encoder compresses records on one goroutine.
type Encoder struct {
	*Dictionary
	// recent has the last place of each hash in the record, plus base. What is
	// below base is left from earlier records, so nothing needs clearing.
	recent [1 << recentBits]int64
	base   int64
}

// NewEncoder returns an Encoder that uses d.
func (d *Dictionary) NewEncoder() *Encoder { return &Encoder{Dictionary: d, base: 1} }

// A match says that length bytes repeat those that lie offset bytes earlier,
// where the dictionary is taken to precede the record.
type match struct {
	offset, length int
	saved          int // bytes, against literals
}

// Append appends the block of a record to dst. It does not depend on earlier records.
func (e *Encoder) Append(dst, record []byte) []byte {
	if len(record) > maxShort {
		dst = slices.Grow(dst, s2.MaxEncodedLen(len(record)))
		block := e.long.EncodeBetter(dst[len(dst):cap(dst)], record)
		return dst[:len(dst)+len(block)]
	}
	dst = binary.AppendUvarint(dst, uint64(len(record)))
	lastOffset := len(e.text) // as the decoder starts
	written := 0
	for at := 0; at+minMatch <= len(record); {
		m := e.bestMatch(record, at, lastOffset)
		if m.saved <= 1 { // the literals after it would need a tag
			at++
			continue
		}
		// A better match may start at the next byte.
		for m.length < goodMatch && at+1+minMatch <= len(record) {
			next := e.bestMatch(record, at+1, lastOffset)
			if next.saved <= m.saved {
				break
			}
			m = next
			at++
		}
		dst = appendLiteral(dst, record[written:at])
		dst = appendMatch(dst, m, lastOffset)
		lastOffset = m.offset
		at += m.length
		written = at
	}
	e.base += int64(len(record))
	return appendLiteral(dst, record[written:])
}

// bestMatch returns the match for record[at:] that saves the most.
func (e *Encoder) bestMatch(record []byte, at, lastOffset int) (best match) {
	rest := record[at:]
	try := func(offset int, earlier []byte) {
		length := commonPrefix(rest, earlier)
		if saved := length - matchCost(offset, length, lastOffset); length >= minMatch && saved > best.saved {
			best = match{offset, length, saved}
		}
	}
	// The last offset is cheap, and goes on where lines differ in a few digits.
	if lastOffset <= at {
		try(lastOffset, record[at-lastOffset:])
	} else {
		try(lastOffset, e.text[len(e.text)+at-lastOffset:])
	}

	hash := hashAt(record, at)
	recent := &e.recent[hash>>(64-recentBits)]
	if place := *recent - e.base; place >= 0 && int(place) < at {
		try(at-int(place), record[place:])
	}
	*recent = e.base + int64(at)

	place := int(e.heads[hash>>(64-chainBits)])
	for tries := maxTries; place != 0 && tries > 0 && best.length < len(rest); tries-- {
		// Only a match that goes on past the best can be better.
		if earlier := e.text[place:]; best.length < len(earlier) && earlier[best.length] == rest[best.length] {
			try(len(earlier)+at, earlier)
		}
		place = int(e.previous[place])
	}
	return best
}

func commonPrefix(a, b []byte) int {
	limit, n := min(len(a), len(b)), 0
	for ; n+8 <= limit; n += 8 {
		if differ := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for n < limit && a[n] == b[n] {
		n++
	}
	return n
}
