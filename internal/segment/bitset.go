package segment

import (
	"context"
	"math"
	"math/bits"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/query"
)

// maxBit is the highest ID that SearchBits sets. A bit set that holds it takes 512 MiB.
const maxBit = min(math.MaxUint32, math.MaxInt)

// An idWord is some of the 64 IDs from 64*index on.
type idWord struct{ index, bits uint64 }

// SearchBits sets the bit of each match of q in dst. After an error dst is as it was.
func (h *Handle) SearchBits(ctx context.Context, dst *bitset.BitSet, q *query.Root) error {
	if dst == nil {
		return fault.Errorf(fault.ErrOption, "SearchBits was given a nil BitSet")
	}
	s, err := h.begin()
	if err != nil {
		return err
	}
	defer h.end(s)
	s.words = s.words[:0]
	err = s.eachWindow(ctx, q, func(m *Member, base uint64, matches *bitslice.Set) error {
		return s.addWords(ctx, m, base, matches)
	})
	if err != nil {
		return err
	}
	s.finished = true
	return setWords(dst, s.words)
}

// addWords adds the IDs of one window's matches to s.words.
func (s *session) addWords(ctx context.Context, m *Member, base uint64, matches *bitslice.Set) error {
	if matches.IsList() || !m.ids.Consecutive() {
		s.merged = matches.Append(s.merged[:0], base)
		err := s.cursor.fetcher.toIDs(ctx, m.Reader, s.merged)
		for _, id := range s.merged {
			s.addWord(id/64, 1<<(id%64))
		}
		return err
	}

	// A block of consecutive IDs is one word, shifted to lie across two.
	words := matches.Packed.Words
	for i, summary := range matches.Packed.Summary {
		for ; summary != 0 && len(words) > 0; summary &= summary - 1 {
			first := m.firstID + base + uint64(i*64+bits.TrailingZeros64(summary))*64
			s.addWord(first/64, words[0]<<(first%64))
			s.addWord(first/64+1, words[0]>>(64-first%64))
			words = words[1:]
		}
	}
	return nil
}

func (s *session) addWord(index, bits uint64) {
	last := len(s.words) - 1
	switch {
	case last >= 0 && s.words[last].index == index:
		s.words[last].bits |= bits
	case bits != 0:
		s.words = append(s.words, idWord{index, bits})
	}
}

func setWords(dst *bitset.BitSet, words []idWord) error {
	if len(words) == 0 {
		return nil
	}
	var highest uint64
	for _, w := range words {
		highest = max(highest, w.index*64+uint64(bits.Len64(w.bits)-1))
	}
	if highest > maxBit {
		return fault.Errorf(fault.ErrLimit, "record %d matches, and SearchBits takes IDs up to %d", highest, maxBit)
	}
	dst.Set(uint(highest)) // which makes room for them all
	all := dst.Words()
	for _, w := range words {
		all[w.index] |= w.bits
	}
	return nil
}
