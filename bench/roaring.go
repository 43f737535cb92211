package main

import (
	"bufio"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// roaringEngine is an inverted index: a map from each term to its run-optimized
// bitmap. Its file holds each term, a zero byte and the serialized bitmap.
var roaringEngine = engine{name: baseline, build: buildRoaring, open: openRoaring}

func roaringPath(dir string) string { return filepath.Join(dir, "index.roaring") }

// buildRoaring stops the clock once the index could answer from memory.
func buildRoaring(c *corpus.Corpus, dir string) (func() error, error) {
	// Lists handed to AddMany are quicker than a call of Add for each posting.
	numbers := make(map[string]int)
	var lists [][]uint32
	for i, terms := range c.Records() {
		for _, term := range terms {
			n, ok := numbers[term]
			if !ok {
				n = len(lists)
				numbers[term] = n
				lists = append(lists, nil)
			}
			lists[n] = append(lists[n], uint32(i))
		}
	}
	bitmaps := make([]roaring.Bitmap, len(lists))
	for n, list := range lists {
		bitmaps[n].AddMany(list)
		bitmaps[n].RunOptimize()
	}
	return func() error { return writeRoaring(roaringPath(dir), numbers, bitmaps) }, nil
}

func writeRoaring(path string, numbers map[string]int, bitmaps []roaring.Bitmap) error {
	terms := make([]string, len(bitmaps))
	for term, n := range numbers {
		terms[n] = term
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	for n := 0; n < len(terms) && err == nil; n++ {
		if _, err = w.WriteString(terms[n] + "\x00"); err == nil {
			_, err = bitmaps[n].WriteTo(w)
		}
	}
	return errors.Join(err, w.Flush(), file.Close())
}

type postings struct {
	bitmap *roaring.Bitmap
	count  int // kept, so that ordering a query's bitmaps does not touch them
}

type roaringIndex map[string]postings

func openRoaring(_ *corpus.Corpus, dir string) (index, error) {
	data, err := os.ReadFile(roaringPath(dir))
	if err != nil {
		return nil, err
	}
	ix := make(roaringIndex)
	for len(data) > 0 {
		term, rest, _ := bytes.Cut(data, []byte{0})
		bitmap := roaring.New()
		n, err := bitmap.FromBuffer(rest)
		if err != nil {
			return nil, err
		}
		ix[string(term)] = postings{bitmap, int(bitmap.GetCardinality())}
		data = rest[n:]
	}
	return ix, nil
}

func (ix roaringIndex) searcher() searcher { return &roaringSearcher{index: ix} }
func (ix roaringIndex) Close() error       { return nil }

type roaringSearcher struct {
	index  roaringIndex
	found  []postings
	inputs []*roaring.Bitmap
	levels []*roaring.Bitmap
	ids    []uint32
	wide   []uint64
}

func (s *roaringSearcher) search(q *query) error {
	s.ids, s.found = s.ids[:0], s.found[:0]
	for i, term := range q.Terms {
		if p, ok := s.index[term]; ok {
			s.found = append(s.found, p)
		} else if len(s.found)+len(q.Terms)-1-i < q.Need {
			return nil
		}
	}
	slices.SortFunc(s.found, func(a, b postings) int { return a.count - b.count })
	result := s.combine(q.Need)
	for _, term := range q.Without {
		if p, ok := s.index[term]; ok {
			result = roaring.AndNot(result, p.bitmap)
		}
	}
	// ToExistingArray has vector code, which the iterators lack.
	n := int(result.GetCardinality())
	s.ids = slices.Grow(s.ids, n)[:n]
	result.ToExistingArray(&s.ids)
	return nil
}

// combine returns the members of at least k of the bitmaps found, which are
// sorted smallest first. The result may be a bitmap of the index.
func (s *roaringSearcher) combine(k int) *roaring.Bitmap {
	if len(s.found) == 1 {
		return s.found[0].bitmap // FastAnd and FastOr would clone it
	}
	s.inputs = s.inputs[:0]
	for _, p := range s.found {
		s.inputs = append(s.inputs, p.bitmap)
	}
	switch k {
	case len(s.inputs):
		return roaring.FastAnd(s.inputs...)
	case 1:
		return roaring.FastOr(s.inputs...)
	}
	s.levels = slices.Grow(s.levels[:0], k+1)[:k+1]
	atLeast(k, len(s.inputs), func(i, j int) {
		gain := s.inputs[i]
		if j > 1 {
			gain = roaring.And(s.levels[j-1], gain)
		}
		switch {
		case j == i+1:
			s.levels[j] = gain
		case j == 1 && i == 1: // the level is still a bitmap of the index
			s.levels[j] = roaring.Or(s.levels[j], gain)
		default:
			s.levels[j].Or(gain)
		}
	})
	return s.levels[k]
}

func (s *roaringSearcher) answer() []uint64 {
	s.wide = s.wide[:0]
	for _, id := range s.ids {
		s.wide = append(s.wide, uint64(id))
	}
	return s.wide
}
