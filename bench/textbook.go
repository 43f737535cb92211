package main

import (
	"bufio"
	"errors"
	"io"
	"math/bits"
	"os"
	"path/filepath"
	"slices"

	"github.com/bits-and-blooms/bitset"
	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// textbookEngine is a plain bit-sliced signature file. It reads every slice of
// a query in full and checks every candidate against the corpus in memory.
var textbookEngine = engine{name: "textbook", build: buildTextbook, open: openTextbook}

// A signature has textbookBitsPerPosting bits for each term of the average
// record, and so is about 28% full.
const (
	textbookBitsPerTerm    = 10
	textbookBitsPerPosting = 30
)

func textbookPath(dir string) string { return filepath.Join(dir, "index.slices") }

type textbookIndex struct {
	slices  []*bitset.BitSet
	records *corpus.Corpus
}

func newTextbook(c *corpus.Corpus) *textbookIndex {
	width := max(64, textbookBitsPerPosting*int64(c.Postings())/int64(c.Len()))
	ix := &textbookIndex{slices: make([]*bitset.BitSet, width), records: c}
	for i := range ix.slices {
		ix.slices[i] = bitset.New(uint(c.Len()))
	}
	return ix
}

// positions returns the slices in which term sets a bit.
func (ix *textbookIndex) positions(term string) (positions [textbookBitsPerTerm]uint64) {
	state := xxhash.Sum64String(term)
	for i := range positions {
		positions[i], _ = bits.Mul64(state, uint64(len(ix.slices)))
		state = state*6364136223846793005 + 1 // Knuth's MMIX multiplier
	}
	return positions
}

func buildTextbook(c *corpus.Corpus, dir string) (func() error, error) {
	ix := newTextbook(c)
	for i, terms := range c.Records() {
		for _, term := range terms {
			for _, p := range ix.positions(term) {
				ix.slices[p].Set(uint(i))
			}
		}
	}
	return func() error {
		file, err := os.Create(textbookPath(dir))
		if err != nil {
			return err
		}
		w := bufio.NewWriter(file)
		err = ix.eachSlice(func(slice *bitset.BitSet) (int64, error) { return slice.WriteTo(w) })
		return errors.Join(err, w.Flush(), file.Close())
	}, nil
}

func openTextbook(c *corpus.Corpus, dir string) (index, error) {
	file, err := os.Open(textbookPath(dir))
	if err != nil {
		return nil, err
	}
	ix := newTextbook(c)
	var r io.Reader = bufio.NewReader(file)
	err = ix.eachSlice(func(slice *bitset.BitSet) (int64, error) { return slice.ReadFrom(r) })
	return ix, errors.Join(err, file.Close())
}

func (ix *textbookIndex) eachSlice(transfer func(*bitset.BitSet) (int64, error)) error {
	for _, slice := range ix.slices {
		if _, err := transfer(slice); err != nil {
			return err
		}
	}
	return nil
}

func (ix *textbookIndex) searcher() searcher { return &textbookSearcher{textbookIndex: ix} }
func (ix *textbookIndex) Close() error       { return nil }

type textbookSearcher struct {
	*textbookIndex
	scratch []*bitset.BitSet
	batch   [256]uint
	terms   []string
	ids     []uint64
}

// screen returns the candidates. It ignores q.Without, since a signature never
// proves that a record holds a term.
func (s *textbookSearcher) screen(q *query) *bitset.BitSet {
	for len(s.scratch) < q.Need+2 {
		s.scratch = append(s.scratch, bitset.New(uint(s.records.Len())))
	}
	term, levels := s.scratch[0], s.scratch[1:]
	if q.Need == len(q.Terms) {
		s.intersect(term, q.Terms)
		return term
	}
	current, gain := -1, levels[0]
	atLeast(q.Need, len(q.Terms), func(i, j int) {
		if i != current {
			s.intersect(term, q.Terms[i:i+1])
			current = i
		}
		add := term
		if j > 1 {
			levels[j-1].Copy(gain)
			gain.InPlaceIntersection(term)
			add = gain
		}
		if j == i+1 {
			add.Copy(levels[j])
		} else {
			levels[j].InPlaceUnion(add)
		}
	})
	return levels[q.Need]
}

func (s *textbookSearcher) intersect(dst *bitset.BitSet, terms []string) {
	for t, term := range terms {
		for i, p := range s.positions(term) {
			if t == 0 && i == 0 {
				s.slices[p].Copy(dst)
			} else {
				dst.InPlaceIntersection(s.slices[p])
			}
		}
	}
}

func (s *textbookSearcher) search(q *query) error {
	set := s.screen(q)
	s.ids = s.ids[:0]
	for last, batch := set.NextSetMany(0, s.batch[:]); len(batch) > 0; last, batch = set.NextSetMany(last+1, s.batch[:]) {
		s.ids = slices.Grow(s.ids, len(batch))
		for _, i := range batch {
			s.terms = s.records.AppendTerms(s.terms[:0], int(i))
			if q.Matches(s.terms) {
				s.ids = append(s.ids, uint64(i))
			}
		}
	}
	return nil
}

func (s *textbookSearcher) answer() []uint64 { return s.ids }

var _ screener = (*textbookSearcher)(nil)

func (s *textbookSearcher) candidates(q *query) (int, error) { return int(s.screen(q).Count()), nil }
