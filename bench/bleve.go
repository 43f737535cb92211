//go:build peers

package main

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/blevesearch/bleve/v2"
	"github.com/blevesearch/bleve/v2/analysis/analyzer/keyword"
	"github.com/blevesearch/bleve/v2/mapping"
	"github.com/blevesearch/bleve/v2/search"
	blevequery "github.com/blevesearch/bleve/v2/search/query"
	bleveindex "github.com/blevesearch/bleve_index_api"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// bleveEngine is one merged segment from bleve's offline builder, holding
// keywords and nothing else. It is searched below the collector, with scoring
// off, which lets bleve work on whole bitmaps.
var bleveEngine = engine{name: "bleve", build: buildBleve, open: openBleve, slowBuild: true}

const bleveField = "t"

func blevePath(dir string) string { return filepath.Join(dir, "index.bleve") }

// bleveMapping indexes one field and nothing else.
func bleveMapping(field *mapping.FieldMapping) *mapping.IndexMappingImpl {
	m := bleve.NewIndexMapping()
	m.DefaultMapping = bleve.NewDocumentStaticMapping()
	m.DefaultMapping.AddFieldMappingsAt(bleveField, field)
	m.DefaultMapping.AddSubDocumentMapping("_all", bleve.NewDocumentDisabledMapping())
	return m
}

func newBleveBuilder(dir string, m mapping.IndexMapping) (bleve.Builder, error) {
	return bleve.NewBuilder(blevePath(dir), m, map[string]any{"buildPathPrefix": dir, "batchSize": 20_000, "mergeMax": 100})
}

func buildBleve(c *corpus.Corpus, dir string) (func() error, error) {
	field := bleve.NewTextFieldMapping()
	field.Analyzer, field.SkipFreqNorm = keyword.Name, true
	field.Store, field.IncludeInAll, field.IncludeTermVectors, field.DocValues = false, false, false, false
	b, err := newBleveBuilder(dir, bleveMapping(field))
	if err != nil {
		return nil, err
	}
	for i, terms := range c.Records() {
		if err := b.Index(strconv.Itoa(i), map[string][]string{bleveField: terms}); err != nil {
			return nil, err
		}
	}
	return nil, b.Close()
}

type bleveIndex struct {
	index  bleve.Index
	reader bleveindex.IndexReader
}

func openBleve(_ *corpus.Corpus, dir string) (index, error) {
	ix, err := bleve.OpenUsing(blevePath(dir), map[string]any{"read_only": true})
	if err != nil {
		return nil, err
	}
	inner, err := ix.Advanced()
	if err != nil {
		return nil, errors.Join(err, ix.Close())
	}
	reader, err := inner.Reader()
	if err != nil {
		return nil, errors.Join(err, ix.Close())
	}
	return &bleveIndex{index: ix, reader: reader}, nil
}

func (ix *bleveIndex) searcher() searcher { return &bleveSearcher{bleveIndex: ix} }
func (ix *bleveIndex) Close() error       { return errors.Join(ix.reader.Close(), ix.index.Close()) }

type bleveSearcher struct {
	*bleveIndex
	// known holds, by bleve's own document number, one more than the ID. It is
	// filled while answers are checked, which spares the timed searches a read
	// of a stored field for each match.
	known []uint64
	ids   []uint64
}

func bleveHolding(k int, terms []string) blevequery.Query {
	parts := make([]blevequery.Query, len(terms))
	for i, term := range terms {
		parts[i] = &blevequery.TermQuery{Term: term, FieldVal: bleveField}
	}
	switch {
	case len(terms) == 1:
		return parts[0]
	case len(terms) == k:
		return blevequery.NewConjunctionQuery(parts)
	}
	return &blevequery.DisjunctionQuery{Disjuncts: parts, Min: float64(k)}
}

func (s *bleveSearcher) search(q *query) error {
	request := bleveHolding(q.Need, q.Terms)
	if len(q.Without) > 0 {
		request = &blevequery.BooleanQuery{Must: request, MustNot: bleveHolding(1, q.Without)}
	}
	matches, err := request.Searcher(context.Background(), s.reader, s.index.Mapping(), search.SearcherOptions{Score: "none"})
	if err != nil {
		return err
	}
	return errors.Join(s.collect(matches), matches.Close())
}

func (s *bleveSearcher) collect(matches search.Searcher) error {
	s.ids = s.ids[:0]
	pool := search.NewDocumentMatchPool(matches.DocumentMatchPoolSize()+1, 0)
	state := &search.SearchContext{DocumentMatchPool: pool, IndexReader: s.reader}
	for {
		match, err := matches.Next(state)
		if match == nil || err != nil {
			return err
		}
		number := int(match.IndexInternalID.Value())
		if number >= len(s.known) {
			s.known = append(s.known, make([]uint64, number+1-len(s.known))...)
		}
		if s.known[number] == 0 {
			name, err := s.reader.ExternalID(match.IndexInternalID)
			if err != nil {
				return err
			}
			id, err := strconv.ParseUint(name, 10, 64)
			if err != nil {
				return err
			}
			s.known[number] = id + 1
		}
		s.ids = append(s.ids, s.known[number]-1)
		pool.Put(match)
	}
}

// answer sorts, since bleve numbers the documents of a batch in random order.
func (s *bleveSearcher) answer() []uint64 {
	slices.Sort(s.ids)
	return s.ids
}
