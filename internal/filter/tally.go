package filter

import (
	"math/bits"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// count puts into out the records that are in at least as many of counted as
// the number whose bits, lowest first, are threshold. Counts are bit-sliced, so
// a word of each plane serves 64 records.
func (f *Filter) count(counted, threshold []Ref, out *set) {
	var room [32]*bitslice.Room
	planes := room[:max(bits.Len(uint(len(counted))), len(threshold))]
	var bitmaps [32]*[kernel.WindowWords]uint64
	for i := range planes {
		planes[i] = f.spread(&set{})
		bitmaps[i] = planes[i].Bitmap()
	}
	var s set
	for _, r := range counted {
		f.eval(r, &s)
		s.increment(&bitmaps)
		f.release(&s)
	}

	// From the lowest bit up: the count is enough so far if this bit of it is
	// greater than the threshold's, or equal and it was enough before.
	result := f.take()
	enough := result.Bitmap()[:]
	fill(enough, f.windowRecords())
	for i, plane := range planes {
		have := plane.Bitmap()[:]
		switch {
		case i >= len(threshold) || threshold[i] == False:
			kernel.Or(enough, enough, have)
		case threshold[i] == True:
			kernel.And(enough, enough, have)
		default:
			f.eval(threshold[i], &s)
			need := f.spread(&s)
			for j, word := range need.Bitmap() {
				enough[j] = have[j]&enough[j] | (have[j]|enough[j])&^word
			}
			f.release(&s)
			f.giveBack(need)
		}
	}
	f.free = append(f.free, planes...)
	f.pack(out, result)
}

// increment adds one to the count of each member of s.
func (s *set) increment(planes *[32]*[kernel.WindowWords]uint64) {
	add := func(block int, carry uint64) {
		// The planes run out only for a damaged list that repeats a member.
		for i := 0; carry != 0 && planes[i] != nil; i++ {
			word := &planes[i][block]
			*word, carry = *word^carry, *word&carry
		}
	}
	if s.IsList() {
		for _, position := range s.List {
			add(int(position/64), 1<<(position%64))
		}
		return
	}
	words := s.Packed.Words
	for i, summary := range s.Packed.Summary {
		for ; summary != 0; summary &= summary - 1 {
			add(i*64+bits.TrailingZeros64(summary), words[0])
			words = words[1:]
		}
	}
}
