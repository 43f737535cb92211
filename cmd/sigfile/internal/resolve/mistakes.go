package resolve

// These checks ask the records whether a query that parses is likely a mistake.

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// checkWord looks at a bare word, which n finds as text.
func (q *Query) checkWord(n *query.Node, typed string, in scope) error {
	if err := q.checkPattern(typed, in); err != nil {
		return err
	}
	q.checkStopWord(n)
	if !in.inField {
		return q.checkColumnName(n, typed, in)
	}
	if q.checkJoined(in, typed) {
		return nil
	}
	if advice := q.wordAdvice(typed, in.name); advice != "" && !q.columns.Holds(query.Scope(in.name, n)) {
		q.mistaken(in, fmt.Sprintf("no cell of %q has %.40q; %s", in.name, typed, advice))
	}
	return nil
}

var (
	// likeRegexp matches what people bring from grep.
	likeRegexp = regexp.MustCompile(strings.Join([]string{
		`^\^[\pL\pN\[\\]`, `[\pL\pN]\$$`, // ^func and nil$
		`^\\[b<]\pL`, `\pL\\[b>]$`, // \berr\b
		`\\[dsw][+{]`, `^\\d$`, `\\d\\d`, // \d+
		`\[\^?(?:\d-\d|[a-z]-[a-z]|[A-Z]-[A-Z])+\]`, `\[\[:[a-z]+:\]\]`, // [0-9] and [[:digit:]]
		`\[\pL\pL\]\pL`,      // [Ee]rror
		`[\pL\]]\{\d+,\d*\}`, // o{1,2}
		`\pL\.\+\pL`,
	}, "|"))
	// likeSQL matches the %err% of LIKE, and likeSQLPrefix its err%.
	likeSQL       = regexp.MustCompile(`^%[\pL\pN]+%$`)
	likeSQLPrefix = regexp.MustCompile(`^\pL[\pL\pN]*%$`)
	// likeMinus matches a word after the dash that a word processor makes of a minus.
	likeMinus = regexp.MustCompile(`^[–—−]\pL`)
)

// checkPattern refuses a bare word that has the signs of a pattern, unless it may
// have been copied from a record. A search for its words would pass over the signs.
func (q *Query) checkPattern(typed string, in scope) error {
	var spelling string
	switch {
	case likeRegexp.MatchString(typed):
		spelling = "/" + strings.NewReplacer("/", `\/`, `\<`, `\b`, `\>`, `\b`).Replace(typed) + "/"
	case typed == "?i": // of (?i)fox
		spelling = "/fox/i"
	case likeSQL.MatchString(typed):
		spelling = "*" + strings.Trim(typed, "%") + "*"
	case in.inField && likeSQLPrefix.MatchString(typed):
		spelling = strings.TrimSuffix(typed, "%") + "*"
	case likeMinus.MatchString(typed):
		spelling = "-" + strings.TrimLeft(typed, "–—−")
	default:
		return nil
	}
	if !q.columns.Holds(query.AsTyped(typed)) {
		return fmt.Errorf("bad query: for the pattern %.60s, write %.80s; to search for its words, put it in quotes", typed, spelling)
	}
	if typed[0] == '^' {
		q.note("%.60s was searched for as words; for the start of a line, write %.80s", typed, spelling)
	}
	return nil
}

// checkStopWord doubts a word that matches the records without it too.
func (q *Query) checkStopWord(n *query.Node) {
	c := q.columns
	if n.Op() != query.Words || !strings.Contains(c.stats.Analyzer, " stop=") || c.stats.OmitRecords {
		return
	}
	if c.Holds(and(n, query.Negate(query.OnText(query.Phrase, n.Text())))) {
		q.doubts(fmt.Sprintf("%.40s is a stop word, so every record matches it; to search for it, put it in double quotes", n.Text()))
	}
}

// checkColumnName looks at text that names a column and that no record holds, as
// in lower(status)='open', {"level":"error"} or status is open.
func (q *Query) checkColumnName(n *query.Node, typed string, in scope) error {
	c := q.columns
	endsName := func(r rune) bool {
		return !unicode.In(r, unicode.L, unicode.M, unicode.N) && !strings.ContainsRune("_-.@$", r)
	}
	for name := range strings.FieldsFuncSeq(typed, endsName) {
		name = strings.Trim(name, ".")
		compares := strings.ContainsAny(typed, "=<>:")
		if name == "" || isOrigin(name) || !c.HasField(name) || name != typed && !compares {
			continue
		}
		if c.Holds(n) {
			return nil
		}
		advice := fmt.Sprintf("to ask about a column, write %s:word, %[1]s=value or %[1]s:>5", name)
		if strings.ContainsAny(typed, "([{") {
			return fmt.Errorf("bad query: %.60s is no condition; %s; to search for the text, put it in quotes", typed, advice)
		}
		q.mistaken(in, fmt.Sprintf("%.60s was searched for as text; %s", typed, advice))
		break
	}
	return nil
}

// checkBar doubts level:error|warn, in which the column ends at the bar.
func (q *Query) checkBar(n *query.Node) {
	operands := n.Operands()
	for i := 1; i < len(operands) && n.Op() == query.Or; i++ {
		field, word := operands[i-1], q.reading.Clauses[operands[i]]
		if field.Op() == query.Not {
			field = field.Operands()[0]
		}
		if field.Op() != query.In || word.Typed == "" || word.AsText != nil || !strings.Contains(q.text, "|"+word.Typed) {
			continue
		}
		q.doubts(fmt.Sprintf("%.40s was searched for in every column; for either value in one, write %s:(a OR b)", word.Typed, field.Text()))
	}
}

// groupAdvice returns our spelling for a group in a column that has the shape of
// another language's, or "". It tells too whether the column's cells have that shape.
func (q *Query) groupAdvice(n *query.Node, name string) (advice string, mayBeText bool) {
	operands := n.Operands()
	if n.Op() != query.And {
		return "", false
	}
	switch {
	case lowerCaseOperator(n) == "or":
		return fmt.Sprintf("write OR in capitals, as in %s:(a OR b)", name), false
	case strings.HasSuffix(q.reading.Clauses[operands[0]].Typed, ","):
		hasCommas := q.columns.Holds(query.Scope(name, query.OnText(query.Contains, ","))) // as in Smith, John
		return fmt.Sprintf("a comma is no operator; for either value, write %s:(a OR b)", name), hasCommas
	case len(operands) == 3 && strings.EqualFold(operands[1].Text(), "to") && q.columns.OnlyNumbers(name):
		return fmt.Sprintf("write a range as %s:1..9 or as %[1]s:[1 TO 9]", name), false
	}
	return "", false
}

var (
	// likeList matches the a,b with which GitHub asks for either value.
	likeList = regexp.MustCompile(`^[^,]+(?:,[^,]+)+$`)
	// likeSyntax matches a value that holds a regexp, a list, a range or a pattern of LIKE.
	likeSyntax = regexp.MustCompile(`^/.+/i?$|^\[.*\]$|\S,\S|\d\.\.|^%|\pL%$`)
)

// wordAdvice returns what was likely meant by a bare word, should its column not have it, or "".
func (q *Query) wordAdvice(typed, name string) string {
	_, isNumber := query.SpelledNumber(typed)
	isPartOfValue := strings.Trim(typed, "0123456789:.") == "" // such as 007 or 10:20
	switch {
	case strings.EqualFold(typed, "null"):
		return nullAdvice(name)
	case isNumber, isPartOfValue, likeRange.MatchString(typed):
		return ""
	}
	if advice := q.numberAdvice(typed, name); advice != "" {
		return advice
	}
	if likeList.MatchString(typed) {
		return fmt.Sprintf("for either of two, write %s:(a OR b)", name)
	}
	return ""
}

func nullAdvice(name string) string { return fmt.Sprintf(`for the empty ones, write %s:""`, name) }

// numberAdvice returns our spellings of numbers or dates, if value was meant as one, or "".
func (q *Query) numberAdvice(value, name string) string {
	c := q.columns
	switch {
	case !has(c.stats.NumberFields, name), len(cell.Read(nil, value)) == 0 && !c.OnlyNumbers(name):
		return ""
	case has(c.stats.TimeFields, name):
		return fmt.Sprintf("write dates as in %s:2024-03-05, %[1]s:2024-03 or %[1]s:2024-01..2024-12", name)
	}
	return fmt.Sprintf("write numbers as in %s:1500.5, %[1]s:1..9 or %[1]s:(1 OR 2)", name)
}

// explainValue looks for what was meant by a value that no cell of a column is.
func (q *Query) explainValue(in scope, value string) {
	if in.negated && q.sparesNone == "" {
		q.sparesNone = value
	}
	if q.checkJoined(in, value) {
		return
	}
	if advice := q.valueAdvice(value, in.name); advice != "" {
		q.mistaken(in, fmt.Sprintf("no cell of %q is %.40q; %s", in.name, value, advice))
	}
}

func (q *Query) valueAdvice(value, name string) string {
	c := q.columns
	if strings.EqualFold(value, "null") {
		return nullAdvice(name)
	}
	if r, isNumber := query.SpelledNumber(value); isNumber {
		if r.Lo.Kind() != number.Instant && has(c.stats.TimeFields, name) && !c.hasAmounts(name) { // as in day=2024
			return q.numberAdvice(value, name)
		}
		return ""
	}

	// The value may be in another case, the first word of several, or a prefix.
	for f := range c.cells(name, around(value, `(?i)^`, `$`)) {
		if c.IgnoreCase {
			return ""
		}
		return fmt.Sprintf("one is %.40q, and = heeds case", f.Text)
	}
	if _, after, _ := strings.Cut(q.text, value+" "); after != "" {
		next, _, _ := strings.Cut(after, " ")
		for f := range c.cells(name, around(value+" "+next, `^`, `(?: |$)`)) {
			return fmt.Sprintf("a value with spaces goes in quotes, as in %s=%.40q", name, f.Text)
		}
	}
	start := strings.TrimSuffix(value, "*")
	if start != value && c.Holds(query.Scope(name, query.AsTyped(start))) {
		return fmt.Sprintf("for a prefix, write %s:%.40s", name, value)
	}

	// Or it is no value at all.
	if advice := q.numberAdvice(value, name); advice != "" {
		return advice
	}
	if likeSyntax.MatchString(value) {
		return fmt.Sprintf("= takes one whole value, unlike %s:(a OR b), %[1]s:fo* and %[1]s:/regexp/", name)
	}
	return ""
}

// checkPath notes a path that is not spelled as any file's is.
func (q *Query) checkPath(in scope, path string) error {
	if q.columns.stats.OmitRecords { // listing the paths may need the records
		return nil
	}
	paths, err := q.columns.termsOf(in.name)
	if err == nil && !slices.ContainsFunc(paths, func(f sigfile.Facet) bool { return f.Term == path }) {
		q.mistaken(in, fmt.Sprintf("no file has the path %.60q; for a part of a path, write %s:*part*", path, in.name))
	}
	return err
}

// explainTerm looks for what was meant by a term that no cell of a column has.
func (q *Query) explainTerm(in scope, term string) {
	for f := range q.columns.cells(in.name, query.OnText(query.Phrase, term)) {
		// One cell is enough to show how the column is spelled.
		at := slices.IndexFunc(f.Terms, func(other string) bool { return strings.EqualFold(other, term) })
		if at >= 0 {
			q.mistaken(in, fmt.Sprintf("no cell of %q has the term %.40q; one has %.40q, and = heeds case", in.name, term, f.Terms[at]))
		}
		break
	}
}

// likeJoined matches the second clause in the a=1&b=2 of a URL, or in a=1,b=2.
var likeJoined = regexp.MustCompile(`[,;&]([^,;&=:<>!]+)(?:!?=|[:<>])`)

// checkJoined reports whether a value that matches nothing runs on into another clause.
func (q *Query) checkJoined(in scope, value string) bool {
	match := likeJoined.FindStringSubmatch(value)
	if match == nil || !q.columns.HasField(match[1]) || q.columns.Holds(query.Scope(in.name, query.AsTyped(value))) {
		return false
	}
	q.mistaken(in, fmt.Sprintf("%.60q was taken as one value; put a space between two conditions", value))
	return true
}

// mistaken notes a clause that matches nothing by mistake. Under a minus it matches everything.
func (q *Query) mistaken(in scope, note string) {
	if in.negated {
		q.doubts(note)
	}
	q.note("%s", note)
}

// doubts notes what may make a query match more than was meant.
func (q *Query) doubts(note string) {
	q.note("%s", note)
	if q.doubt == nil {
		q.doubt = errors.New(note)
	}
}

// likeThousands matches a number that has a decimal point in a query, and would
// have a mark of thousands in a column with decimal commas.
var likeThousands = regexp.MustCompile(`(?:^|[^\d.]|\.\.)(-?[1-9]\d{0,2}\.\d{3})\b`)

// checkBounds refuses a range that is empty, or has a bound that can be read two ways.
func (q *Query) checkBounds(r number.Range, name string) error {
	fromLo := number.Range{Lo: r.Lo}
	if fromLo.StartsAfter(r.Hi) {
		return fmt.Errorf("bad query: a range of %q ends before it starts; the lower end comes first", name)
	}
	for _, match := range likeThousands.FindAllStringSubmatch(q.text, -1) {
		typed := match[1]
		bound, _, err := number.Parse(typed)
		if err == nil && (bound == r.Lo || bound == r.Hi) && q.columns.hasDecimalCommas(name) {
			return fmt.Errorf("bad query: %s can be read two ways, since %q has decimal commas; write %s or %[1]s0",
				typed, name, strings.Replace(typed, ".", "", 1))
		}
	}
	return nil
}

// hasDecimalCommas goes by the first cell of a column that would have another value without them.
func (c *Columns) hasDecimalCommas(name string) bool {
	for f := range c.cells(name, and(query.AnyNumber(), pattern(`[.,]`))) {
		for _, reading := range cell.Read(nil, f.Text) {
			if reading.Style != 0 && len(f.Numbers) > 0 && reading.Number == f.Numbers[0] {
				return reading.Style == cell.Comma
			}
		}
	}
	return false
}
