// Package grep runs a query on the lines of plain text, and marks what it found.
package grep

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"
	"strings"
	"unsafe"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/layout"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/text"
	"github.com/sigfile-go/sigfile/internal/query"
)

const (
	eachByte = 0x0101010101010101
	highBits = 0x80 * eachByte
	escape   = 0x1b
)

// view returns b as a string that must not outlive a change to it.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// lineRecord returns the record that a line is searched as. If the line has
// color codes, or bytes of Windows-1252, a plain copy goes with it.
func lineRecord(line string) sigfile.Record {
	line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
	r := sigfile.Record{Text: strings.TrimPrefix(line, text.ByteOrderMark)}
	if repaired := text.Western(r.Text); repaired != r.Text {
		r.Fields = []sigfile.Field{{Text: repaired}}
	}
	layout.AddUncolored(&r)
	return r
}

// BlockRecord returns a record with every key that a line of the block has. It points into block.
func BlockRecord(id uint64, block []byte) sigfile.Record {
	r := sigfile.Record{ID: id, Text: view(block)}
	for from := 0; ; {
		at := indexSpecial(block, from)
		if at == len(block) {
			return r
		}
		start, end := lineAround(block, from, at)
		r.Fields = append(r.Fields, lineRecord(view(block[start:end])).Fields...)
		from = end
	}
}

// indexSpecial returns the place of the next byte that is not ASCII or starts a
// color code, or len(block). The words of such a line need not stand in its bytes.
func indexSpecial(block []byte, from int) int {
	at := from
	for ; at+32 <= len(block); at += 32 {
		b := block[at : at+32]
		if (special(b[0:])|special(b[8:])|special(b[16:])|special(b[24:]))&highBits != 0 {
			break
		}
	}
	for at < len(block) && block[at] < 0x80 && block[at] != escape {
		at++
	}
	return at
}

// special sets some high bit if one of eight bytes is special. Among ASCII
// bytes, only the zero that an escape becomes can borrow.
func special(b []byte) uint64 {
	word := binary.LittleEndian.Uint64(b)
	zeroAtEscapes := word ^ (escape * eachByte)
	return word | (zeroAtEscapes - eachByte)
}

// lineAround returns the line that holds a byte, with its LF. A line starts at from, or before the byte.
func lineAround(block []byte, from, at int) (start, end int) {
	start = from + bytes.LastIndexByte(block[from:at], '\n') + 1
	length := bytes.IndexByte(block[at:], '\n')
	if length < 0 {
		return start, len(block)
	}
	return start, at + length + 1
}

// A Hit is a line that matches.
type Hit struct {
	Start, End int // in the block, with the line end
	Above      int // how many lines of the block come before it
}

// A Finder finds the lines of a block that match a query. The Matcher decides,
// but it is shown only the lines that hold a needle. It is not safe for concurrent use.
type Finder struct {
	matcher *sigfile.Matcher
	needles needles
	next    []int // where each needle is next found, and last, the next special byte
}

// NewFinder prepares a query for lines that the built-in analyzer cuts, with no stop words.
func NewFinder(q sigfile.Query, analyzer sigfile.Analyzer) (*Finder, error) {
	matcher, err := sigfile.NewMatcher(q, &sigfile.Options{Analyzer: analyzer})
	if err != nil {
		return nil, err
	}
	node, err := query.Parse(q.String())
	if err != nil {
		return nil, err
	}
	f := &Finder{matcher: matcher, needles: needlesOf(node, analyzer)}
	f.next = make([]int, len(f.needles.texts)+1)
	return f, nil
}

// Find appends the lines of block that match, but no more than limit. Each is
// matched together with the given fields.
func (f *Finder) Find(ctx context.Context, dst []Hit, block []byte, fields []sigfile.Field, limit int) ([]Hit, error) {
	for i := range f.next {
		f.next[i] = -1
	}
	counted, above := 0, 0 // lines are counted only up to a hit
	for from := 0; limit > 0; {
		at := f.nextCandidate(block, from)
		if at == len(block) {
			break
		}
		start, end := lineAround(block, from, at)
		from = end
		record := lineRecord(view(block[start:end]))
		record.Fields = append(record.Fields, fields...)
		matched, err := f.matcher.Match(ctx, record)
		if err != nil {
			return dst, err
		}
		if matched {
			above += bytes.Count(block[counted:start], []byte{'\n'})
			counted = start
			dst = append(dst, Hit{start, end, above})
			limit--
		}
	}
	return dst, nil
}

// nextCandidate returns a place in the first line from there on that may match, or len(block).
func (f *Finder) nextCandidate(block []byte, from int) int {
	if !f.needles.known {
		return from
	}
	for i := range f.needles.texts {
		if f.next[i] < from {
			f.next[i] = f.needles.texts[i].index(block, from)
		}
	}
	if last := len(f.next) - 1; f.next[last] < from {
		f.next[last] = f.nextUnplain(block, from)
	}
	return slices.Min(f.next)
}

// nextUnplain returns a place in the next line that may match with no needle in it, or len(block).
func (f *Finder) nextUnplain(block []byte, from int) int {
	if !f.needles.raw {
		return indexSpecial(block, from)
	}
	// Only a color code can stand within a substring.
	if at := bytes.IndexByte(block[from:], escape); at >= 0 {
		return from + at
	}
	return len(block)
}
