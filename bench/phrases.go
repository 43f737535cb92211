package main

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A textKind is a kind of query on text.
type textKind string

const (
	phraseKind   textKind = "phrase"
	prefixKind   textKind = "prefix"
	containsKind textKind = "contains"
	wordsKind    textKind = "words"
)

// A textWork is one row of the part phrases. Its target is a ratio to one rival.
type textWork struct {
	kind   textKind
	title  string
	rival  string
	target float64
	// draw returns a query from a line and its words, or "" if the line has none.
	draw func(rng *rand.Rand, line string, words []string) string
}

var textWorks = []textWork{
	{phraseKind, "a phrase of 2 or 3 words", "fts5", 2, drawPhrase},
	{prefixKind, "a prefix of 2 to 5 letters", "fts5", 5, drawPrefix},
	{containsKind, "Contains of 6 letters", scanName, 10, drawSubstring},
	{wordsKind, "two words, over 8 text fields", oneFieldName, 1.0 / 3, drawTwoWords},
}

// maxTextSize is the target for the size of text signatures over that of FTS5 with positions.
const maxTextSize = 0.8

// A textCorpus is lines of text, as they are and as words.
type textCorpus struct {
	lines []string
	// words are those of sigfile's analyzer. The peers are given these, so
	// that all engines must agree.
	words [][]string
	// columns are the same texts in fields.
	columns [][]string
}

// numColumns is the number of text fields in the row on fields.
const numColumns = 8

func loadText(cfg *config, name string) (*textCorpus, error) {
	lines, err := loadLines(cfg, name)
	if err != nil {
		return nil, err
	}
	c := &textCorpus{lines: lines}
	for _, line := range lines {
		c.words = append(c.words, sigfile.NewAnalyzer(nil).AppendWords(nil, line))
		c.columns = append(c.columns, cutEvenly(line))
	}
	if name != "marc.txt" {
		return c, nil
	}
	// The catalogue also comes with fields of its own.
	rows, err := corpus.Data("marc.tsv")
	if err != nil {
		return nil, err
	}
	for i, row := range rows[1:] {
		c.columns[i] = catalogueColumns(row)
	}
	return c, nil
}

// cutEvenly cuts a line at spaces into texts of about as many words each.
func cutEvenly(line string) []string {
	pieces, columns := strings.Fields(line), make([]string, numColumns)
	for i := range columns {
		from, to := i*len(pieces)/numColumns, (i+1)*len(pieces)/numColumns
		columns[i] = strings.Join(pieces[from:to], " ")
	}
	return columns
}

// catalogueColumns returns the year, the title, three authors and three
// subjects of a row of marc.tsv. The third of each also takes any others.
func catalogueColumns(row string) []string {
	cells := strings.Split(row, "\t")
	columns := make([]string, numColumns)
	copy(columns, cells[1:3])
	copy(columns[2:], strings.SplitN(cells[3], " | ", 3))
	copy(columns[5:], strings.SplitN(cells[4], " | ", 3))
	return columns
}

func isLetters(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' })
}

// joinPlain returns words as one text, or "" unless all are ASCII letters and digits.
func joinPlain(words ...string) string {
	text := strings.Join(words, " ")
	if strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789 ") != "" {
		return ""
	}
	return text
}

func drawPhrase(rng *rand.Rand, _ string, words []string) string {
	n := 2 + rng.IntN(2)
	if len(words) < n {
		return ""
	}
	return joinPlain(words[rng.IntN(len(words)-n+1):][:n]...)
}

func drawPrefix(rng *rand.Rand, _ string, words []string) string {
	n, word := 2+rng.IntN(4), words[rng.IntN(len(words))]
	if len(word) < n || !isLetters(word[:n]) {
		return ""
	}
	return word[:n]
}

func drawSubstring(rng *rand.Rand, line string, _ []string) string {
	const n = 6
	rest := line[rng.IntN(len(line)):]
	if len(rest) < n || !isLetters(rest[:n]) {
		return ""
	}
	return rest[:n]
}

func drawTwoWords(rng *rand.Rand, _ string, words []string) string {
	return joinPlain(words[rng.IntN(len(words))], words[rng.IntN(len(words))])
}

// draw returns n queries from random lines, or fewer if the corpus hardly has any.
func (c *textCorpus) draw(w *textWork, seed uint64, n int) (queries []query) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for tries := 0; len(queries) < n && tries < 1000*n; tries++ {
		i := rng.IntN(len(c.lines))
		if len(c.words[i]) == 0 {
			continue
		}
		if text := w.draw(rng, c.lines[i], c.words[i]); text != "" {
			queries = append(queries, query{text: text})
		}
	}
	return queries
}

// measurePhrases runs the queries that only text has, and weighs its signatures.
func (t *trial) measurePhrases() error {
	c, err := loadText(t.config, t.name)
	if err != nil {
		return err
	}
	engines, err := t.openTextEngines(c)
	if err != nil {
		return err
	}
	if fts5Bytes := engines.sizes["fts5"]; fts5Bytes > 0 {
		ratio := float64(engines.sizes[subject]) / float64(fts5Bytes)
		t.judge(fmt.Sprintf("Text signatures at most %g of FTS5 with positions", maxTextSize), number(ratio), ratio <= maxTextSize)
	}
	for _, name := range slices.Sorted(maps.Keys(engines.sizes)) {
		t.addTextRow("size without records, MB", name, float64(engines.sizes[subject])/1e6, float64(engines.sizes[name])/1e6)
	}
	for i := range textWorks {
		w := &textWorks[i]
		if queries := c.draw(w, t.seed, (t.queries+9)/10); len(queries) > 0 {
			if err := t.compareText(w, engines, queries); err != nil {
				return fmt.Errorf("%s: %w", w.kind, err)
			}
		}
	}
	return nil
}

// textPass bounds one pass of a rival over the queries: it is given only as many as fit.
const textPass = 500 * time.Millisecond

// compareText checks and times sigfile, its rivals and the floor on one kind of query.
func (t *trial) compareText(w *textWork, engines *textEngines, queries []query) error {
	own, rivals := engines.searchers(w.kind)
	floor, err := newFloor(engines.corpus, own, queries)
	if err != nil {
		return err
	}
	lanes := []*lane{newLane(subject, own, queries), newLane(floorName, floor, queries)}
	for _, name := range slices.Sorted(maps.Keys(rivals)) {
		checked, err := check(rivals[name], own, queries, textPass)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		lanes = append(lanes, newLane(name, rivals[name], queries[:checked.queries]))
	}
	if err := race(string(w.kind), lanes, t.rounds); err != nil {
		return err
	}
	// Each rival is compared on the queries that it was given.
	for _, l := range lanes[1:] {
		n := len(l.queries)
		ours, theirs := lanes[0].figures(n)[0], l.figures(n)[0]
		t.addTextRow(w.title+", µs", l.name, ours, theirs)
		if l.name == w.rival {
			target := fmt.Sprintf("A ratio of %s to %s: %s", number(w.target), w.rival, w.title)
			t.judge(target, number(theirs/ours), theirs/ours >= w.target)
		}
	}
	return nil
}

func (t *trial) addTextRow(work, rival string, ours, theirs float64) {
	if rival != subject {
		line := []string{filepath.Base(t.name), work, number(ours), rival, number(theirs), number(theirs / ours)}
		t.report.textRows = append(t.report.textRows, line)
	}
}

func (r *report) printText(w io.Writer) {
	if len(r.textRows) == 0 {
		return
	}
	fmt.Fprint(w, `
Text. FTS5 has positions and no prefix index, and only counts. The floor of a phrase or a substring is the time to load the
bytes of sigfile's candidates, and that of the other rows the time to write the IDs of the matches.

`)
	printTable(w, append([][]string{{"Corpus", "Work", subject, "Rival", "Its cost", "Ratio"}}, r.textRows...))
}
