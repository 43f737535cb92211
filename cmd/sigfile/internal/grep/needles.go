package grep

import (
	"bytes"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/query"
)

// mostNeedles is where a pass for each costs more than matching every line.
const mostNeedles = 16

// needles are texts of which every plain ASCII line that matches holds one, in
// some case. If they are known and there are none, no such line matches.
type needles struct {
	known bool
	texts []needle
	// raw is set if that holds for the lines that are not ASCII too, as it does
	// for a substring. It does not for a word, which may be written as ﬁn or ＡＢＣ.
	raw bool
}

type needle struct {
	text   []byte
	triple kernel.Triple
}

// index returns where the needle is next found, or len(block).
func (n *needle) index(block []byte, from int) int {
	for {
		at := n.triple.Find(block, from)
		if at < 0 {
			return len(block)
		}
		if bytes.EqualFold(block[at:at+len(n.text)], n.text) {
			return at
		}
		from = at + 1
	}
}

// needlesOf is conservative: what it cannot prove, it leaves unknown.
func needlesOf(n *query.Node, analyzer sigfile.Analyzer) needles {
	var parts []needles
	for _, operand := range n.Operands() {
		parts = append(parts, needlesOf(operand, analyzer))
	}
	switch n.Op() { //nolint:exhaustive // the rest need no text
	case query.And, query.In:
		return best(parts)
	case query.Or:
		return union(parts)
	case query.Words, query.Phrase, query.Prefix:
		for _, word := range analyzer.AppendWords(nil, n.Text()) {
			parts = append(parts, literal(word))
		}
		return best(parts)
	case query.Contains:
		return rawLiteral(n.Text())
	case query.Regexp:
		if re, err := syntax.Parse(n.Text(), syntax.Perl); err == nil {
			return patternNeedles(re)
		}
	}
	return needles{}
}

func patternNeedles(re *syntax.Regexp) needles {
	var parts []needles
	for _, sub := range re.Sub {
		parts = append(parts, patternNeedles(sub))
	}
	switch re.Op { //nolint:exhaustive // the rest need no text
	case syntax.OpLiteral:
		if re.Flags&syntax.FoldCase == 0 {
			return rawLiteral(string(re.Rune))
		}
		runes := slices.Clone(re.Rune)
		for i, r := range runes {
			runes[i] = lowestCase(r)
		}
		return literal(string(runes))
	case syntax.OpConcat, syntax.OpCapture, syntax.OpPlus:
		return best(parts)
	case syntax.OpRepeat:
		if re.Min > 0 {
			return best(parts)
		}
	case syntax.OpAlternate:
		return union(parts)
	}
	return needles{}
}

// lowestCase returns the least rune that folds to r, which is ASCII if any is: K for the Kelvin sign.
func lowestCase(r rune) rune {
	lowest := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		lowest = min(lowest, other)
	}
	return lowest
}

func literal(s string) needles {
	b := []byte(s)
	switch {
	case s == "":
		return needles{}
	case slices.Max(b) >= utf8.RuneSelf:
		return needles{known: true}
	}
	return needles{known: true, texts: []needle{{b, kernel.TripleOf(s[0], s[1:])}}}
}

// rawLiteral is literal for bytes that a line must hold as they are.
func rawLiteral(s string) needles {
	n := literal(s)
	n.raw = len(n.texts) > 0
	return n
}

// best picks, among conditions that must all hold, the one whose shortest needle is longest.
func best(parts []needles) (chosen needles) {
	for _, part := range parts {
		if part.known && (!chosen.known || part.shortest() > chosen.shortest()) {
			chosen = part
		}
	}
	return chosen
}

func (n needles) shortest() int {
	shortest := query.MaxBytes
	for _, each := range n.texts {
		shortest = min(shortest, len(each.text))
	}
	return shortest
}

func union(parts []needles) needles {
	all := needles{known: true, raw: true}
	for _, part := range parts {
		all.raw = all.raw && part.raw
		all.texts = append(all.texts, part.texts...)
		if !part.known || len(all.texts) > mostNeedles {
			return needles{}
		}
	}
	return all
}
