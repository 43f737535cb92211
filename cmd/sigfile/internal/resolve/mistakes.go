package resolve

// These checks ask the records whether a query that parses is likely a mistake.

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

var (
	// likeRegexp matches what people bring from grep: ^func, nil$, \berr\b, \d+ and [0-9].
	likeRegexp = regexp.MustCompile(`^\^[\pL\pN\[\\]|[\pL\pN]\$$|^\\[b<]\pL|\pL\\[b>]$|\\[dsw][+{]|\[(?:0-9|a-z|A-Z)+\]|\pL\.\+\pL`)
	// likeSQL matches the %err% of LIKE.
	likeSQL = regexp.MustCompile(`^%[\pL\pN]+%$`)
)

// checkPattern refuses a bare word that has the signs of a pattern, unless it may
// have been copied from a record. A search for its words would pass over the signs.
func (q *Query) checkPattern(typed string) error {
	var spelling string
	switch {
	case likeRegexp.MatchString(typed):
		spelling = "/" + strings.NewReplacer("/", `\/`, `\<`, `\b`, `\>`, `\b`).Replace(typed) + "/"
	case likeSQL.MatchString(typed):
		spelling = "*" + strings.Trim(typed, "%") + "*"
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

// checkValue looks for what was meant by a value that no cell of a column is.
func (q *Query) checkValue(in scope, value string) {
	c := q.columns
	if c.stats.OmitRecords || c.Holds(query.Scope(in.name, wholeText(value))) {
		return
	}
	if strings.EqualFold(value, "null") {
		q.mistaken(in, fmt.Sprintf(`no cell of %q is %q; for the empty ones, write %[1]s:""`, in.name, value))
		return
	}

	if q.checkJoined(in, value) {
		return
	}

	// The value may be in another case, the first word of several, or a prefix.
	for f := range c.cells(in.name, around(value, `(?i)^`, `$`)) {
		q.mistaken(in, fmt.Sprintf("no cell of %q is %.40q, but one is %.40q; = heeds case", in.name, value, f.Text))
		return
	}
	if _, after, _ := strings.Cut(q.text, value+" "); after != "" {
		next, _, _ := strings.Cut(after, " ")
		for f := range c.cells(in.name, around(value+" "+next, `^`, `(?: |$)`)) {
			q.mistaken(in, fmt.Sprintf("no cell of %q is %.40q; a value with spaces goes in quotes, as in %[1]s=%.40[3]q", in.name, value, f.Text))
			return
		}
	}
	start := strings.TrimSuffix(value, "*")
	if start != value && c.Holds(query.Scope(in.name, query.AsTyped(start))) {
		q.mistaken(in, fmt.Sprintf("no cell of %q is %.40q; for a prefix, write %[1]s:%.40[2]s", in.name, value))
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
	q.note("%s", note)
	if in.negated && q.Doubt == nil {
		q.Doubt = errors.New(note)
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
