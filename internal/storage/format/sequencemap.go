package format

import (
	"context"
	"encoding/binary"
)

// fetchBytes is about how much of a sequence is fetched at a time. It is
// generous, since each batch is a round trip.
const fetchBytes = 8 << 20

// Map replaces each position by its number. It is quickest if they ascend.
// extents is scratch space.
func (s *Sequence) Map(ctx context.Context, r *Reader, positions []uint64, extents *[]Extent) error {
	if len(positions) == 0 {
		return nil
	}
	if s.Computed() {
		return s.mapAll(positions, nil)
	}
	// Testing all the pages once makes later queries quicker, unless there are very many.
	const alwaysWhole = 1 << 20
	if r.InMemory() && s.data.Len <= alwaysWhole+int64(len(positions))*PageSize {
		data, err := r.Bytes(s.data)
		if err != nil {
			return err
		}
		return s.mapAll(positions, data)
	}
	for len(positions) > 0 {
		n, err := s.mapSome(ctx, r, positions, extents)
		if err != nil {
			return err
		}
		positions = positions[n:]
	}
	return nil
}

// mapAll is Map, given all the data.
func (s *Sequence) mapAll(positions []uint64, data []byte) error {
	for len(positions) > 0 {
		r := s.find(positions[0])
		if r == nil {
			return pastTheEnd()
		}
		positions = positions[r.mapLeading(positions, data[r.offset:]):]
	}
	return nil
}

// mapLeading maps positions up to the first that is not in r, and returns how
// many they were, or fewer. The first is in r, and distances starts with those of r.
func (r *run) mapLeading(positions []uint64, distances []byte) int {
	// The loops need only registers, and one test for each position.
	first, count := r.first, r.end-r.first
	base, step, fraction, width := r.base, r.step, r.fraction, r.width
	mask := uint64(1)<<width - 1
	n := 0
	switch loadable := loadableOf(count, width, distances); {
	case width == 0:
		for ; n < len(positions) && positions[n]-first < count; n++ {
			i := positions[n] - first
			positions[n] = base + i*step + i*fraction>>fractionBits
		}
		return n
	case width%8 == 0 && step == 1 && fraction == 0: // a column
		for size := width / 8; n < len(positions) && positions[n]-first < loadable; n++ {
			i := positions[n] - first
			positions[n] = base + i + wordAt(distances, i*size)&mask
		}
	default:
		for ; n < len(positions) && positions[n]-first < loadable; n++ {
			i := positions[n] - first
			distance := wordAt(distances, i*width/8) >> (i * width % 8) & mask
			positions[n] = base + i*step + i*fraction>>fractionBits + distance
		}
	}
	if n == 0 {
		// It is too near the end of the data to load a word.
		positions[0] = r.at(positions[0], distances, r.offset)
		n = 1
	}
	return n
}

// loadableOf returns how many of count distances start a whole word of data.
func loadableOf(count, width uint64, data []byte) uint64 {
	switch bits := 8 * uint64(len(data)); {
	case width == 0 || count*width+64 <= bits:
		return count
	case bits < 64:
		return 0
	default:
		return min(count, (bits-64)/width+1)
	}
}

func wordAt(data []byte, at uint64) uint64 { return binary.LittleEndian.Uint64(data[at : at+8]) }

// mapSome maps as many positions as one round trip should serve, and returns how many they were.
func (s *Sequence) mapSome(ctx context.Context, r *Reader, positions []uint64, scratch *[]Extent) (n int, err error) {
	// Find the data. Places that lie within a page of each other are read as one.
	extents, earlier := (*scratch)[:0], int64(0)
	for ; n < len(positions); n++ {
		run := s.find(positions[n])
		if run == nil {
			return 0, pastTheEnd()
		}
		if run.width == 0 {
			continue
		}
		place, before := run.place(positions[n]), len(extents)
		place.Off += s.data.Off
		extents = Cover(extents, place, PageSize)
		if before > 0 && len(extents) > before {
			earlier += extents[before-1].Len + PageSize // whole pages are read
		}
		if earlier+extents[len(extents)-1].Len > fetchBytes {
			positions = positions[:n+1]
		}
	}
	*scratch = extents
	if err := r.Fetch(ctx, extents); err != nil {
		return 0, err
	}
	defer clear(extents)

	// Meet the extents again in the same order.
	for i, position := range positions {
		run := s.find(position)
		if run.width == 0 {
			positions[i] = run.line(position - run.first)
			continue
		}
		place := run.place(position)
		place.Off += s.data.Off
		for !extents[0].contains(place) {
			extents = extents[1:]
		}
		positions[i] = run.at(position, extents[0].Data, extents[0].Off-s.data.Off)
	}
	return n, nil
}

func (s Section) contains(part Section) bool {
	return s.Off <= part.Off && part.Off+part.Len <= s.Off+s.Len
}
