package tiered

import (
	"errors"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/codec"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A bucket is its slices laid end to end as one bit vector, stored as the Rice
// codes of the runs of zeros. Ones fill its last byte: they begin a code that
// never ends, so no count is needed.

// start returns where a shared slice begins in its bucket.
func (l *layout) start(slice int64, records int) uint64 {
	slicesBefore := uint64(slice) & (1<<l.shift - 1)
	return slicesBefore * uint64(records)
}

// A sharedWriter takes posting lists in the order of their hashes, which is
// the order of their slices.
type sharedWriter struct {
	*layout
	records int
	data    *spool.Buffer
	starts  *format.ColumnWriter

	slice    int64    // the one being gathered
	ordinals []uint32 // its bits
	mixed    bool     // ordinals may be out of order

	code   codec.Golomb
	bucket codec.Writer
	next   uint64 // the position in the bucket after its last one
}

func newSharedWriter(l *layout, records int, env *org.Env) *sharedWriter {
	s := &sharedWriter{
		layout: l, records: records, code: codec.NewRice(uint(l.rice)),
		data:   spool.NewBuffer(env.MemoryLimit/8, env.Temp),
		starts: format.NewColumnWriter(env.MemoryLimit/16, env.Temp),
	}
	s.starts.Add(0)
	return s
}

func (s *sharedWriter) add(l *postingList) error {
	if slice := scale(l.key.Hash, s.width); slice != s.slice {
		s.endSlice()
		s.slice = slice
		if err := s.endBuckets(slice >> s.shift); err != nil {
			return err
		}
	}
	s.mixed = len(s.ordinals) > 0
	l.ordinals(func(ordinals []uint32) { s.ordinals = append(s.ordinals, ordinals...) })
	if len(s.ordinals)/2 > s.records { // most are repeats, which must not pile up
		s.sort()
	}
	return nil
}

// sort orders the bits of the slice, and drops repeats.
func (s *sharedWriter) sort() {
	if s.mixed {
		slices.Sort(s.ordinals)
		s.ordinals, s.mixed = slices.Compact(s.ordinals), false
	}
}

// endSlice adds the slice that was gathered to its bucket.
func (s *sharedWriter) endSlice() {
	s.sort()
	start := s.start(s.slice, s.records)
	for _, ordinal := range s.ordinals {
		at := start + uint64(ordinal)
		s.code.Write(&s.bucket, at-s.next)
		s.next = at + 1
	}
	s.bitsSet += int64(len(s.ordinals))
	s.ordinals = s.ordinals[:0]
}

// endBuckets ends the buckets before the one given.
func (s *sharedWriter) endBuckets(until int64) error {
	for s.starts.Len() <= until {
		padding := uint(-s.bucket.Len() % 8)
		s.bucket.Write(0xff, padding)
		if _, err := s.data.Write(s.bucket.Bytes()); err != nil {
			return err
		}
		s.starts.Add(uint64(s.data.Len()))
		s.bucket.Reset()
		s.next = 0
	}
	return nil
}

func (s *sharedWriter) finish(w *format.Writer) (err error) {
	s.endSlice()
	if err := s.endBuckets(s.numBuckets()); err != nil {
		return err
	}
	s.shared.Off = w.Offset()
	s.shared.Len, err = s.data.WriteTo(w)
	if err != nil {
		return err
	}
	s.buckets, err = s.starts.Finish(w)
	return err
}

func (s *sharedWriter) close() error { return errors.Join(s.data.Close(), s.starts.Close()) }
