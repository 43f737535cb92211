package query

import (
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Program is a query made ready for one analyzer, with the scratch space of
// one running search. The zero value is ready for Compile, and no method
// allocates once it has grown.
type Program struct {
	analyzer analyze.Analyzer
	root     Root
	spare    Node
	deferred bool   // root is All of a few terms, and has no steps yet
	steps    []step // the tree in preorder
	hasIDs   bool   // some step is IDs or IDRange

	// The arenas that steps point into.
	atoms     []atom
	slots     []int32
	sought    []kernel.Sought
	needles   []analyze.Needle
	text      []byte
	fragments []analyze.Fragment
	pieces    []analyze.Fragment // those of one substring, whole words too

	buffer analyze.Buffer

	// For Lower.
	expr         *filter.Expr
	schema       *keys.Schema
	fields       []*keys.Field
	keys         []keys.Key
	refs         []filter.Ref
	expansion    expansion
	columns      Columns
	columnsAsked int   // so far, by the ranges of the formula
	failure      error // of columns

	// For Match.
	parts  []part
	forms  []byte
	chosen []int32 // operands of long Ors that the record may satisfy
	id     uint64
	counts uint64
	watch  watch
}

// A step is a node other than In, with what was worked out about it.
type step struct {
	*Node
	scope *Node // the innermost In around it, or nil
	end   int   // the step after its last operand

	choices *choices // of a long Or, once a record has been tested

	atomSet                  // the terms or word keys that are asked for
	need    int              // how many of the terms a record must have
	needles []analyze.Needle // what the forms of a record's texts must contain
	triple  kernel.Triple    // of the substring
	grams   []atom           // trigrams that a matching text has

	seekable bool            // the terms are few and short, and the record may have others
	sought   []kernel.Sought // those terms, once a record has been tested

	proven   bool // having the word keys is enough
	adjacent bool // the word keys are whole words that follow each other

	fragments      []analyze.Fragment // of indexed words that a matching text has
	fragmentProves bool               // having a word with the one fragment is enough
}

// Compile checks q, and analyzes and hashes its texts and terms.
func (p *Program) Compile(q *Root, a analyze.Analyzer) error {
	p.root, p.analyzer = *q, a
	p.deferred = q.held > 0 && q.op == All
	if p.deferred {
		return nil // most often it is one probe, and no record is looked at
	}
	return p.makeSteps()
}

func (p *Program) makeSteps() error {
	n := p.root.borrow(&p.spare)
	if err := n.Check(); err != nil {
		return err
	}
	p.steps, p.atoms, p.slots, p.needles, p.text = p.steps[:0], p.atoms[:0], p.slots[:0], p.needles[:0], p.text[:0]
	p.fragments, p.sought = p.fragments[:0], p.sought[:0]
	p.hasIDs = false
	return p.compile(n, nil)
}

// Size returns the number of steps and atoms of the query, and the bytes that p
// keeps for the largest record that it has tested.
func (p *Program) Size() (query, record int) {
	if p.deferred {
		return len(p.root.terms()), cap(p.forms)
	}
	return len(p.steps) + len(p.atoms), cap(p.forms)
}

// needSteps does what Compile put off.
func (p *Program) needSteps() {
	if p.deferred {
		p.deferred = false
		_ = p.makeSteps() // what a Root holds is within the limits
	}
}

func (p *Program) compile(n, scope *Node) (err error) {
	for n.op == In {
		n, scope = n.operands[0], n
	}
	at := len(p.steps)
	p.steps = append(p.steps, step{})
	s := &p.steps[at]
	s.Node, s.scope = n, scope
	switch n.op {
	case All, Any, AtLeast, Within, Equals:
		p.compileTerms(s)
	case Words:
		err = p.compileWords(s)
	case Phrase, Prefix:
		err = p.compilePhrase(s)
	case IDs, IDRange:
		p.hasIDs = true
	case Contains:
		p.compileContains(s)
	case Regexp:
		if literals := n.pattern.literals; literals != nil {
			err = p.compile(literals, scope) // only Lower looks at this operand
		}
	}
	for i := 0; i < len(n.operands) && err == nil; i++ {
		err = p.compile(n.operands[i], scope)
	}
	p.steps[at].end = len(p.steps)
	return err
}

func (p *Program) compileTerms(s *step) {
	from, longest := len(p.atoms), 0
	for _, term := range s.terms {
		p.addAtom(term)
		longest = max(longest, len(term))
	}
	p.makeSet(&s.atomSet, from)
	s.seekable = len(s.atoms) <= few && longest <= kernel.MaxSought && s.op != Within && s.op != Equals
	switch s.op {
	case All, Equals:
		s.need = len(s.atoms)
	case Any:
		s.need = 1
	case AtLeast:
		s.need = s.least
	}
}

// form returns the form of the step's text.
func (p *Program) form(s *step) []byte {
	from := len(p.text)
	p.text = p.buffer.AppendForm(p.text, p.analyzer, bytesOf(s.text))
	return p.text[from:]
}

// addWord adds the keys of a word or a run, and reports whether they prove it.
func (p *Program) addWord(word []byte) bool {
	if !p.analyzer.IsRun(word) || utf8.RuneCount(word) <= 2 {
		p.addAtom(view(word))
		return true
	}
	for pair := range analyze.Pairs(word) {
		if len(p.atoms) > MaxSize {
			break
		}
		p.addAtom(view(pair))
	}
	return false
}

func (p *Program) compileWords(s *step) error {
	form, firstAtom, firstNeedle := p.form(s), len(p.atoms), len(p.needles)
	s.proven = true
	end := 1
	for word := range analyze.Words(form) {
		// A word is sought with the Gap on each side, but a run may lie within a longer one.
		needle := form[end-1 : end+len(word)+1]
		end += len(word) + 1
		if p.analyzer.IsStop(word) {
			continue
		}
		if p.analyzer.IsRun(word) {
			needle = word
		}
		p.needles = append(p.needles, p.analyzer.NewNeedle(needle))
		proves := p.addWord(word)
		s.proven = s.proven && proves
		if len(p.atoms) > MaxSize {
			return tooLarge()
		}
	}
	s.needles = p.needles[firstNeedle:]
	p.makeSet(&s.atomSet, firstAtom)
	return nil
}

// compilePhrase also serves Prefix, a phrase whose last word may go on.
func (p *Program) compilePhrase(s *step) error {
	form, from := p.form(s), len(p.atoms)
	if len(form) == 1 {
		return nil
	}
	needle, end, count := form, 1, 0
	var open []byte
	s.proven, s.adjacent = true, s.op == Phrase
	for word := range analyze.Words(form) {
		end += len(word) + 1
		count++
		first, last, run := count == 1, end == len(form), p.analyzer.IsRun(word)
		// An invalid byte is a whole word, never the start of a character.
		if last && !run && s.op == Prefix && (!p.analyzer.IsStandard() || utf8.Valid(word)) {
			open = word
		}

		// A run at either end, and an open word, need no Gap there.
		if first && run {
			needle = needle[1:]
		}
		if last && (run || open != nil) {
			needle = needle[:len(needle)-1]
		}

		// Keys prove a phrase only if it is one word.
		keyed := open == nil && !p.analyzer.IsStop(word)
		proves := keyed && p.addWord(word)
		s.proven = proves && first
		s.adjacent = s.adjacent && keyed && !run
		if len(p.atoms) > MaxSize {
			return tooLarge()
		}
	}
	s.atoms = p.atoms[from:]
	p.needles = append(p.needles, p.analyzer.NewNeedle(needle))
	s.needles = p.needles[len(p.needles)-1:]
	if open != nil {
		from = len(p.atoms)
		p.addGrams(open, from)
		s.grams = p.atoms[from:]
		p.addFragment(s, analyze.Fragment{Text: open, Starts: true})
		s.fragmentProves = count == 1
	}
	return nil
}

func (p *Program) compileContains(s *step) {
	if s.text == "" {
		return
	}
	s.triple = kernel.TripleOf(s.text[0], s.text[1:])

	from := len(p.atoms)
	// An invalid byte may be part of a character of the text, which is folded
	// as a whole, so only the valid stretches have known trigrams.
	for rest := bytesOf(s.text); len(rest) > 0 && len(p.atoms)-from < maxGrams; {
		valid, start := analyze.ValidPrefix(rest), len(p.text)
		p.text = analyze.AppendFolded(p.text, rest[:valid])
		p.addGrams(p.text[start:], from)
		rest = rest[min(valid+1, len(rest)):]
	}
	s.grams = p.atoms[from:]

	// Any part of the substring tells the truth about the words of a text.
	const maxAnalyzed = 256
	head := bytesOf(s.text[:min(len(s.text), maxAnalyzed)])
	p.pieces, p.text = p.buffer.AppendFragments(p.pieces[:0], p.text, p.analyzer, head)
	from = len(p.atoms)
	for _, f := range p.pieces {
		switch {
		case p.analyzer.IsRun(f.Text), f.Starts && f.Ends && !p.analyzer.IsStop(f.Text):
			p.addWord(f.Text)
		case !f.Starts || !f.Ends:
			p.addFragment(s, f)
		}
	}
	s.atoms = p.atoms[from:]
}

// maxGrams is about the most trigrams of one text that are worth looking up.
const maxGrams = 48

// addGrams adds trigrams of text, spread over it, to those added after from.
func (p *Program) addGrams(text []byte, from int) {
	stride := 1 + len(text)/(maxGrams-(len(p.atoms)-from))
	for i := 0; i+analyze.GramSize <= len(text); i += stride {
		p.addAtom(view(text[i : i+analyze.GramSize]))
	}
}
