package resolve

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/cell"
	"github.com/sigfile-go/sigfile/internal/query"
	"github.com/sigfile-go/sigfile/internal/record/number"
)

// compare resolves a range. It never answers from only some rows without saying so.
func (q *Query) compare(n *query.Node, in scope) (*query.Node, error) {
	c, name := q.columns, in.name
	if advice := q.adviceOn(name); advice != "" {
		return nil, fmt.Errorf("%q cannot be compared: %s", name, advice)
	}
	if !has(c.stats.NumberFields, name) {
		example := ""
		for f := range c.cells(name, pattern(`\d`)) {
			example = fmt.Sprintf(", and %.40q is not read as one", f.Text)
			break
		}
		return nil, fmt.Errorf("%q cannot be compared: it has no numbers or dates%s", name, example)
	}
	if err := q.checkBounds(n.Bounds(), name); err != nil {
		return nil, err
	}

	// Cells such as n/a are in no range.
	if c.stats.OmitRecords {
		if count := c.count(name, query.Negate(query.AnyNumber())); count > 0 {
			q.notInRange(in, count, "no number")
		}
	} else if count := c.count(name, textWithoutNumber()); count > 0 {
		for f := range c.cells(name, textWithoutNumber()) {
			q.notInRange(in, count, fmt.Sprintf("something that is no number or date, such as %.40q", f.Text))
			break
		}
	}
	return q.compareLikeWithLike(n, in)
}

// notInRange notes that count records have something that no range finds.
func (q *Query) notInRange(in scope, count int, what string) {
	q.passesOver(in, fmt.Sprintf("in %d of the records, %q is in no range: it has %s", count, in.name, what))
}

// adviceOn says why some cell that is a number or a date has no value, or returns "".
func (q *Query) adviceOn(name string) string {
	advice, known := q.advice[name]
	if known {
		return advice
	}
	unread := and(query.Negate(query.AnyNumber()), pattern(`^.{0,12}\d`))
	for f := range q.columns.cells(name, unread) {
		advice = cell.Advice(f.Text)
		if advice != "" {
			break
		}
	}
	q.advice[name] = advice
	return advice
}

// A time compares as its nanoseconds since 1970, so in a column with both, the
// amounts are taken to lie nearer to 0 than this, and the times further.
const timeEdge = 1e14

var (
	amounts    = number.Range{Lo: number.Int(-timeEdge), Hi: number.Int(timeEdge)}
	earlyTimes = number.Below(amounts.Lo)
	lateTimes  = number.Above(amounts.Hi)
)

// compareLikeWithLike keeps a date from being compared with an amount.
func (q *Query) compareLikeWithLike(n *query.Node, in scope) (*query.Node, error) {
	c, name, r := q.columns, in.name, n.Bounds()
	asksTime := r.Lo.Kind() == number.Instant || r.Hi.Kind() == number.Instant
	asksAmount := isAmount(r.Lo) || isAmount(r.Hi)
	hasTimes := has(c.stats.TimeFields, name)
	hasAmounts := !hasTimes || c.hasAmounts(name)

	// The range must suit the column; if that has both kinds, it is kept to one.
	switch {
	case asksTime && asksAmount:
		return nil, fmt.Errorf("a range of %q has a date at one end and a number at the other", name)
	case asksTime && !hasTimes:
		return nil, fmt.Errorf("%q has numbers and no dates; compare it with a number, as in %[1]s:>2024", name)
	case asksAmount && !hasAmounts:
		return nil, fmt.Errorf("%q has dates; compare it with one, as in %[1]s:>=2024-01-01", name)
	case asksAmount && hasTimes:
		q.notInRange(in, c.count(name, or(query.OnRange(earlyTimes), query.OnRange(lateTimes))), "a date and not a number")
		return within(r, amounts), nil
	case asksTime && hasAmounts:
		q.notInRange(in, c.count(name, query.OnRange(amounts)), "a number and not a date")
		return or(within(r, earlyTimes), within(r, lateTimes)), nil
	}
	return n, nil
}

// isAmount is false of an open end, and of a time that lies out of range.
func isAmount(n number.Number) bool {
	const beyondTimes = 1e19
	return n.Kind() != number.Instant && n.Float() > -beyondTimes && n.Float() < beyondTimes
}

// hasAmounts reports whether a column with times has other numbers too.
func (c *Columns) hasAmounts(name string) bool {
	isAmount := func(n sigfile.Number) bool {
		_, isTime := n.Time()
		return !isTime
	}
	for f := range c.cells(name, query.OnRange(amounts)) {
		if slices.ContainsFunc(f.Numbers, isAmount) {
			return true
		}
	}
	return false
}

// within returns the query for the part of r that lies in limits.
func within(r, limits number.Range) *query.Node {
	if limits.StartsAfter(r.Lo) {
		r.Lo, r.ExcludeLo = limits.Lo, limits.ExcludeLo
	}
	if limits.EndsBefore(r.Hi) {
		r.Hi, r.ExcludeHi = limits.Hi, limits.ExcludeHi
	}
	return query.OnRange(r)
}

// likeRange matches what people write for a range: 1-9, [1,9], [1..9], 5+ and ~5.
var likeRange = regexp.MustCompile(`^(?:[\d.]+(?:[-–][\d.]+|\+)|~[\d.]+|[\[{]-?[\d.]+(?:,|\.\.|-)-?[\d.]*[\]}]?)$`)

var (
	likeHash    = regexp.MustCompile(`^\d+[eE]\d+$`)
	likeVersion = regexp.MustCompile(`^\d+\.\d+$`)
)

// valueOf returns the number or the time that a typed word stands for in a column.
// Among hashes or versions it is a name: 0e12 is not 0e34, and 1.10 is not 1.1.
func (c *Columns) valueOf(typed, name string) (r number.Range, ok bool) {
	r, ok = query.SpelledNumber(typed)
	if !ok || !has(c.stats.NumberFields, name) || c.stats.OmitRecords {
		return r, ok
	}
	hasCell := func(source string) bool {
		return c.Holds(query.Scope(name, and(query.Negate(query.AnyNumber()), pattern(source))))
	}
	if likeHash.MatchString(typed) && hasCell(`^[[:xdigit:]]+$`) || likeVersion.MatchString(typed) && hasCell(`^v?\d+\.\d+\.\d`) {
		return r, false
	}

	// 1.200 is read as a cell of this column would be, unless a cell has 1,200.
	withComma := query.Scope(name, and(query.OnRange(r), query.OnText(query.Contains, strings.ReplaceAll(typed, ".", ","))))
	for _, reading := range cell.Read(nil, typed) {
		if reading.Style == cell.Comma && c.hasDecimalCommas(name) && !c.Holds(withComma) {
			return query.SpelledNumber(reading.Number.String())
		}
	}
	return r, true
}

// bareWord resolves a bare word in a column, which n finds as text.
func (q *Query) bareWord(n *query.Node, typed, name string) (*query.Node, error) {
	c := q.columns
	r, isNumber := c.valueOf(typed, name)
	isTime := isNumber && r.Lo.Kind() == number.Instant
	switch {
	case !has(c.stats.NumberFields, name), c.stats.OmitRecords:
		return n, nil
	case isTime && has(c.stats.TimeFields, name):
		q.meanings[n] = "this date or time, in any spelling"
		if strings.Contains(typed, ":") {
			return or(n, query.OnRange(r)), nil
		}
		// The day of a cell that is spelled so goes by its own zone, and any other by its value.
		return or(n, and(query.OnRange(r), query.Negate(pattern(`^\s*\d{4}-\d\d-\d\d`)))), nil
	case has(c.stats.TimeFields, name):
		return n, nil
	case (!isNumber || isTime) && likeRange.MatchString(typed) && c.OnlyNumbers(name) && !c.Holds(query.Scope(name, n)):
		return nil, fmt.Errorf("bad query: %.40q is not a range; write %s:1..9 or %[2]s:>=5", typed, name)
	}

	if _, looksSo := query.SpelledNumber(typed); looksSo && !isNumber {
		q.meanings[n] = "these words in a row"
		return query.OnText(query.Phrase, typed), nil
	}
	if !isNumber || isTime {
		return n, nil
	}

	// The words of 0.5 and of -5 include 5, so a cell that is a number goes by its value.
	q.meanings[n] = "this number, or its digits in a cell that is no number"
	hasOtherText := or(query.Negate(query.AnyNumber()), pattern(`[^\PLeE]`))
	return or(query.OnRange(r), wholeText(typed), and(n, hasOtherText)), nil
}
