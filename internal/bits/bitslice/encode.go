package bitslice

import (
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// An Encoder builds slices, one after another. The zero value is ready.
type Encoder struct {
	directory, body []byte
	count           int

	window  int
	pending []uint16 // the positions in window that are not yet in body
	packing *packingRoom
}

// Add sets the bits of ordinals, which must ascend from those added before.
func (e *Encoder) Add(ordinals []uint32) {
	e.count += len(ordinals)
	for len(ordinals) > 0 {
		w := int(ordinals[0] / kernel.WindowBits)
		if w != e.window {
			e.flush()
			e.window = w
		}

		// Take the n ordinals that lie in window w.
		n := len(ordinals)
		if int(ordinals[n-1]/kernel.WindowBits) != w {
			n, _ = slices.BinarySearch(ordinals, uint32(w+1)*kernel.WindowBits)
		}
		at := len(e.pending)
		e.pending = slices.Grow(e.pending, n)[:at+n]
		putPositions(e.pending[at:], ordinals[:n])
		ordinals = ordinals[n:]
	}
}

// putPositions sets positions to those of the ordinals within their window. Every
// posting of a build comes this way, so it takes four at a time.
func putPositions(positions []uint16, ordinals []uint32) {
	i := 0
	for ; i+4 <= len(ordinals); i += 4 {
		to, from := (*[4]uint16)(positions[i:i+4]), (*[4]uint32)(ordinals[i:i+4])
		to[0], to[1], to[2], to[3] = uint16(from[0]), uint16(from[1]), uint16(from[2]), uint16(from[3])
	}
	for ; i < len(ordinals); i++ {
		positions[i] = uint16(ordinals[i])
	}
}

func (e *Encoder) flush() {
	list := e.pending
	if len(list) == 0 {
		return
	}
	e.pending = list[:0]
	if worthPacking(list) {
		room := e.room()
		clear(room.dense[:])
		kernel.SetBits(&room.dense, list)
		e.addPacked(e.window, kernel.Pack(&room.packed, &room.dense))
		return
	}
	e.addEntry(e.window, len(list))
	e.body = format.AppendUint16s(e.body, list)
}

// worthPacking reports whether to store a window packed. It may then be a quarter
// larger than its list, since packed windows intersect a block at a time. More
// would not pay: a list is several times quicker to turn into IDs.
func worthPacking(list []uint16) bool {
	listSize := 2 * len(list)
	allowed := listSize + listSize/4
	return len(list) > MaxList || summarySize < allowed && liesWithin(list, (allowed-summarySize)/8)
}

// liesWithin reports whether the members of list lie in at most so many blocks.
func liesWithin(list []uint16, blocks int) bool {
	previous := ^list[0]
	for _, member := range list {
		changed := 0
		if member^previous >= 64 {
			changed = 1
		}
		blocks -= changed
		if blocks < 0 {
			return false
		}
		previous = member
	}
	return true
}

type packingRoom struct {
	dense  [kernel.WindowWords]uint64
	packed kernel.Buffer
}

func (e *Encoder) room() *packingRoom {
	if e.packing == nil {
		e.packing = new(packingRoom)
	}
	return e.packing
}

func (e *Encoder) addEntry(window, descriptor int) {
	e.directory = binary.LittleEndian.AppendUint32(e.directory, uint32(window)|uint32(descriptor)<<16)
}

func (e *Encoder) addPacked(window int, p kernel.Packed) {
	e.addEntry(window, packedFlag|len(p.Words))
	e.body = format.AppendUint64s(format.AppendUint64s(e.body, p.Summary[:]), p.Words)
}

// AddBitmap sets the bits of a plain bitmap, in which record i is bit i%64 of
// word i/64. It must be the only addition to the slice.
func (e *Encoder) AddBitmap(bitmap []uint64) {
	room := e.room()
	for w := 0; len(bitmap) > 0; w++ {
		n, dense := min(len(bitmap), kernel.WindowWords), &room.dense
		if n == kernel.WindowWords {
			dense = (*[kernel.WindowWords]uint64)(bitmap)
		} else {
			clear(dense[copy(dense[:], bitmap):])
		}
		if p := kernel.Pack(&room.packed, dense); len(p.Words) > 0 {
			e.count += kernel.Count(p.Words)
			e.addPacked(w, p)
		}
		bitmap = bitmap[n:]
	}
}

// AppendSlice appends the slice of ordinals, which must ascend, to dst.
func (e *Encoder) AppendSlice(dst []byte, ordinals []uint32) []byte {
	// Most are a few ordinals in one window, which need no staging.
	const few = 50 // too few for worthPacking
	n := len(ordinals)
	if n == 0 {
		return append(dst, 0, 0) // no bits, and no windows
	}
	if n > few || ordinals[0]/kernel.WindowBits != ordinals[n-1]/kernel.WindowBits {
		e.Add(ordinals)
		return e.Finish(dst)
	}
	const windows = 1
	dst = append(dst, byte(n), windows)
	dst = binary.LittleEndian.AppendUint32(dst, ordinals[0]/kernel.WindowBits|uint32(n)<<16)
	for _, ordinal := range ordinals {
		dst = binary.LittleEndian.AppendUint16(dst, uint16(ordinal))
	}
	return dst
}

// Finish appends the slice to dst, and starts the next.
func (e *Encoder) Finish(dst []byte) []byte {
	e.flush()
	dst = binary.AppendUvarint(dst, uint64(e.count))
	dst = binary.AppendUvarint(dst, uint64(len(e.directory)/entrySize))
	dst = append(append(dst, e.directory...), e.body...)
	e.directory, e.body, e.count = e.directory[:0], e.body[:0], 0
	return dst
}
