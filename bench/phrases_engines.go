package main

import (
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/sigfile-go/sigfile"
)

// The rivals that need no other library.
const (
	scanName     = "strings.Contains"
	oneFieldName = "one field"
	floorName    = "floor"
)

// A textPeer is another library's index of words and their positions.
type textPeer interface {
	index
	// searcherOf returns a searcher of phrases or of prefixes.
	searcherOf(kind textKind) searcher
}

// textPeers has the function that builds and opens each linked peer, in an empty folder.
var textPeers = map[string]func(c *textCorpus, dir string) (textPeer, error){}

// textEngines are the open indexes of a textCorpus.
type textEngines struct {
	corpus *textCorpus
	// The lines; their columns as fields; and the columns joined in one field.
	lines, fields, joined *sigfile.File
	peers                 map[string]textPeer
	sizes                 map[string]int64 // in bytes, without records
}

func (t *trial) openTextEngines(c *textCorpus) (e *textEngines, err error) {
	e = &textEngines{corpus: c, peers: map[string]textPeer{}, sizes: map[string]int64{}}
	e.lines, err = t.openTextFile(c, func(i int, r *sigfile.Record) { r.Text = c.lines[i] })
	if err != nil {
		return nil, err
	}
	e.sizes[subject] = e.lines.Stats().SignatureBytes
	e.joined, err = t.openTextFile(c, func(i int, r *sigfile.Record) { r.Text = strings.Join(c.columns[i], " ") })
	if err != nil {
		return nil, err
	}
	e.fields, err = t.openTextFile(c, func(i int, r *sigfile.Record) {
		for j, text := range c.columns[i] {
			r.Fields = append(r.Fields, sigfile.Field{Name: "f" + strconv.Itoa(j), Text: text})
		}
	})
	if err != nil {
		return nil, err
	}
	for _, name := range t.engines {
		if err := t.openTextPeer(e, name); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// openTextPeer adds the peer of that name to e, if there is one.
func (t *trial) openTextPeer(e *textEngines, name string) error {
	open := textPeers[name]
	if open == nil {
		return nil
	}
	dir, err := os.MkdirTemp(t.dir, name)
	if err != nil {
		return err
	}
	peer, err := open(e.corpus, dir)
	if err != nil {
		return err
	}
	t.opened = append(t.opened, peer)
	e.peers[name] = peer
	e.sizes[name], err = folderSize(dir)
	return err
}

// openTextFile builds and opens a file with default options, whose records fill makes.
func (t *trial) openTextFile(c *textCorpus, fill func(i int, r *sigfile.Record)) (*sigfile.File, error) {
	b, err := sigfile.NewBuilder(nil)
	if err != nil {
		return nil, err
	}
	for i := range c.lines {
		record := sigfile.Record{ID: uint64(i)}
		fill(i, &record)
		if err := b.Add(record); err != nil {
			return nil, err
		}
	}
	out, err := os.CreateTemp(t.dir, "text")
	if err != nil {
		return nil, err
	}
	_, err = b.WriteTo(out)
	if err := errors.Join(err, out.Close()); err != nil {
		return nil, err
	}
	file, err := sigfile.OpenFile(out.Name(), nil)
	if err == nil {
		t.opened = append(t.opened, sigfileIndex{File: file})
	}
	return file, err
}

// searchers returns sigfile's searcher for one kind of query, and those of its rivals.
func (e *textEngines) searchers(kind textKind) (own *textSearcher, rivals map[string]searcher) {
	own, rivals = &textSearcher{file: e.lines, kind: kind}, map[string]searcher{}
	switch kind {
	case wordsKind:
		own.file = e.fields
		rivals[oneFieldName] = &textSearcher{file: e.joined, kind: kind}
	case containsKind:
		rivals[scanName] = &scanSearcher{lines: e.corpus.lines}
	default:
		for name, peer := range e.peers {
			rivals[name] = peer.searcherOf(kind)
		}
	}
	return own, rivals
}

type textSearcher struct {
	file *sigfile.File
	kind textKind
	ids  []uint64
}

func (s *textSearcher) translate(q *query) sigfile.Query {
	switch s.kind {
	case phraseKind:
		return sigfile.Phrase(q.text)
	case prefixKind:
		return sigfile.Prefix(q.text)
	case containsKind:
		return sigfile.Contains(q.text)
	}
	return sigfile.Words(q.text)
}

func (s *textSearcher) search(q *query) (err error) {
	s.ids, err = s.file.Search(context.Background(), s.ids[:0], s.translate(q))
	return err
}

func (s *textSearcher) answer() []uint64 { return s.ids }

// A scanSearcher calls strings.Contains on each line.
type scanSearcher struct {
	lines []string
	ids   []uint64
}

func (s *scanSearcher) search(q *query) error {
	s.ids = s.ids[:0]
	for i, line := range s.lines {
		if strings.Contains(line, q.text) {
			s.ids = append(s.ids, uint64(i))
		}
	}
	return nil
}

func (s *scanSearcher) answer() []uint64 { return s.ids }

// A floor is told the candidates of each query. It does only what no search can
// avoid: it writes their IDs, and loads their lines if sigfile must check them.
type floor struct {
	lines      []string // nil if the candidates need no check
	candidates map[string][]uint64
	ids        []uint64
	sum        byte // keeps the loads from being compiled away
}

func newFloor(c *textCorpus, s *textSearcher, queries []query) (*floor, error) {
	f := &floor{candidates: map[string][]uint64{}}
	if s.kind == phraseKind || s.kind == containsKind {
		f.lines = c.lines
	}
	for i := range queries {
		ids, err := s.file.Candidates(context.Background(), nil, s.translate(&queries[i]))
		if err != nil {
			return nil, err
		}
		f.candidates[queries[i].text] = slices.Clip(ids)
	}
	return f, nil
}

func (f *floor) search(q *query) error {
	const cacheLine = 64
	f.ids = append(f.ids[:0], f.candidates[q.text]...)
	if f.lines == nil {
		return nil
	}
	var sum byte
	for _, id := range f.ids {
		line := f.lines[id]
		for i := 0; i < len(line); i += cacheLine {
			sum += line[i]
		}
	}
	f.sum = sum
	return nil
}

func (f *floor) answer() []uint64 { return f.ids }
