// Package record encodes records as bytes and puts them in order of ID.
//
// An encoded record is a sequence of parts, one for the record's own terms and
// text (with an empty name) and one for each field:
//
//	part    = string(name) uvarint(count) string(terms) string(text) [string(numbers)]
//	terms   = string(term)...
//	numbers = number...
//	string(x) = uvarint(len(x)) x
//
// The count is the number of terms, which cannot pass len(terms). A part that
// has numbers says so by adding len(terms)+1 to its count.
//
// The ID is kept outside the encoding.
package record

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// MaxSize is the greatest length of an encoded record.
const MaxSize = 1 << 28

// PartSize returns a bound on the bytes that AppendPart adds, so that a record
// which is too large can be refused before it is copied.
func PartSize(name string, terms []string, text string) int64 {
	return int64(len(name)) + termsSize(terms) + int64(len(text)) + 4*binary.MaxVarintLen32
}

func termsSize(terms []string) int64 {
	size, lengths := int64(len(terms)), 0
	for _, t := range terms {
		size, lengths = size+int64(len(t)), lengths|len(t)
	}
	if lengths >= 0x80 {
		for _, t := range terms {
			size += int64(bits.Len(uint(len(t)|1))-1) / 7
		}
	}
	return size
}

// AppendPart adds a part to the encoded record in dst.
func AppendPart(dst []byte, name string, terms []string, text string) []byte {
	return appendPart(dst, name, len(terms), terms, text)
}

// AppendPartWithNumbers is AppendPart for a part that has numbers too. The
// caller must go on to append them, and they must take size bytes.
func AppendPartWithNumbers(dst []byte, name string, terms []string, text string, size int) []byte {
	count := len(terms) + int(termsSize(terms)) + 1
	dst = appendPart(dst, name, count, terms, text)
	return binary.AppendUvarint(dst, uint64(size))
}

func appendPart(dst []byte, name string, count int, terms []string, text string) []byte {
	dst = appendString(dst, name)
	dst = binary.AppendUvarint(dst, uint64(count))

	// The size of the terms precedes them, and mostly takes one byte.
	sizeAt := len(dst)
	dst = appendTerms(append(dst, 0), terms)
	size := len(dst) - sizeAt - 1
	if size < 0x80 {
		dst[sizeAt] = byte(size)
	} else {
		var buf [binary.MaxVarintLen64]byte
		dst = slices.Replace(dst, sizeAt, sizeAt+1, binary.AppendUvarint(buf[:0], uint64(size))...)
	}
	return appendString(dst, text)
}

// appendTerms appends each term as a string. Terms are short and of mixed lengths,
// on which copy spends most of its time in mispredicted branches, so they are
// moved in pieces that may overlap.
func appendTerms(dst []byte, terms []string) []byte {
	for _, t := range terms {
		n, at := len(t), len(dst)
		if uint(n-1) >= 16 || cap(dst)-at <= n {
			dst = appendString(dst, t)
			continue
		}
		dst = dst[:at+1+n]
		dst[at] = byte(n)
		to := dst[at+1:]
		if n < 4 {
			to[0], to[n/2], to[n-1] = t[0], t[n/2], t[n-1]
			continue
		}
		// Four pieces cover any length from 4 to 16.
		step := n / 8 * 4
		move4(to, t, 0)
		move4(to, t, step)
		move4(to, t, n-4-step)
		move4(to, t, n-4)
	}
	return dst
}

// move4 copies four bytes that lie within both.
func move4(to []byte, from string, at int) {
	*(*[4]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(to)), at)) = *(*[4]byte)(unsafe.Add(unsafe.Pointer(unsafe.StringData(from)), at))
}

func appendString(dst []byte, s string) []byte {
	if s == "" { // as are most names and texts
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

// A Part is the terms, the text and the numbers under one name. It points into the record.
type Part struct {
	Name     []byte
	NumTerms int    // repeats included
	Terms    []byte // walk it with Cut
	Text     []byte
	Numbers  []byte // walk it with EachNumber
}

// EachNumber passes the part's numbers to yield, as far as they are well formed.
func (p *Part) EachNumber(yield func(number.Number) bool) {
	for rest := p.Numbers; len(rest) > 0; {
		n, after, ok := number.Cut(rest)
		if !ok || !yield(n) {
			return
		}
		rest = after
	}
}

// AppendNumbers appends the part's numbers to dst.
func (p *Part) AppendNumbers(dst []number.Number) []number.Number {
	for n := range p.EachNumber {
		dst = append(dst, n)
	}
	return dst
}

// Next decodes the first part of record into p and returns what follows it.
// It reports false at the end of the record, and where it is malformed.
func (p *Part) Next(record []byte) (rest []byte, ok bool) {
	if len(record) == 0 {
		return nil, false
	}
	p.Numbers = nil
	// Most parts have a short name, few terms, no numbers and lengths of one or two bytes.
	if countAt := 1 + int(record[0]); countAt < len(record) && record[0]|record[countAt] < 0x80 {
		count := int(record[countAt])
		termsAt, termsEnd := shortString(record, countAt+1)
		textAt, textEnd := shortString(record, termsEnd)
		if textEnd <= len(record) && count <= termsEnd-termsAt {
			p.Name, p.NumTerms = record[1:countAt], count
			p.Terms, p.Text = record[termsAt:termsEnd], record[textAt:textEnd]
			return record[textEnd:], true
		}
	}
	p.Name, rest, ok = Cut(record)
	if !ok {
		return nil, false
	}
	count, n := binary.Uvarint(rest)
	if n <= 0 {
		return nil, false
	}
	p.Terms, rest, ok = Cut(rest[n:])
	if !ok {
		return nil, false
	}
	p.Text, rest, ok = Cut(rest)
	if !ok {
		return nil, false
	}
	mostTerms := uint64(len(p.Terms))
	if count > mostTerms { // so the part has numbers
		count -= mostTerms + 1
		p.Numbers, rest, ok = Cut(rest)
		if !ok || count > mostTerms {
			return nil, false
		}
	}
	p.NumTerms = int(count)
	return rest, true
}

// OnlyTerms returns the terms of a record that has no name, text or numbers, and
// fewer than 128 terms in less than 16 KiB. It reports false for any other.
func OnlyTerms(record []byte) (terms []byte, ok bool) {
	const nameAt, countAt, sizeAt = 0, 1, 2
	from, to := shortString(record, sizeAt)
	// One byte is left, for an empty text. Numbers would follow it.
	if to != len(record)-1 || record[nameAt]|record[to] != 0 || record[countAt] >= 0x80 {
		return nil, false
	}
	return record[from:to], true
}

// shortString returns the bounds of the string whose length is at b[at], if
// that takes one or two bytes. Otherwise it returns an end beyond b.
func shortString(b []byte, at int) (from, to int) {
	if at < len(b) && b[at] < 0x80 {
		return at + 1, at + 1 + int(b[at])
	}
	if at+1 < len(b) && b[at+1] < 0x80 {
		return at + 2, at + 2 + int(b[at]&0x7F) + int(b[at+1])<<7
	}
	return at, len(b) + 1
}

// Cut splits a length-prefixed string off b. It reports false if there is none.
func Cut(b []byte) (s, rest []byte, ok bool) {
	size, n := binary.Uvarint(b)
	if n <= 0 || size > uint64(len(b)-n) {
		return nil, nil, false
	}
	end := n + int(size)
	return b[n:end], b[end:], true
}

// Validate reports whether record is well formed.
func Validate(record []byte) error {
	var p Part
	for len(record) > 0 {
		var ok bool
		record, ok = p.Next(record)
		if !ok || !p.validTerms() || !p.validNumbers() {
			return fault.Errorf(fault.ErrCorrupt, "malformed record")
		}
	}
	return nil
}

func (p *Part) validTerms() bool {
	rest, ok := p.Terms, true
	for i := 0; ok && i < p.NumTerms; i++ {
		_, rest, ok = Cut(rest)
	}
	return ok && len(rest) == 0
}

func (p *Part) validNumbers() bool {
	rest, ok := p.Numbers, true
	for ok && len(rest) > 0 {
		_, rest, ok = number.Cut(rest)
	}
	return ok
}
