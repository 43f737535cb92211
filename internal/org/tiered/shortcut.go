package tiered

import (
	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// ExactSlices implements org.Shortcut. It serves the usual case: the file is in
// memory, its pages have passed their checksums, and each key is short and has
// the first entry with its tag. It leaves all else to Screen, damage included.
func (r *Reader) ExactSlices(slices []bitslice.Slice, ks []keys.Key) bool {
	var places [org.MaxShortcut]struct{ from, to int64 }
	t := &r.table

	// Each loop starts the loads that the next one waits for, so that their cache misses overlap.
	for i := range ks {
		places[i].from = t.home(ks[i].Hash)
		r.file.Prefetch(places[i].from)
	}
	for i := range ks {
		place := &places[i]
		slots := r.file.Passed(place.from, place.from+int64(t.reach+slotSlack))
		if slots == nil {
			return false
		}
		s, next := t.find(slots, 0, uint16(ks[i].Hash))
		if next == 0 {
			return false
		}
		place.from, place.to = r.entries.Off+s.offset(), r.entries.Off+t.load(slots, next).offset()
		r.file.Prefetch(place.from)
	}
	for i := range ks {
		entry := r.file.Passed(places[i].from, places[i].to)
		n := shortKeySize(entry, &ks[i])
		if n == 0 || string(entry[2:n]) != ks[i].Text || slices[i].Parse(entry[n:]) != nil {
			return false
		}
	}
	return true
}

// shortKeySize returns the size of an entry's key, if its space and the length of
// its text are those of k and take a byte each. Otherwise it returns 0.
func shortKeySize(entry []byte, k *keys.Key) int {
	const oneByte = 0x80
	size := 2 + len(k.Text)
	if len(k.Text) >= oneByte || k.Space >= oneByte || size > len(entry) {
		return 0
	}
	if entry[0] != byte(k.Space) || entry[1] != byte(len(k.Text)) {
		return 0
	}
	return size
}

// AppendCandidates implements org.RareShortcut, for a file with no gate. It serves
// a key whose tag no entry has, if the pages are in memory and have passed their checksums.
func (r *Reader) AppendCandidates(dst []uint32, k *keys.Key) ([]uint32, bool) {
	home, span := r.table.home(k.Hash), r.boundsOf(k)
	slots := r.file.Passed(home, home+int64(r.table.reach+slotSlack))
	bounds := r.file.Passed(span.Off, span.Off+span.Len)
	if slots == nil || bounds == nil {
		return dst, false
	}
	if _, next := r.table.find(slots, 0, uint16(k.Hash)); next != 0 {
		return dst, false
	}

	// With no entry, the key is in a shared slice or nowhere.
	start, end := int64(r.buckets.At(bounds, 0)), int64(r.buckets.At(bounds, 1))
	bucket := r.file.Passed(r.shared.Off+start, r.shared.Off+end)
	if bucket == nil {
		return dst, start == end
	}
	from := r.start(scale(k.Hash, r.width), r.file.Records)
	return codec.AppendOnes(dst, bucket, uint(r.rice), from, from+uint64(r.file.Records)), true
}
