package query

// A regexp is planned as in Russ Cox, "Regular Expression Matching with a
// Trigram Index" (2012): each subexpression is summed up by the strings that it
// can match, or failing that by how they begin and end and by the trigrams that
// they hold. Here all strings are case-folded, as the indexed trigrams are, so
// (?i) costs nothing.

import (
	"reflect"
	"regexp"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// A pattern is a regexp and what a text needs to match it.
type pattern struct {
	re           *regexp.Regexp
	plan         *plan
	literals     *Node // substrings that it needs, or nil
	size         int   // about how many steps it compiles to
	matchesEmpty bool
}

func newPattern(re *regexp.Regexp) *pattern {
	if re.String() == "" { // the zero Regexp would panic
		re = regexp.MustCompile("")
	}
	own := *re // UnmarshalText could change the caller's
	// A Regexp does not say which syntax it was compiled with, and x+? differs.
	var trees []*syntax.Regexp
	var readings []*plan
	size := 0
	for _, flags := range []syntax.Flags{syntax.Perl, syntax.POSIX} {
		if tree, err := syntax.Parse(re.String(), flags); err == nil {
			size = max(size, sizeOf(tree), len(re.String()))
			trees = append(trees, tree)
			readings = append(readings, new(planner).shapeOf(tree).loosen().plan)
		}
	}
	p := &pattern{re: &own, plan: new(plan), size: size, matchesEmpty: re.MatchString("")}
	if len(readings) > 0 {
		p.plan = eitherOf(readings...)
		p.literals = literalsOf(trees)
	}
	return p
}

// sizeOf counts the steps of re with its repeats spelled out. A large class,
// such as \pL, counts as several for the room it takes. It stops beyond MaxSize.
func sizeOf(re *syntax.Regexp) int {
	size := int64(1)
	switch re.Op {
	case syntax.OpLiteral:
		size = int64(len(re.Rune))
	case syntax.OpCharClass:
		size += int64(len(re.Rune) / 32)
	}
	for _, sub := range re.Sub {
		size += int64(sizeOf(sub))
	}
	if re.Op == syntax.OpRepeat {
		size = (size-1)*int64(max(re.Min, re.Max, 1)) + 1
	}
	return int(min(size, MaxSize+1))
}

// source returns the pattern in the syntax of regexp.Compile.
func (p *pattern) source() string {
	if posix, err := regexp.CompilePOSIX(p.re.String()); err == nil && reflect.DeepEqual(posix, p.re) {
		if tree, err := syntax.Parse(p.re.String(), syntax.POSIX); err == nil {
			return tree.String()
		}
	}
	return p.re.String()
}

// The bounds on a shape.
const (
	maxWhole  = 16 // strings that are kept whole
	maxLength = 32 // bytes in one of them
	maxEdges  = 32 // heads, tails, or their pairings
	maxCopies = 3  // of a repeated expression that are spelled out
	edgeSize  = analyze.GramSize - 1
)

// A shape describes the folded strings that an expression matches. Either whole
// lists them all, or each starts with one of heads, ends with one of tails and
// satisfies plan.
type shape struct {
	whole        []string
	heads, tails []string
	plan         *plan
}

func unknown() shape { return shape{heads: []string{""}, tails: []string{""}, plan: new(plan)} }
func empty() shape   { return shape{whole: []string{""}} }

// loosen gives up the list of whole strings.
func (s shape) loosen() shape {
	if s.whole == nil {
		return s
	}
	return shape{heads: edges(s.whole, head), tails: edges(s.whole, tail), plan: containsOne(s.whole)}
}

func head(s string) string { return s[:min(len(s), edgeSize)] }
func tail(s string) string { return s[max(len(s)-edgeSize, 0):] }

// edges returns the distinct heads or tails of texts.
func edges(texts []string, edge func(string) string) []string {
	set := make([]string, len(texts))
	for i, text := range texts {
		set[i] = edge(text)
	}
	set = distinct(set)
	if len(set) > maxEdges || set[0] == "" {
		return []string{""}
	}
	return set
}

func distinct(set []string) []string {
	slices.Sort(set)
	return slices.Compact(set)
}

func cross(firsts, seconds []string) []string {
	set := make([]string, 0, len(firsts)*len(seconds))
	for _, first := range firsts {
		for _, second := range seconds {
			set = append(set, first+second)
		}
	}
	return distinct(set)
}

func concatenate(x, y shape) shape {
	if x.whole != nil && y.whole != nil && len(x.whole)*len(y.whole) <= maxWhole {
		whole := cross(x.whole, y.whole)
		if !slices.ContainsFunc(whole, func(s string) bool { return len(s) > maxLength }) {
			return shape{whole: whole}
		}
	}

	// There are too many strings to list, so keep their edges.
	left, right := x.loosen(), y.loosen()
	s := shape{heads: left.heads, tails: right.tails}
	if x.whole != nil {
		s.heads = edges(cross(x.whole, right.heads), head)
	}
	if y.whole != nil {
		s.tails = edges(cross(left.tails, y.whole), tail)
	}

	// Some trigrams lie across the place where the two meet.
	seam := new(plan)
	if len(left.tails)*len(right.heads) <= maxEdges {
		seam = containsOne(cross(left.tails, right.heads))
	}
	s.plan = allOf(left.plan, seam, right.plan)
	return s
}

func alternate(choices ...shape) shape {
	var whole, heads, tails []string
	listed := true
	for _, c := range choices {
		whole, listed = append(whole, c.whole...), listed && c.whole != nil
	}
	whole = distinct(whole)
	if listed && len(whole) <= maxWhole {
		return shape{whole: whole}
	}
	plans := make([]*plan, len(choices))
	for i, c := range choices {
		c = c.loosen()
		heads, tails, plans[i] = append(heads, c.heads...), append(tails, c.tails...), c.plan
	}
	return shape{heads: edges(heads, head), tails: edges(tails, tail), plan: eitherOf(plans...)}
}

// A planner bounds the work on one pattern: past maxSteps, the rest of the
// pattern is taken to match anything.
type planner struct{ steps int }

const maxSteps = 1 << 14

func (p *planner) spent() bool {
	p.steps++
	return p.steps > maxSteps
}

func (p *planner) shapeOf(re *syntax.Regexp) shape {
	if p.spent() {
		return unknown()
	}

	// An assertion takes no bytes. What is not listed may match anything.
	switch re.Op {
	case syntax.OpEmptyMatch, syntax.OpBeginLine, syntax.OpEndLine, syntax.OpBeginText, syntax.OpEndText,
		syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		return empty()
	case syntax.OpLiteral:
		return p.sequence(len(re.Rune), func(i int) shape { return literal(re.Rune[i], re.Flags&syntax.FoldCase != 0) })
	case syntax.OpCharClass:
		return class(re.Rune)
	case syntax.OpCapture:
		return p.shapeOf(re.Sub[0])
	case syntax.OpConcat:
		return p.sequence(len(re.Sub), func(i int) shape { return p.shapeOf(re.Sub[i]) })
	case syntax.OpAlternate:
		choices := make([]shape, len(re.Sub))
		for i, sub := range re.Sub {
			choices[i] = p.shapeOf(sub)
		}
		return alternate(choices...)
	case syntax.OpQuest:
		return p.repeat(re.Sub[0], 0, 1)
	case syntax.OpPlus:
		return p.repeat(re.Sub[0], 1, -1)
	case syntax.OpRepeat:
		return p.repeat(re.Sub[0], re.Min, re.Max)
	}
	return unknown()
}

func (p *planner) sequence(length int, item func(int) shape) shape {
	s := empty()
	for i := range length {
		if p.spent() {
			return concatenate(s, unknown())
		}
		s = concatenate(s, item(i))
	}
	return s
}

// repeat is re{least,most}, where a negative most means no bound.
func (p *planner) repeat(re *syntax.Regexp, least, most int) shape {
	switch {
	case least == 0 && most == 1:
		return alternate(empty(), p.shapeOf(re))
	case least == 0:
		return unknown()
	}
	once, copies := p.shapeOf(re), min(least, maxCopies)
	s := p.sequence(copies, func(int) shape { return once })
	if most == copies {
		return s
	}
	return s.loosen() // further copies leave the beginning and the end as they are
}

// literal lists the cases of r by the tables of the running program, as regexp
// does. They may know of cases that analyze.Fold keeps apart.
func literal(r rune, anyCase bool) shape {
	runes := []rune{r}
	for other := unicode.SimpleFold(r); anyCase && other != r; other = unicode.SimpleFold(other) {
		runes = append(runes, other)
	}
	return oneOf(runes)
}

func class(ranges []rune) shape {
	var runes []rune
	for i := 0; i < len(ranges); i += 2 {
		for r := ranges[i]; r <= ranges[i+1]; r++ {
			runes = append(runes, r)
			if len(runes) > 3*maxWhole {
				return unknown()
			}
		}
	}
	return oneOf(runes)
}

func oneOf(runes []rune) shape {
	var whole []string
	for _, r := range runes {
		if r == utf8.RuneError || !utf8.ValidRune(r) { // U+FFFD matches any invalid byte
			return unknown()
		}
		whole = append(whole, string(analyze.Fold(r)))
	}
	whole = distinct(whole)
	if len(whole) == 0 || len(whole) > maxWhole {
		return unknown()
	}
	return shape{whole: whole}
}
