package tiered

import (
	"encoding/binary"

	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// quickSlices finds the slices of ks in the usual case, in about half the
// instructions that lookups take: the file is in memory, its pages have passed
// their checksums, and each key is short and has the first entry with its tag.
// In any other case, damage included, it reports false and leaves that to lookups.
func (r *Reader) quickSlices(f *filter.Filter, ks []keys.Key) bool {
	var from, to [filter.MaxConjuncts]int64
	if len(ks) > len(from) {
		return false
	}
	for i := range ks {
		from[i] = r.slotsOf(&ks[i]).Off
		r.file.Prefetch(from[i])
	}
	for i := range ks {
		from[i], to[i] = r.quickEntry(r.file.Passed(from[i], from[i]+r.slots.Span(0, r.reach).Len+24), uint16(ks[i].Hash))
		r.file.Prefetch(from[i])
	}
	slices := f.Conjuncts(len(ks))
	for i := range ks {
		k, entry := &ks[i], r.file.Passed(from[i], to[i])
		n := len(k.Text)
		if n >= 0x80 || k.Space >= 0x80 || len(entry) < 2+n || entry[0] != byte(k.Space) || entry[1] != byte(n) ||
			string(entry[2:2+n]) != k.Text || slices[i].Parse(entry[2+n:]) != nil {
			return false
		}
	}
	return true
}

// quickEntry returns the bounds of the first entry with the tag, or empty ones.
// Each slot is loaded as 8 bytes, so slots has 24 to spare at its end.
func (r *Reader) quickEntry(slots []byte, tag uint16) (from, to int64) {
	width, mask := int(r.slots.Span(0, 1).Len)&15, r.slots.Mask()
	for at := 0; at+24 < len(slots); at += width {
		pair := (*[24]byte)(slots[at : at+24])
		s := slot(binary.LittleEndian.Uint64(pair[:]) & mask)
		if s.free() {
			break
		}
		if s.tag() == tag {
			return r.entries.Off + s.offset(), r.entries.Off + slot(binary.LittleEndian.Uint64(pair[width:])&mask).offset()
		}
	}
	return 0, 0
}
