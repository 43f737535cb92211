package corpus

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Workload is a way to draw queries from a corpus. Terms are taken from
// records chosen at random, so a term is asked for about as often as it occurs.
// Common terms, those in over a tenth of the records, are left out except by
// [WithCommon] and [TREC].
type Workload string

// The workloads.
const (
	SameRecord   Workload = "same"      // all of 2 to 5 terms of one record
	MixedRecords Workload = "mixed"     // all of 2 to 5 terms, each of a different record
	WithCommon   Workload = "common"    // all of 2 to 5 terms of one record, common ones left in
	OneTerm      Workload = "one"       // one term
	Rare         Workload = "rare"      // the rarest term of a record, or its two rarest
	Absent       Workload = "absent"    // one term that no record holds
	TREC         Workload = "trec"      // all the words of a real web query; needs the real data
	AnyOf        Workload = "any"       // any of 2 to 5 terms of one record
	AndNot       Workload = "not"       // a term and not another, both of one record
	Threshold    Workload = "threshold" // at least k of 3 to 5 terms of one record; k is neither 1 nor all
)

// Workloads lists every workload.
func Workloads() []Workload {
	return []Workload{SameRecord, MixedRecords, WithCommon, OneTerm, Rare, Absent, TREC, AnyOf, AndNot, Threshold}
}

// A Sampler draws queries from a corpus.
type Sampler struct {
	corpus  *Corpus
	counted int            // records
	counts  map[string]int // of the counted records that hold each term
}

// NewSampler counts the terms of c: in every record of a small corpus, and in
// a seeded sample of 200,000 records of a larger one.
func NewSampler(c *Corpus) *Sampler {
	s := &Sampler{corpus: c, counted: min(c.Len(), 200_000), counts: make(map[string]int)}
	rng := newRand(0)
	var terms []string
	for i := range s.counted {
		if s.counted < c.Len() {
			i = rng.IntN(c.Len())
		}
		terms = c.AppendTerms(terms[:0], i)
		for _, term := range terms {
			s.counts[term]++
		}
	}
	return s
}

// Common returns the common terms, from the least to the most frequent.
func (s *Sampler) Common() (terms []string) {
	for term := range s.counts {
		if s.isCommon(term) {
			terms = append(terms, term)
		}
	}
	slices.SortFunc(terms, func(a, b string) int { return cmp.Or(s.counts[a]-s.counts[b], strings.Compare(a, b)) })
	return terms
}

func (s *Sampler) isCommon(term string) bool { return 10*s.counts[term] > s.counted }

// Draw returns n queries of a workload. They are drawn independently, so some
// may be equal. It is an error if the corpus has no records fit for the workload.
func (s *Sampler) Draw(w Workload, seed uint64, n int) ([]Query, error) {
	if !slices.Contains(Workloads(), w) {
		return nil, fmt.Errorf("unknown workload %q", w)
	}
	rng := newRand(seed)
	if w == TREC {
		return webQueries(rng, n)
	}
	queries := make([]Query, n)
	for i := range queries {
		q := s.draw(w, rng)
		if len(q.Terms) == 0 {
			return nil, fmt.Errorf("workload %q: too few records have enough terms", w)
		}
		// Terms that point into the corpus would cost a cache miss each.
		q.Terms, q.Without = cloneAll(q.Terms), cloneAll(q.Without)
		queries[i] = q
	}
	return queries, nil
}

func cloneAll(terms []string) (clones []string) {
	for _, term := range terms {
		clones = append(clones, strings.Clone(term))
	}
	return clones
}

// draw returns a query with no terms if it finds no fit record.
func (s *Sampler) draw(w Workload, rng *rand.Rand) Query {
	size := 2 + rng.IntN(4)
	switch w {
	case SameRecord, WithCommon:
		return all(s.pick(rng, size, w == WithCommon))
	case MixedRecords:
		var terms []string
		for try := 0; len(terms) < size && try < 20; try++ {
			if one := s.pick(rng, 1, false); one != nil && !slices.Contains(terms, one[0]) {
				terms = append(terms, one[0])
			}
		}
		return all(terms)
	case OneTerm:
		return all(s.pick(rng, 1, false))
	case Rare:
		size = 1 + rng.IntN(2)
		terms := s.record(rng, size, false)
		// Of terms that the sample cannot tell apart, the longer is likely the rarer.
		slices.SortStableFunc(terms, func(a, b string) int {
			return cmp.Or(s.counts[a]-s.counts[b], len(b)-len(a))
		})
		return all(terms[:min(size, len(terms))])
	case Absent:
		return all([]string{fmt.Sprintf("zq%012x", rng.Uint64()>>16)})
	case AnyOf:
		return Query{Terms: s.pick(rng, size, false), Need: 1}
	case AndNot:
		if terms := s.pick(rng, 2, false); terms != nil {
			return Query{Terms: terms[:1], Need: 1, Without: terms[1:]}
		}
	case Threshold:
		size = 3 + rng.IntN(3)
		return Query{Terms: s.pick(rng, size, false), Need: 2 + rng.IntN(size-2)}
	}
	return Query{}
}

// pick returns n terms of one record, or nil.
func (s *Sampler) pick(rng *rand.Rand, n int, common bool) []string {
	terms := s.record(rng, n, common)
	rng.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	return terms[:min(n, len(terms))]
}

// record returns the terms of a random record that has at least n, or nil.
func (s *Sampler) record(rng *rand.Rand, n int, common bool) []string {
	var terms []string
	for range min(100*s.corpus.Len(), 100_000) {
		terms = s.corpus.AppendTerms(terms[:0], rng.IntN(s.corpus.Len()))
		if !common {
			terms = slices.DeleteFunc(terms, s.isCommon)
		}
		if len(terms) >= n {
			return terms
		}
	}
	return nil
}

// webQueries returns n of the TREC Million Query topics, or all if there are fewer.
func webQueries(rng *rand.Rand, n int) ([]Query, error) {
	lines, err := Data("trec-queries.txt")
	if err != nil {
		return nil, err
	}
	var queries []Query
	for _, i := range rng.Perm(len(lines)) {
		if len(queries) == n {
			break
		}
		if terms := Terms(lines[i]); len(terms) > 0 {
			queries = append(queries, all(cloneAll(terms)))
		}
	}
	return queries, nil
}
