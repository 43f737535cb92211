// Package vocabulary stores the words of a file in order, so that a prefix or a
// substring can be turned into the words that have it. The records of those
// words then come from the signatures, like those of any other word.
//
// The idea is that of Glimpse (Manber and Wu, 1994), which scans its vocabulary
// in place of the text. Here the words are front-coded in blocks, and each block
// has a signature of its trigrams, so that a search decodes only a few blocks.
//
// A vocabulary may hold words that no record has. It may also lack the IDs of a
// field, and then says which bytes those are made of. docs/format.md has the layout.
package vocabulary

import (
	"encoding/binary"
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// A row of the directory is the head of a block's first word, and a u32 offset.
	headSize = 8
	rowSize  = headSize + 4

	gramSize      = 3
	signatureSize = len(byteSet{})
)

// A Layout is the metadata of a vocabulary.
type Layout struct {
	blocks     format.Section
	directory  format.Section // a row for each block, and one for the end of the last
	signatures format.Section // one for each block
	// soleField is one more than the field of all words, or 0 if each names its own.
	soleField int
	omissions []omission
	hasStems  bool // each word that was left out has a key for its stem
	fields    int  // of the file
}

// An omission says that words of a field were left out, and which bytes they have.
type omission struct {
	field    int
	alphabet byteSet
}

func (l *Layout) numBlocks() int64 { return l.signatures.Len / int64(signatureSize) }

// Encode returns the body of the optional section.
func (l *Layout) Encode() format.Encoder {
	var e format.Encoder
	e.Section(l.blocks)
	e.Section(l.directory)
	e.Section(l.signatures)
	e.Int(l.soleField)
	e.Bool(l.hasStems)
	e.Int(len(l.omissions))
	for _, o := range l.omissions {
		e.Int(o.field)
		e.Bytes(o.alphabet[:])
	}
	return e
}

// A Reader is an open vocabulary. It is safe for concurrent use.
type Reader struct {
	Layout
	file *format.Reader
}

// Open returns the Reader of a Layout that was decoded for file.
func (l *Layout) Open(file *format.Reader) *Reader { return &Reader{*l, file} }

// Decode reads what Encode wrote, for a file of so many fields. The result is
// sound only if d has met no error.
func Decode(d *format.Decoder, file *format.Reader, fields int) *Layout {
	l := &Layout{fields: fields}
	l.blocks = d.Section(file)
	l.directory = d.Section(file)
	l.signatures = d.Section(file)
	d.Require(l.signatures.Len%int64(signatureSize) == 0 && l.directory.Len == (l.numBlocks()+1)*rowSize)
	l.soleField = d.Int(fields)
	l.hasStems = d.Bool()
	l.omissions = make([]omission, d.Int(d.Len()/signatureSize))
	for i := range l.omissions {
		o := &l.omissions[i]
		o.field = d.Int(fields - 1)
		alphabet := d.Bytes()
		d.Require(len(alphabet) == len(o.alphabet))
		copy(o.alphabet[:], alphabet)
	}
	return l
}

// headOf returns the first bytes of a word as a number that sorts as they do.
// A short word is filled up with pad.
func headOf(word []byte, pad byte) uint64 {
	head := [headSize]byte{pad, pad, pad, pad, pad, pad, pad, pad}
	copy(head[:], word)
	return binary.BigEndian.Uint64(head[:])
}

// A byteSet has a bit for each value of a byte.
type byteSet [32]byte

func (s *byteSet) add(c byte) { s[c/8] |= 1 << (c % 8) }

func (s *byteSet) has(c byte) bool { return s[c/8]>>(c%8)&1 != 0 }

func (s *byteSet) addBytes(text []byte) {
	for _, c := range text {
		s.add(c)
	}
}

// addGrams sets one bit for each trigram of text.
func (s *byteSet) addGrams(text []byte) {
	const multiplier = 0x9E3779B1 // 2^32 over the golden ratio
	for ; len(text) >= gramSize; text = text[1:] {
		gram := uint32(text[0]) | uint32(text[1])<<8 | uint32(text[2])<<16
		s.add(byte(gram * multiplier >> 24))
	}
}

// covers reports whether s has every member of other.
func (s *byteSet) covers(other *byteSet) bool {
	le := binary.LittleEndian
	missing := le.Uint64(other[:]) &^ le.Uint64(s[:])
	missing |= le.Uint64(other[8:]) &^ le.Uint64(s[8:])
	missing |= le.Uint64(other[16:]) &^ le.Uint64(s[16:])
	missing |= le.Uint64(other[24:]) &^ le.Uint64(s[24:])
	return missing == 0
}

func (s *byteSet) len() (n int) {
	for _, b := range s {
		n += bits.OnesCount8(b)
	}
	return n
}
