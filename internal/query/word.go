package query

// A bare word finds the text that a person would copy it from. It is built from the
// ordinary nodes, so it means the same in files of every version and in a Matcher.

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// bareText reads a token as a word, a prefix or a substring.
func (p *parser) bareText() (*Node, error) {
	start, t := p.at, p.tokenAt(p.at)
	if t.text == "" {
		return nil, errorAt(start, "expected something to search for before this")
	}
	if len(t.text) > MaxBytes {
		return nil, tooLong()
	}
	if err := p.refuseToken(t.text); err != nil {
		return nil, err
	}
	p.at += len(t.text)

	// A * ends a prefix, or stands on both sides of a substring.
	switch last := len(t.text) - 1; {
	case t.stars == 1 && t.lastStar == last:
		return p.prefix(t.text[:last], start)
	case t.stars == 2 && t.firstStar == 0 && t.lastStar == last:
		return p.noteEmpty(OnText(Contains, t.text[1:last]), start), nil
	case t.stars > 0 && hasWords(&p.buffer, t.text):
		return nil, errorAt(start+t.firstStar, "* goes after a prefix (fo*) or around a substring (*ox*); for this pattern write %.80s, or put the text in quotes", globAsRegexp(t.text))
	}
	n, meaning, err := p.bareWord(t.text)

	// In a field, a number is also sought among the Numbers. So is a time, unless the
	// Source can tell whether the field has it as text, in the zone of its writer.
	if r, ok := SpelledNumber(t.text); ok && p.inField && (p.source == nil || r.Lo.Kind() != number.Instant) {
		n, meaning = Join(Or, []*Node{n, OnRange(r)}), "this number, or its digits as words"
	}
	return p.remember(n, start, Clause{Meaning: meaning}), err
}

// text returns a query on text. Text with no words in it is sought as it is,
// for it would otherwise match every record.
func (p *parser) text(op Op, text string) (*Node, error) {
	if len(text) > MaxBytes {
		return nil, tooLong()
	}
	if !hasWords(&p.buffer, text) {
		op = Contains
	}
	return OnText(op, text), nil
}

// prefix returns the query for a bare prefix. That of a time, such as 10:2*, is
// found inside a timestamp too.
func (p *parser) prefix(text string, start int) (*Node, error) {
	n, err := p.text(Prefix, text)
	if err != nil || !startsClock(text+"00") || strings.Trim(text, "0123456789:.") != "" {
		return n, err
	}
	stamped, err := p.compileRegexp(`\d[Tt]`+regexp.QuoteMeta(text), start)
	return p.remember(Join(Or, []*Node{n, stamped}), start, Clause{Meaning: "a time that starts so, also inside a timestamp"}), err
}

func hasWords(b *analyze.Buffer, text string) bool {
	return slices.ContainsFunc(bytesOf(text), analyze.IsWordByte) || countPieces(b, text) > 0
}

// countPieces returns the number of words in text. If it has any, it counts them
// for the version of the analyzer that finds more.
func countPieces(b *analyze.Buffer, text string) int {
	count := func(a analyze.Analyzer) (n int) {
		for range analyze.Words(b.AppendForm(nil, a, bytesOf(text))) {
			n++
		}
		return n
	}
	pieces := count(analyze.Default())
	if pieces == 0 || analyze.IsASCII(bytesOf(text)) {
		return pieces
	}
	return max(pieces, count(analyze.Default().Version1()))
}

// bareWord returns the query for a word with no wildcard. If that is more than one
// node, meaning says what it finds.
func (p *parser) bareWord(word string) (n *Node, meaning string, err error) {
	switch countPieces(&p.buffer, word) {
	case 0:
		return p.symbols(word)
	case 1:
		n = OnText(Words, word)
	default:
		n = OnText(Phrase, word)
	}

	// The analyzer joins the T and the Z of a timestamp to the digits beside them.
	if others, err := p.inTimestamp(word); len(others) > 0 || err != nil {
		return Join(Or, append([]*Node{n}, others...)), "this date or time, also inside a timestamp", err
	}

	// It also drops signs, some of which tell one thing from another.
	signs, err := p.signs(p.buffer.Normal(word))
	if len(signs) > 0 {
		meaning = "these words in a row, with their signs"
	}
	return Join(And, append([]*Node{n}, signs...)), meaning, err
}

// symbols returns the query for a word with no letter or digit. Emoji are found
// with or without the invisible characters that choose how they are drawn.
func (p *parser) symbols(word string) (n *Node, meaning string, err error) {
	var visible []string
	for _, r := range word {
		if !analyze.IsIgnored(r) {
			visible = append(visible, regexp.QuoteMeta(string(r)))
		}
	}
	switch {
	case len(visible) == 0, analyze.IsASCII(bytesOf(word)), len(word) > maxLiteral:
		return OnText(Contains, word), "", nil
	case len(visible) == 1:
		return OnText(Contains, strings.TrimFunc(word, analyze.IsIgnored)), "", nil
	}
	n, err = p.compileRegexp(strings.Join(visible, `[\pC\x{FE00}-\x{FE0F}]*`), p.at)
	return n, "these symbols in a row", err
}
