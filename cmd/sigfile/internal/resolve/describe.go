package resolve

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sigfile-go/sigfile/internal/query"
)

// plainMeanings says what each kind of node finds.
var plainMeanings = map[query.Op]string{
	query.All: "all of these terms", query.Any: "any of these terms", query.AtLeast: "that many of these terms",
	query.Within: "no other terms than these", query.Equals: "these terms and no others",
	query.Words: "these words, anywhere", query.Phrase: "these words in a row", query.Prefix: "a word that starts so",
	query.Contains: "these very characters", query.Regexp: "text that this regexp matches",
	query.Range: "a number or time in this range", query.IDs: "these IDs", query.IDRange: "the IDs in this range",
	query.And: "all of", query.Or: "any of", query.Not: "not",
}

// Describe says in plain words how the query was read, with a line for each part.
func (q *Query) Describe() string {
	var b strings.Builder
	q.describe(&b, q.reading.Root, "  ")
	return b.String()
}

func (q *Query) describe(b *strings.Builder, n *query.Node, indent string) {
	clause := q.reading.Clauses[n]
	meaning := cmp.Or(q.meanings[n], clause.Meaning)

	// An operator heads the lines of its operands.
	if meaning == "" && len(n.Operands()) > 0 {
		heading := plainMeanings[n.Op()]
		if n.Op() == query.In {
			heading = fmt.Sprintf("in the field %q", n.Text())
		}
		fmt.Fprintf(b, "%s%s:\n", indent, heading)
		for _, operand := range n.Operands() {
			q.describe(b, operand, indent+"  ")
		}
		return
	}
	typed := cmp.Or(clause.Typed, n.String())
	switch {
	case meaning != "":
	case n.Op() == query.Words && clause.Typed != "":
		meaning = "this word"
	case n.Op() == query.All && len(n.Terms()) == 1:
		meaning = "this term"
	case typed == "all()", n.Op() == query.Contains && n.Text() == "":
		meaning = "every record"
	case n.Op() == query.Range:
		typed = n.Bounds().String()
	}
	fmt.Fprintf(b, "%s%s  (%s)\n", indent, typed, cmp.Or(meaning, plainMeanings[n.Op()]))
}
