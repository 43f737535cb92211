package query

// People bring the habits of Lucene, SQL, GitHub and KQL. An operator of theirs that
// we lack is refused with our spelling: a search for its letters would give a wrong
// answer that looks right. Each is known by its whole shape, so that MADE IN CHINA
// and NEAR EAST stay words.

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const orQuote = "; to search for the text, put it in quotes"

// foreignFields are the names that Lucene gives a meaning.
var foreignFields = map[string]string{
	"_exists_":  "_exists_ is not an operator; write title:* for a field that is not empty",
	"_missing_": `_missing_ is not an operator; write title:"" for a field that is empty`,
}

// foreignComparisons has our spelling of each, for the field that is the second argument.
var foreignComparisons = map[string]string{
	"<>": "%[2]s!=value", "!==": "%[2]s!=value", "===": "%[2]s=value",
	"=~": "%[2]s:/regexp/", "!~": "-%[2]s:/regexp/", "=>": "%[2]s:>=5", "=<": "%[2]s:<=5",
	"≥": "%[2]s:>=5", "≤": "%[2]s:<=5", "≠": "-%[2]s:value",
	"EQ": "%[2]s=value", "NE": "%[2]s!=value", "GT": "%[2]s:>5", "LT": "%[2]s:<5",
	"GE": "%[2]s:>=5", "GTE": "%[2]s:>=5", "LE": "%[2]s:<=5", "LTE": "%[2]s:<=5",
}

var typesetComparisons = []string{"≥", "≤", "≠"}

// foreignWords are the operators that are spelled as words.
var foreignWords = []string{"NEAR", "ADJ", "XOR", "LIKE", "ILIKE", "BETWEEN", "IN", "IS"}

// isReserved reports whether word may be read as an operator, beside some others.
func isReserved(word string) bool {
	return isLogical(word) || slices.Contains(foreignWords, word)
}

// isLogical reports whether word is AND, OR or NOT in any case.
func isLogical(word string) bool {
	return strings.EqualFold(word, "and") || strings.EqualFold(word, "or") || strings.EqualFold(word, "not")
}

// takeLetters reads a word of letters, and the spaces after it.
func (s *scanner) takeLetters() string {
	word := s.take(func(r rune) bool { return !unicode.IsLetter(r) })
	s.skipSpace()
	return word
}

// refuseKeyword looks for an operator that is spelled as a word, after the given
// operands of an AND.
func (p *parser) refuseKeyword(before []*Node) error {
	start := p.at
	defer func() { p.at = start }()
	word := p.takeLetters()
	spaced := p.at > start+len(word)

	// KQL has its operators in lower case.
	if spaced && isLogical(word) && word != strings.ToUpper(word) {
		isNot := strings.EqualFold(word, "not")
		followsClause := len(before) == 0 || isAboutField(before[len(before)-1])
		if (isNot && followsClause || !isNot && len(before) > 0) && p.seesFieldClause() {
			return errorAt(start, "write %s in capitals; to search for the word, put it in quotes", strings.ToUpper(word))
		}
	}

	if spaced && len(before) == 0 && strings.EqualFold(word, "where") && p.source != nil && p.seesFieldClause() {
		return errorAt(start, "%s is not an operator, so leave it out; to search for the word, put it in quotes", word)
	}

	// Others have operators of distance, and XOR.
	counted := !spaced && len(p.rest()) > 1 && (p.sees("/") || p.sees("(")) && isDigit(p.rest()[1])
	next := p.shortSpan(unicode.IsSpace)
	between := spaced && len(before) > 0 && (next != strings.ToUpper(next) || p.seesQuote())
	switch {
	case word == "TO" && len(before) > 0 && isAboutField(before[len(before)-1]) && p.source != nil && p.seesBound():
		return errorAt(start, "write a range as n:1..9 or as n:[1 TO 9]"+orQuote)
	case word == "XOR" && between:
		return errorAt(start, "XOR is not an operator; write (a -b) OR (b -a)"+orQuote)
	case (word == "NEAR" || word == "ADJ") && between,
		word == "NEAR" && !spaced && p.sees("("),
		counted && len(before) > 0 && slices.Contains([]string{"NEAR", "ONEAR", "AROUND", "W", "PRE"}, word):
		return errorAt(start, `%s is not an operator; write "a b" for words in a row, or a b for both anywhere`+orQuote, word)
	}
	return nil
}

func isAboutField(n *Node) bool { return n.op == In || n.op == Not && n.operands[0].op == In }

// seesFieldClause is seesField, after any parentheses and negation. It may move.
func (p *parser) seesFieldClause() bool {
	p.take(func(r rune) bool { return r != '(' && r != '-' })
	if p.accept("not ") || p.accept("NOT ") {
		p.skipSpace()
	}
	return p.seesField()
}

// refuseSQL looks at what follows a name. The words of SQL count in lower case
// only after the name of a field.
func (p *parser) refuseSQL(name string) error {
	s, known := p.scanner, p.knowsField(name)
	s.skipSpace()
	at := s.at
	if known && at > p.at && s.sees(":") && !s.sees(":=") {
		return errorAt(at, "write %.40s:value with no spaces"+orQuote, name)
	}
	if sign := s.oneOf(typesetComparisons); known && sign != "" {
		return errorAt(at, "%s is not an operator; write "+foreignComparisons[sign]+orQuote, sign, name)
	}
	if known && s.sees("~") && (at == p.at || s.oneOf([]string{"~ ", "~* ", "~'"}) != "") {
		return errorAt(at, "~ is not an operator; write %.40s:/regexp/ or %.40[1]s:*part*"+orQuote, name)
	}
	if at == p.at {
		return nil
	}
	take := func() string {
		if known {
			return strings.ToUpper(s.takeLetters())
		}
		return s.takeLetters()
	}
	word := take()
	if word == "NOT" {
		word = take()
	}

	// The word is an operator if the right thing follows it.
	const forPart = "%[2]s:fo* for a prefix, or %[2]s:*ox* for a substring"
	advice, operand := "", s.shortSpan(unicode.IsSpace)
	switch word {
	case "LIKE", "ILIKE":
		if s.sees("'") || s.sees("%") || (known || s.seesQuote()) && strings.Contains(operand, "%") {
			advice = forPart
		}
	case "CONTAINS", "STARTSWITH", "ENDSWITH":
		if known && (s.sees("'") || s.seesQuote()) {
			advice = forPart
		}
	case "MATCHES", "REGEXP", "RLIKE":
		if known && (s.sees("'") || s.seesQuote()) {
			advice = "%[2]s:/regexp/"
		}
	case "IN":
		if s.sees("(") || s.sees("[") || known && strings.Contains(strings.TrimSuffix(operand, ","), ",") {
			advice = "%[2]s:(a OR b)"
		}
	case "BETWEEN":
		s.accept("'")
		if !s.done() && (isDigit(s.rest()[0]) || s.seesBound()) {
			advice = "%[2]s:1..9"
		}
	case "EQ", "NE", "GT", "GE", "GTE", "LT", "LE", "LTE": // of OData; some are words too
		if known && (s.seesBound() || s.sees("'") || word == "EQ" && !s.done()) {
			advice = foreignComparisons[word]
		}
	case "IS":
		next := take()
		if next == "NOT" {
			next = take()
		}
		if next == "NULL" || next == "EMPTY" {
			advice = `%[2]s:"" for a field that is empty, or %[2]s:* for one that is not`
		}
	}
	if advice == "" {
		return nil
	}
	return errorAt(at, "%s is not an operator; write "+advice+orQuote, word, name[:min(len(name), maxAhead)])
}

// refuseSuffix looks for the ~2 or ^2 of Lucene after a phrase or a group.
func (p *parser) refuseSuffix() error {
	if p.sees("~") || p.sees("^") {
		return suffixError(p.span(endsWord), p.at)
	}
	return nil
}

// suffixError refuses text, at an offset, if it is such a suffix.
func suffixError(text string, offset int) error {
	switch {
	case strings.Trim(text[1:], "0123456789.") != "":
		return nil
	case text[0] == '~':
		return errorAt(offset, `~ is not an operator: there is no fuzzy or proximity search; write fo*, /regexp/ or "a b"`+orQuote)
	case len(text) > 1:
		return errorAt(offset, "^ is not an operator: results are not ranked, so leave it out"+orQuote)
	}
	return nil
}

// refuseToken looks for an operator in the token that the input goes on with.
func (p *parser) refuseToken(text string) error {
	isWord := func(s string) bool {
		return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) })
	}
	if at := strings.LastIndexAny(text, "~^"); at > 0 && isWord(strings.TrimSuffix(text[:at], "*")) {
		if err := suffixError(text[at:], p.at+at); err != nil {
			return err
		}
	}
	inner := strings.TrimRight(text, "?") // a question is no pattern
	if at := strings.IndexByte(inner, '?'); at > 0 && isWord(strings.ReplaceAll(inner, "?", "")) {
		return errorAt(p.at+at, "? is not a wildcard; write %.80s"+orQuote, globAsRegexp(text))
	}
	if text == "*:*" {
		return errorAt(p.at, "write * for every record, or \":\" for a colon")
	}
	if !p.inField {
		return nil
	}

	// These are plain text elsewhere, but in a field they come from other languages.
	if sign := p.oneOf(typesetComparisons); sign != "" && isBound(text[len(sign):]) {
		return errorAt(p.at, "%s is not an operator; write "+foreignComparisons[sign]+orQuote, sign, "n")
	}
	if text == "''" {
		return errorAt(p.at, `the empty value goes in double quotes, as in title:""`)
	}
	if rest, ok := strings.CutPrefix(text, "~"); ok && isWord(rest) {
		return errorAt(p.at, "~ is not an operator; write /%.60s/i or *%.60[1]s*"+orQuote, rest)
	}
	if lo, hi, _ := strings.Cut(strings.Trim(text, "[]{}"), ".."); isBound(lo) && isBound(hi) {
		return errorAt(p.at, "write a range as 1..9 or as [1 TO 9]"+orQuote)
	}
	if quoted, ok := p.singleQuoted(); ok && strings.Contains(quoted, " ") {
		return errorAt(p.at, "a phrase goes in double quotes, as in %.60q", quoted)
	}
	if like := strings.Trim(text, "'"); strings.HasPrefix(like, "%") && strings.HasSuffix(like, "%") && isWord(strings.Trim(like, "%")) {
		return errorAt(p.at, "%% is not a wildcard; write *%.60s*"+orQuote, strings.Trim(like, "%"))
	}
	return nil
}

// globAsRegexp spells a word with the wildcards * and ? as a regexp. One such as
// err.*nil is a regexp already.
func globAsRegexp(glob string) string {
	if strings.Count(glob, ".*") == strings.Count(glob, "*") && strings.Contains(glob, ".*") && !strings.Contains(glob, "*.") {
		return "/" + strings.ReplaceAll(glob, "/", `\/`) + "/"
	}
	source := strings.NewReplacer(`\*`, `\S*`, `\?`, `\S`, "/", `\/`).Replace(regexp.QuoteMeta(glob))
	source = strings.TrimSuffix(strings.TrimPrefix(source, `\S*`), `\S*`)
	if last := glob[len(glob)-1]; unicode.IsLetter(rune(last)) && last < unicode.MaxASCII {
		source += `\b`
	}
	return "/" + source + "/i"
}
