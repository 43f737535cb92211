package main

import (
	"context"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The three ways in which sigfile is run.
var (
	sigfileDefault = sigfileEngine(nil, false)
	sigfileBare    = sigfileEngine(&sigfile.Options{OmitRecords: true}, false)
	sigfileText    = sigfileEngine(nil, true)
)

func sigfilePath(dir string) string { return filepath.Join(dir, "index.sig") }

func sigfileEngine(opts *sigfile.Options, text bool) engine {
	return engine{
		name: subject,
		build: func(c *corpus.Corpus, dir string) (func() error, error) {
			return nil, buildSigfile(c, sigfilePath(dir), opts, text)
		},
		open: func(_ *corpus.Corpus, dir string) (index, error) {
			file, err := sigfile.OpenFile(sigfilePath(dir), nil)
			return sigfileIndex{file, text}, err
		},
	}
}

func buildSigfile(c *corpus.Corpus, path string, opts *sigfile.Options, text bool) error {
	b, err := sigfile.NewBuilder(opts)
	if err != nil {
		return err
	}
	for i, terms := range c.Records() {
		record := sigfile.Record{ID: uint64(i), Terms: terms}
		if text {
			record.Terms, record.Text = nil, asWords(terms)
		}
		if err := b.Add(record); err != nil {
			return err
		}
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = b.WriteTo(out)
	return errors.Join(err, out.Close())
}

// asWords joins terms into a text that has one word for each. A term that is
// not ASCII is spelled in hexadecimal, since the analyzer might fold or split
// it and so rightly disagree with the other engines.
func asWords(terms []string) string {
	var text strings.Builder
	for i, term := range terms {
		if i > 0 {
			text.WriteByte(' ')
		}
		if utf8.RuneCountInString(term) != len(term) {
			term = "zx" + hex.EncodeToString([]byte(term))
		}
		text.WriteString(term)
	}
	return text.String()
}

type sigfileIndex struct {
	*sigfile.File
	text bool
}

func (ix sigfileIndex) searcher() searcher { return &sigfileSearcher{sigfileIndex: ix} }

// translate builds the query. An index of text takes conjunctions only.
func (ix sigfileIndex) translate(q *query) sigfile.Query {
	switch {
	case ix.text:
		return sigfile.Words(q.text)
	case len(q.Without) > 0:
		return sigfile.And(holding(q), sigfile.Not(sigfile.Any(q.Without...)))
	}
	return holding(q)
}

func holding(q *query) sigfile.Query {
	switch q.Need {
	case len(q.Terms):
		return sigfile.All(q.Terms...)
	case 1:
		return sigfile.Any(q.Terms...)
	}
	return sigfile.AtLeast(q.Need, q.Terms...)
}

type sigfileSearcher struct {
	sigfileIndex
	ids []uint64
}

func (s *sigfileSearcher) search(q *query) (err error) {
	// A conjunction is written as a program would write it. Passing a Query up
	// through translate would be a third of the time of the quickest ones.
	if !s.text && q.Need == len(q.Terms) && len(q.Without) == 0 {
		s.ids, err = s.Search(context.Background(), s.ids[:0], sigfile.All(q.Terms...))
		return err
	}
	s.ids, err = s.Search(context.Background(), s.ids[:0], s.translate(q))
	return err
}

func (s *sigfileSearcher) answer() []uint64 { return s.ids }

func (s *sigfileSearcher) candidates(q *query) (n int, err error) {
	s.ids, err = s.Candidates(context.Background(), s.ids[:0], s.translate(q))
	return len(s.ids), err
}
