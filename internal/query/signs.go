package query

import (
	"strings"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// toFullWidth is added to an ASCII character to give its form in East Asian text.
const toFullWidth = 'ａ' - 'a'

// signs returns a query for each sign in a normalized word that a record must have
// too: those that end a name, as in c++, c# and ab-, and those that decide what a
// comparison says, as in err!=nil, i<10 and temp=-5.
func (p *parser) signs(word string) (queries []*Node, err error) {
	for at := 1; at < len(word) && err == nil; at++ {
		if !analyze.IsWordByte(word[at-1]) && word[at-1] < utf8.RuneSelf {
			continue
		}
		rest := word[at:]
		if operator := decidingOperator(rest); operator != "" {
			queries = append(queries, inEitherWidth(operator))
			err = p.grow(1)
		} else if ending := nameEnding(word[:at], rest); ending != "" {
			// The search for the signs is quick, and spares most records the regexp.
			var named *Node
			named, err = p.compileRegexp(namePattern(lastName(word[:at]), ending), p.at)
			queries = append(queries, inEitherWidth(ending[:1]), named)
		}
	}
	return queries, err
}

// decidingOperator returns the signs that matter at the start of rest, which follows a word.
func decidingOperator(rest string) string {
	s := scanner{input: rest}
	if operator := s.oneOf([]string{"!=", "<=", ">="}); operator != "" {
		return operator
	}
	operator := s.oneOf([]string{"<", ">", "=-"})
	if operator == "" || len(rest) == len(operator) || !isDigit(rest[len(operator)]) {
		return ""
	}
	return strings.TrimPrefix(operator, "=")
}

// nameEnding returns the signs at the start of rest that belong to the name before it.
func nameEnding(before, rest string) string {
	if rest == "-" && len(before) <= len("aaa") && lastName(before) == before { // a grade or a blood type
		return rest
	}
	after := strings.TrimLeft(rest, "+#")
	signs := rest[:len(rest)-len(after)]
	if after != "" && analyze.IsWordByte(after[0]) && signs != "++" { // a+b, but not c++11
		return ""
	}
	return signs
}

// lastName returns the ASCII letters and digits that text ends with, up to a few.
func lastName(text string) string {
	const longest = 32
	start := len(text)
	for start > max(len(text)-longest, 0) && analyze.IsWordByte(text[start-1]) {
		start--
	}
	return text[start:]
}

func fullWidth(ascii string) string {
	return strings.Map(func(r rune) rune { return r + toFullWidth }, ascii)
}

func inEitherWidth(signs string) *Node {
	return Join(Or, []*Node{OnText(Contains, signs), OnText(Contains, fullWidth(signs))})
}

// namePattern matches the end of a name and its signs, in any case and either
// width. An empty name stands for one that is not ASCII.
func namePattern(name, signs string) string {
	var source strings.Builder
	if len(name) == 1 { // so that c# is not found in abc#
		source.WriteString(`(?:^|[^0-9A-Za-z])`)
	}
	if name == "" {
		source.WriteString(`[^\x00-\x7f]`)
	} else {
		source.WriteString("(?i:" + name + "|" + fullWidth(name) + ")")
	}
	for _, r := range signs {
		source.WriteString("[" + string(r+toFullWidth) + string(r) + "]")
	}
	return source.String()
}
