//go:build peers

package main

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"

	"github.com/blevesearch/bleve/v2"
	"github.com/blevesearch/bleve/v2/analysis/analyzer/custom"
	"github.com/blevesearch/bleve/v2/analysis/tokenizer/whitespace"
	"github.com/blevesearch/bleve/v2/search"
	blevequery "github.com/blevesearch/bleve/v2/search/query"
)

func init() {
	textPeers["fts5"] = openFTS5Text
	textPeers["bleve"] = openBleveText
}

// fts5Text is fts5Engine with positions.
type fts5Text struct {
	fts5Index
	count *sql.Stmt
}

func openFTS5Text(c *textCorpus, dir string) (textPeer, error) {
	db, err := connectFTS5(dir)
	if err != nil {
		return nil, err
	}
	const options = `detail=full, tokenize="ascii tokenchars '+#'"`
	err = fillFTS5(db, options, len(c.words), func(i int) string { return strings.Join(c.words[i], " ") })
	if err == nil {
		_, err = db.Exec(`VACUUM`)
	}
	if err := errors.Join(err, db.Close()); err != nil {
		return nil, err
	}
	opened, err := openFTS5(nil, dir)
	if err != nil {
		return nil, err
	}
	ix := fts5Text{fts5Index: opened.(fts5Index)}
	ix.count, err = ix.db.Prepare(`SELECT count(*) FROM t WHERE t MATCH ?`)
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return ix, nil
}

func (ix fts5Text) Close() error { return errors.Join(ix.count.Close(), ix.fts5Index.Close()) }

func (ix fts5Text) searcherOf(kind textKind) searcher {
	return &fts5Counter{fts5Searcher: fts5Searcher{match: ix.match}, count: ix.count, kind: kind}
}

// An fts5Counter only counts while it is timed.
type fts5Counter struct {
	fts5Searcher
	count      *sql.Stmt
	kind       textKind
	expression string
}

func (s *fts5Counter) search(q *query) error {
	s.expression = `"` + q.text + `"`
	if s.kind == prefixKind {
		s.expression += "*"
	}
	var n int
	return s.count.QueryRow(s.expression).Scan(&n)
}

// answer asks again, for the IDs. An error shows as a wrong answer.
func (s *fts5Counter) answer() []uint64 {
	if s.list(s.expression) != nil {
		return nil
	}
	return s.ids
}

// bleveText is bleveEngine with positions.
type bleveText struct{ *bleveIndex }

func openBleveText(c *textCorpus, dir string) (textPeer, error) {
	field := bleve.NewTextFieldMapping()
	field.Analyzer = "words"
	field.Store, field.IncludeInAll, field.DocValues = false, false, false
	mapping := bleveMapping(field)
	err := mapping.AddCustomAnalyzer(field.Analyzer, map[string]any{"type": custom.Name, "tokenizer": whitespace.Name})
	if err != nil {
		return nil, err
	}
	b, err := newBleveBuilder(dir, mapping)
	if err != nil {
		return nil, err
	}
	for i, words := range c.words {
		if err := b.Index(strconv.Itoa(i), map[string]string{bleveField: strings.Join(words, " ")}); err != nil {
			return nil, err
		}
	}
	if err := b.Close(); err != nil {
		return nil, err
	}
	opened, err := openBleve(nil, dir)
	if err != nil {
		return nil, err
	}
	return bleveText{opened.(*bleveIndex)}, nil
}

func (ix bleveText) searcherOf(kind textKind) searcher {
	return &bleveTextSearcher{bleveSearcher{bleveIndex: ix.bleveIndex}, kind}
}

type bleveTextSearcher struct {
	bleveSearcher
	kind textKind
}

func (s *bleveTextSearcher) search(q *query) error {
	var request blevequery.Query = blevequery.NewPhraseQuery(strings.Fields(q.text), bleveField)
	if s.kind == prefixKind {
		request = &blevequery.PrefixQuery{Prefix: q.text, FieldVal: bleveField}
	}
	matches, err := request.Searcher(context.Background(), s.reader, s.index.Mapping(), search.SearcherOptions{Score: "none"})
	if err != nil {
		return err
	}
	return errors.Join(s.collect(matches), matches.Close())
}
