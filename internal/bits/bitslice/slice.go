// Package bitslice stores one bit slice, a bit for each record, in compressed form.
//
// The idea is Faloutsos's bit-block compression ("Signature files: design and
// performance comparison of some signature extraction methods", 1985), turned
// from a record's signature to a slice, and applied twice. A directory names
// the windows of 65,536 records that have a bit set. Within a window a summary
// names the blocks of 64 records that have one, and only those blocks are
// stored. Where the blocks would be nearly empty, the window lists the
// positions of its bits instead. docs/format.md has the bytes.
package bitslice

import (
	"encoding/binary"
	"math"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// MaxList is the greatest number of positions that a window lists.
	MaxList = 4096
	// End is greater than the number of any window.
	End = math.MaxInt32

	entrySize   = 4
	summarySize = 8 * kernel.SummaryWords
	packedFlag  = 1 << 15
)

// A Slice is the bytes of a stored slice. It is its own cursor: Seek leaves
// behind the windows that it passes. The zero value is empty.
type Slice struct {
	// Count is the number of bits set.
	Count int

	data []byte
	// Positions in data: of the next entry of the directory, and of its end.
	entry, end int

	// The present window: End less its number, and its bytes in data.
	toEnd, at, size int
	form            form
}

type form uint8

const (
	listForm form = iota
	packedForm
	cutForm // it does not fit in the slice
)

// Parse sets s to a stored slice. Each window is checked when it is used.
func (s *Slice) Parse(b []byte) error {
	// It starts with the number of bits, and the number of windows.
	count, n := format.Uvarint(b)
	if n <= 0 || n >= len(b) || count > math.MaxInt32 {
		return malformed()
	}
	windows, length := uint64(b[n]), 1
	if windows >= 0x80 {
		windows, length = binary.Uvarint(b[n:])
	}
	n += length
	if length <= 0 || windows > uint64(len(b)-n)/entrySize {
		return malformed()
	}
	end := n + int(windows)*entrySize
	s.Count, s.data = int(count), b
	s.entry, s.end = n, end
	s.at, s.size = end, 0
	s.advance(0)
	return nil
}

// Rewind goes back to the first window.
func (s *Slice) Rewind() {
	if s.data != nil {
		_ = s.Parse(s.data) // it has passed before
	}
}

func malformed() error { return format.Corruptf("malformed bit slice") }

// Seek returns the first window from w on that has a bit set, or End.
// w must never decrease.
func (s *Slice) Seek(w int) int {
	if End-s.toEnd < w {
		s.advance(w)
	}
	return End - s.toEnd
}

// advance leaves the present window for the first later one from w on.
func (s *Slice) advance(w int) {
	directory, at := s.data[:s.end], s.at+s.size
	for i := s.entry; i+entrySize <= len(directory); i += entrySize {
		entry := binary.LittleEndian.Uint32(directory[i : i+entrySize])
		window, length := int(uint16(entry)), int(entry>>16%packedFlag)
		// Lists and packed windows come in any order, so there is no branch on which.
		isPacked := int(entry >> 31)
		size := 2*length + (6*length+summarySize)&-isPacked
		if at > len(s.data)-size {
			s.entry, s.toEnd = s.end, End-max(w, window)
			s.at, s.size, s.form = 0, 0, cutForm
			return
		}
		if window >= w {
			s.entry, s.toEnd = i+entrySize, End-window
			s.at, s.size, s.form = at, size, form(isPacked)
			if w > 0 { // the first window came into the cache with the directory
				kernel.Prefetch(s.data, at)
			}
			return
		}
		at += size
	}
	s.entry, s.toEnd = s.end, 0
	s.at, s.size = at, 0
}

// list returns the present window, which must be in listForm.
func (s *Slice) list() []uint16 { return format.Uint16s(s.data[s.at : s.at+s.size]) }

// packed returns the present window, which must not be in listForm.
func (s *Slice) packed() (kernel.Packed, error) {
	if s.form == cutForm {
		return kernel.Packed{}, malformed()
	}
	words := format.Uint64s(s.data[s.at : s.at+s.size])
	p := kernel.Packed{Summary: (*[kernel.SummaryWords]uint64)(words), Words: words[kernel.SummaryWords:]}
	if !p.Valid() {
		return kernel.Packed{}, malformed()
	}
	return p, nil
}

// A Set is the bits of one window, as a list or packed. The zero value is empty.
type Set struct {
	List   []uint16
	Packed kernel.Packed
}

// IsList reports whether s is held in List.
func (s *Set) IsList() bool { return s.Packed.Summary == nil }

// Empty reports whether s holds nothing, not even blocks of zeros.
func (s *Set) Empty() bool { return len(s.List) == 0 && len(s.Packed.Words) == 0 }

// Count returns the number of members.
func (s *Set) Count() int {
	if s.IsList() {
		return len(s.List)
	}
	return kernel.Count(s.Packed.Words)
}

// Append appends base plus each member to dst.
func (s *Set) Append(dst []uint64, base uint64) []uint64 {
	if s.IsList() {
		return kernel.AppendList(dst, s.List, base)
	}
	return kernel.AppendPacked(dst, s.Packed, base)
}

// Window seeks to w and points set, which must be empty, at its bits.
func (s *Slice) Window(w int, set *Set) error {
	if s.Seek(w) != w {
		return nil
	}
	return s.present(set)
}

// present points set, which must be empty, at the present window.
func (s *Slice) present(set *Set) (err error) {
	if s.form == listForm {
		set.List = s.list()
		return nil
	}
	set.Packed, err = s.packed()
	return err
}

// Check tests all of a slice of a file of so many records.
func (s Slice) Check(records int) error {
	count, least := 0, uint64(0)
	var members []uint64
	for w := s.Seek(0); w != End; w = s.Seek(w + 1) {
		var set Set
		if err := s.Window(w, &set); err != nil {
			return err
		}
		members = set.Append(members[:0], uint64(w)*kernel.WindowBits)
		for _, m := range members {
			if m < least || m >= uint64(records) {
				return malformed()
			}
			least = m + 1
		}
		count += len(members)
	}

	// The windows must account for all its bits, and all its bytes.
	if count != s.Count || s.at != len(s.data) {
		return malformed()
	}
	return nil
}
