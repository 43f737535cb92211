package index

import (
	"cmp"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// maxRepacked is the most bytes of records that apply copies again, or sketches.
const maxRepacked = 256 << 10

// apply moves the journal's pending changes into the members, all or none. It
// builds no segment, writes no file and calls none of the host's code. It needs mu.
func (s *Store) apply() error {
	if s.released {
		return fault.ErrClosed
	}
	pending := s.journal.pending()
	if len(pending) == 0 {
		return nil
	}
	ids, puts := pending.outcome()

	// Do all that can fail: find the records that go, and pack those that come.
	replaced, err := s.findLive(ids)
	if err != nil {
		return err
	}
	absorbed := s.absorbable(puts)
	for _, i := range absorbed {
		puts = mergeEntries(puts, s.members[i], replaced[i])
	}
	fresh, err := packPlain(puts, s.limits.plain, s.setup)
	if err != nil {
		return err
	}
	if len(pending) <= maxRepacked {
		sketchAll(fresh, puts)
	}

	for _, i := range absorbed {
		s.members[i].deleteAll()
		replaced[i] = nil
	}
	for i, m := range s.members {
		if s.views.Load() > 1 {
			m.spareMask = nil // an earlier View may still have it
		}
		m.delete(replaced[i])
	}
	s.members = append(s.members, fresh...)
	s.publish()
	s.journal.advance(len(pending))
	return nil
}

// findLive returns, for each member, the ordinals of its live records among ids.
func (s *Store) findLive(ids []uint64) ([][]uint64, error) {
	found, missing := make([][]uint64, len(s.members)), len(ids)
	for i := 0; i < len(s.members) && missing > 0; i++ {
		ordinals, err := s.members[i].find(ids)
		if err != nil {
			return nil, err
		}
		found[i] = ordinals
		missing -= len(ordinals)
	}
	return found, nil
}

// sketchAll gives a sketch to each of the members that entries were packed into.
func sketchAll(packed []*member, entries []segment.Entry) {
	for _, m := range packed {
		m.Sketch(entries[:m.Len()])
		entries = entries[m.Len():]
	}
}

// absorbable returns the indexes of the plain members to pack again with puts.
// Each is at most four times as large as all before it, so the plain members stay few,
// and no record is copied often.
func (s *Store) absorbable(puts []segment.Entry) (chosen []int) {
	const always = 1 << 10 // bytes that cost less to copy than to keep apart
	if len(puts) == 0 {
		return nil
	}
	for i, m := range s.members {
		if m.isRecent() && m.merge == nil && m.file.number == 0 {
			chosen = append(chosen, i)
		}
	}
	slices.SortFunc(chosen, func(a, b int) int { return cmp.Compare(s.members[a].weight(), s.members[b].weight()) })
	var size int64
	for _, e := range puts {
		size += int64(e.PlainSize())
	}
	for n, i := range chosen {
		weight := s.members[i].weight()
		if weight > max(4*size, always) || size+weight > maxRepacked {
			return chosen[:n]
		}
		size += weight
	}
	return chosen
}

// mergeEntries returns entries and the live records of a plain member, in order
// of ID. It leaves out the records of the ordinals in except.
func mergeEntries(entries []segment.Entry, m *member, except []uint64) []segment.Entry {
	merged := make([]segment.Entry, 0, len(entries)+m.live())
	for ordinal := range m.Len() {
		if len(except) > 0 && except[0] == uint64(ordinal) {
			except = except[1:]
			continue
		}
		if m.IsDeleted(ordinal) {
			continue
		}
		old := m.PlainEntry(ordinal)
		for len(entries) > 0 && entries[0].ID < old.ID {
			merged = append(merged, entries[0])
			entries = entries[1:]
		}
		merged = append(merged, old)
	}
	return append(merged, entries...)
}

// packPlain copies entries, which are in order of ID, into plain members of up to limit bytes.
func packPlain(entries []segment.Entry, limit int, setup *setup) (packed []*member, err error) {
	for len(entries) > 0 {
		// The first record goes in whatever its size.
		count, size := 1, entries[0].PlainSize()
		for count < len(entries) && size+entries[count].PlainSize() <= limit {
			size += entries[count].PlainSize()
			count++
		}
		data, err := segment.EncodePlain(entries[:count])
		if err != nil {
			return nil, err
		}
		f, err := openFile(data, shape{records: count, plain: true}, setup)
		if err != nil {
			return nil, err
		}
		packed = append(packed, newMember(f))
		entries = entries[count:]
	}
	return packed, nil
}
