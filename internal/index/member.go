package index

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// noCancel is for work that is short, and shared by whoever waits for it.
var noCancel = context.Background()

// A member is a segment as the Store sees it now. Store.mu guards it. Views share
// its Deleted, which therefore does not change while one of them has it.
type member struct {
	segment.Member
	file      *file
	dead      int   // bits set in Deleted
	deadBytes int64 // that those records take
	outdated  bool  // built under earlier settings

	// Two masks take turns, so that deleting one record need not copy a bit for
	// each of the others. spareMask, if not nil, is Deleted without lastDeleted.
	spareMask   []uint64
	lastDeleted []uint64
	maskIsHeld  bool // a holder has Deleted, so it cannot become the spare

	merge    *merge // that is reading it
	failed   bool   // it was in a merge that failed
	full     bool   // a merge had to split its result, so joining it again is futile
	rejected bool   // it is plain because its records could not be indexed
	pinned   bool   // it is left over from a merge, as the host lacks its records
	retried  bool   // a commit has unpinned it before
}

func newMember(f *file) *member { return &member{Member: segment.Member{Reader: f.reader}, file: f} }

func byFirstID(a, b *member) int { return cmp.Compare(a.file.firstID, b.file.firstID) }

func (m *member) isIndexed() bool { return !m.IsPlain() }

// isRecent reports whether m waits for its signatures.
func (m *member) isRecent() bool { return m.IsPlain() && !m.rejected }

func (m *member) live() int { return m.Len() - m.dead }

// deadShare is the part of the stored bytes that is deleted. Without stored
// records, it takes them all to be of one size.
func (m *member) deadShare() float64 {
	if m.file.recordBytes == 0 || m.live() == 0 {
		return float64(m.dead) / float64(m.Len())
	}
	return min(float64(m.deadBytes)/float64(m.file.recordBytes), 1)
}

// weight is about how many bytes the live records take.
func (m *member) weight() int64 { return int64(float64(len(m.file.data)) * (1 - m.deadShare())) }

func weigh(members []*member) (bytes int64) {
	for _, m := range members {
		bytes += m.weight()
	}
	return bytes
}

// find returns the ordinals of the live records among ids, which ascend.
func (m *member) find(ids []uint64) (ordinals []uint64, err error) {
	err = m.FindAll(noCancel, ids, func(_ uint64, ordinal int) {
		if !m.IsDeleted(ordinal) {
			ordinals = append(ordinals, uint64(ordinal))
		}
	})
	return ordinals, m.file.blame(err)
}

// delete marks live records as deleted.
func (m *member) delete(ordinals []uint64) {
	if len(ordinals) == 0 {
		return
	}
	next := m.spareMask
	if next == nil {
		next = m.copyMask()
	} else {
		setBits(next, m.lastDeleted)
	}
	setBits(next, ordinals)

	// The outgoing mask becomes the spare, unless a copy would be quicker than catching it up.
	m.spareMask, m.lastDeleted = nil, nil
	if !m.maskIsHeld && len(ordinals) < len(next) {
		m.spareMask, m.lastDeleted = m.Deleted, ordinals
	}
	m.Deleted, m.maskIsHeld = next, false
	m.dead += len(ordinals)
	m.countDeadBytes(ordinals)
}

// setDeleted replaces the mask by one that has at least the same bits.
func (m *member) setDeleted(deleted []uint64) {
	before := m.Deleted
	m.Deleted, m.dead = deleted, kernel.Count(deleted)
	m.spareMask = nil
	if m.live() > 0 {
		for ordinals := range addedBits(before, deleted) {
			m.countDeadBytes(ordinals)
		}
	}
}

func (m *member) countDeadBytes(ordinals []uint64) {
	size, _ := m.StoredSize(noCancel, ordinals) // damage here only misleads the merge policy
	m.deadBytes += size
}

func (m *member) deleteAll() { m.keepOnly(nil) }

// keepOnly deletes all records but those of ordinals.
func (m *member) keepOnly(ordinals []int) {
	deleted := slices.Repeat([]uint64{^uint64(0)}, maskWords(m.Len()))
	unused := 64*len(deleted) - m.Len()
	deleted[len(deleted)-1] >>= unused
	for _, ordinal := range ordinals {
		if !m.IsDeleted(ordinal) {
			deleted[ordinal/64] &^= 1 << (ordinal % 64)
		}
	}
	m.setDeleted(deleted)
}

// copyMask returns a copy of Deleted, of full length.
func (m *member) copyMask() []uint64 {
	if len(m.Deleted) == 0 {
		return make([]uint64, maskWords(m.Len()))
	}
	return slices.Clone(m.Deleted)
}

func maskWords(records int) int { return (records + 63) / 64 }

func setBits(mask, ordinals []uint64) {
	for _, ordinal := range ordinals {
		mask[ordinal/64] |= 1 << (ordinal % 64)
	}
}

// addedBits yields the ordinals that after has and before lacks, a window at a
// time. The caller may overwrite them.
func addedBits(before, after []uint64) func(yield func(ordinals []uint64) bool) {
	return func(yield func([]uint64) bool) {
		var ordinals []uint64
		for i, word := range after {
			if i < len(before) {
				word &^= before[i]
			}
			for ; word != 0; word &= word - 1 {
				ordinals = append(ordinals, uint64(i*64+bits.TrailingZeros64(word)))
			}
			if len(ordinals) >= kernel.WindowBits || len(ordinals) > 0 && i == len(after)-1 {
				if !yield(ordinals) {
					return
				}
				ordinals = ordinals[:0]
			}
		}
	}
}

// hold returns copies of members that stay whole until they are released.
func hold(members []*member) []member {
	held := make([]member, len(members))
	for i, m := range members {
		m.file.acquire()
		m.maskIsHeld = true
		held[i] = *m
	}
	return held
}

func release(held []member) {
	for i := range held {
		_ = held[i].file.release() // a failure to unmap harms no record
	}
}
