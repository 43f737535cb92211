package main

import (
	"fmt"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// measureSliced times the papers' sliced organizations, each tuned by itself.
// They know no term exactly, so Search looks at every match and Candidates at none.
func (t *trial) measureSliced() error {
	queries, err := t.draw(corpus.SameRecord)
	if err != nil {
		return err
	}
	roaring := t.contenders[1]
	for _, o := range []struct {
		name string
		sigfile.Organization
	}{{"BSSF", sigfile.BSSF{}}, {"MFSF", sigfile.MFSF{}}, {"GMFSF", sigfile.GMFSF{}}} {
		file, err := t.open(sigfileEngine(&sigfile.Options{Organization: o.Organization}, false), t.corpus)
		if err != nil {
			return err
		}
		// The comparison of Search also checks the candidates.
		search := fmt.Sprintf("%s, Search: %s", o.name, workloadTitles[corpus.SameRecord])
		if err := t.compare(search, o.name, []*contender{file, roaring}, queries); err != nil {
			return err
		}
		candidates := fmt.Sprintf("%s, Candidates: %s", o.name, workloadTitles[corpus.SameRecord])
		if err := t.compareCandidates(candidates, o.name+"-candidates", file, queries); err != nil {
			return err
		}
		t.judgeSliced(search, 0.5)
		t.judgeSliced(candidates, 1.5)
	}
	return nil
}

// candidatesOnly is a searcher that stops before it looks at any record.
type candidatesOnly struct{ searcher }

func (c candidatesOnly) search(q *query) error {
	_, err := c.searcher.(screener).candidates(q)
	return err
}

func (t *trial) compareCandidates(title, label string, file *contender, queries []query) error {
	own := newLane(subject, candidatesOnly{file.searcher}, queries)
	roaring := newLane(baseline, t.contenders[1].searcher, queries)
	if err := race(label, []*lane{own, roaring}, t.rounds); err != nil {
		return err
	}
	r, n := t.row(title, "µs"), len(queries)
	for _, l := range []*lane{own, roaring} {
		r.cells[l.name] = cell{own: l.figures(n), baseline: roaring.figures(n)}
	}
	return nil
}

// judgeSliced judges a row by a target that is set for the catalogue only.
func (t *trial) judgeSliced(work string, target float64) {
	if t.name == "marc.txt" {
		ratio := t.report.find(t.name, work).ratios(subject)[0]
		t.judge(fmt.Sprintf("A ratio of %g: %s", target, work), number(ratio), ratio >= target)
	}
}
