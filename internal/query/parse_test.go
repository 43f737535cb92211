package query

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

func words(text string) *Node            { return OnText(Words, text) }
func terms(op Op, terms ...string) *Node { return OnTerms(op, 0, terms) }
func and(operands ...*Node) *Node        { return Join(And, operands) }
func or(operands ...*Node) *Node         { return Join(Or, operands) }
func pat(source string) *Node            { return OnPattern(regexp.MustCompile(source)) }

func sameTree(a, b *Node) bool {
	return a.op == b.op && a.least == b.least && a.text == b.text &&
		slices.Equal(a.terms, b.terms) && slices.EqualFunc(a.operands, b.operands, sameTree)
}

func requireRoundTrip(t *testing.T, n *Node) {
	t.Helper()
	written := n.String()
	back, err := Parse(written)
	require.NoError(t, err, "%.200s", written)
	require.True(t, sameTree(n, back), "%.200s came back as %.200s", written, back)
	require.True(t, isPrintable(written))
}

var a, b, c = words("a"), words("b"), words("c")

var written = map[string]*Node{
	"\ta\u3000b\n":           and(a, b),
	`a AND b && c`:           and(a, b, c),
	`a b OR c`:               or(and(a, b), c),
	`a (b | c)`:              and(a, or(b, c)),
	`f:* f:*a*`:              and(Scope("f", or(Negate(terms(Equals)), pat("(?s)."))), Scope("f", OnText(Contains, "a"))),
	`a|b||c`:                 or(a, b, c),
	`!a !=b c!`:              and(Negate(a), Negate(terms(All, "b")), words("c!")),
	`-“a b” „c“ ="“|”"`:      and(Negate(OnText(Phrase, "a b")), OnText(Phrase, "c"), terms(All, "“|”")),
	`* 😀*`:                   and(OnText(Contains, ""), OnText(Contains, "😀")),
	`NOT a -b NOT(c)`:        and(Negate(a), Negate(b), Negate(c)),
	`or ORE NOTE`:            and(words("or"), words("ORE"), words("NOTE")),
	`build-42 12:30 a::b`:    and(words("build-42"), words("12:30"), words("a::b")),
	`http://example.com/a`:   words("http://example.com/a"),
	`"a \"b\" \\ \xe4 \n"`:   OnText(Phrase, "a \"b\" \\ \xE4 \\n"),
	`Ser* "new yo"* *ok*`:    and(OnText(Prefix, "Ser"), OnText(Prefix, "new yo"), OnText(Contains, "ok")),
	`:= "->" 😀`:              and(OnText(Contains, ":="), OnText(Contains, "->"), OnText(Contains, "😀")),
	`/a (b|\/)/ /c/i`:        and(pat(`a (b|\/)`), pat(`(?i)c`)),
	`title:a -année:(b c)`:   and(Scope("title", a), Negate(Scope("année", and(b, c)))),
	`"first name":a "":-b`:   and(Scope("first name", a), Scope("", Negate(b))),
	`f:/a/ f:=a f:"a" f:a*`:  and(Scope("f", pat("a")), Scope("f", terms(All, "a")), Scope("f", OnText(Phrase, "a")), Scope("f", OnText(Prefix, "a"))),
	`=i=7 ="" =a,b`:          and(terms(All, "i=7"), terms(All, ""), terms(All, "a,b")),
	`Any(a, "b c") equals()`: and(terms(Any, "a", "b c"), terms(Equals)),
	`atleast(2 a OR -b)`:     OnTerms(AtLeast, 2, []string{"a", "OR", "-b"}),
	`contains(a) all (b)`:    and(OnText(Contains, "a"), words("all"), b),
}

func TestParse(t *testing.T) {
	for input, want := range written {
		got, err := Parse(input)
		require.NoError(t, err, input)
		assert.True(t, sameTree(want, got), "%s gave %s", input, got)
		requireRoundTrip(t, want)
	}
}

func TestSyntaxErrorsGiveThePosition(t *testing.T) {
	// The fault lies where ^ stands.
	for marked, reason := range map[string]string{
		`^`: "ends", `a OR^`: "ends", `NOT ^`: "ends", `^OR a`: "expected", `a AND ^OR b`: "expected", `(^)`: "expected",
		`a ^(b (c)`: "never closed", `é^) b`: "closes nothing", `a ^"b\"`: "never closed", `any^(a b`: "never closed",
		`a ^- b`: "directly", `title^: a`: "directly", `=^ a`: "term", `all(a ^(b))`: "term",
		`^/a\/`: "no closing", `/usr/^bin`: "flag", `a ^/(/`: "missing closing )", `regexp(^"[")`: "bad regexp",
		`f^*o`: "prefix", `^*fo`: "prefix", `atleast(^a b)`: "number", `atleast(^)`: "number", `words(^a b)`: "one text",
	} {
		_, err := Parse(strings.Replace(marked, "^", "", 1))
		var bad *SyntaxError
		require.ErrorAs(t, err, &bad, marked)
		assert.Equal(t, strings.Index(marked, "^"), bad.Offset, marked)
		assert.Contains(t, bad.Reason, reason, marked)
	}
}

func requireTextRoundTrips(t *testing.T, text string) {
	t.Helper()
	nodes := []*Node{Scope(text, Scope(text, words(text))), terms(All, text), OnTerms(AtLeast, math.MinInt, []string{text, text})}
	for op := Words; op < Regexp; op++ {
		nodes = append(nodes, Negate(OnText(op, text)))
	}
	if re, err := regexp.Compile(text); err == nil {
		nodes = append(nodes, Scope("f", OnPattern(re)))
	}
	requireRoundTrip(t, and(or(nodes...), and(nodes...)))
}

func TestTextIsNeverSyntax(t *testing.T) {
	for _, text := range []string{
		"", " ", "OR", "NOT", "AND", "-a", "a*", "*", "a:b", "=a", "(a)", "all", `"`, `\`, `\x41`, "a,b", "/", `\Q\/`, `\Qa\`,
		"\x00\x1b[2J\n", "\xE4", "\uFFFD", "\u0301", "実行", "1", "a b", "|", "a|b", "!a", "“a”",
	} {
		requireTextRoundTrips(t, text)
	}
}

func TestPOSIXPatternKeepsItsMeaningWhenWritten(t *testing.T) {
	back, err := Parse(OnPattern(regexp.MustCompilePOSIX(`^ab+?$`)).String())
	require.NoError(t, err)
	assert.True(t, back.pattern.re.MatchString("x\na"))
}

func FuzzParse(f *testing.F) {
	for input := range written {
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if len(input) > MaxDepth/2 {
			t.Skip()
		}
		requireTextRoundTrips(t, input)
		n, err := Parse(input)
		if err != nil {
			var bad *SyntaxError
			require.ErrorAs(t, err, &bad)
			require.True(t, 0 <= bad.Offset && bad.Offset <= len(input))
			return
		}
		requireRoundTrip(t, n)
		require.NoError(t, new(Program).Compile(new(n.Root()), analyze.Default()))
	})
}

func repeated(times int, n *Node, wrap func(*Node) *Node) *Node {
	for range times {
		n = wrap(n)
	}
	return n
}

func TestLimits(t *testing.T) {
	compile := func(n *Node) error { return new(Program).Compile(new(n.Root()), analyze.Default()) }
	deepest := repeated(MaxDepth-1, a, func(n *Node) *Node { return or(n, b) })
	largest := OnTerms(AtLeast, 1, slices.Repeat([]string{"t"}, MaxSize-1))
	for _, n := range []*Node{deepest, largest} {
		require.NoError(t, compile(n))
		requireRoundTrip(t, n)
	}

	for reason, nodes := range map[string][]*Node{
		"1000 deep":        {Negate(deepest), repeated(100_000, a, func(n *Node) *Node { return Scope("f", n) })},
		"262144 operators": {Negate(largest), repeated(200, a, func(n *Node) *Node { return and(n, n) })},
		"16 MiB":           {repeated(5, words(strings.Repeat("a", 1<<20)), func(n *Node) *Node { return and(n, n) })},
	} {
		for _, n := range nodes {
			require.ErrorIs(t, compile(n), fault.ErrLimit)
			require.ErrorContains(t, compile(n), reason)
			_, err := Parse(n.String())
			require.Error(t, err)
		}
	}
	for _, op := range []Op{Words, Phrase} {
		require.ErrorIs(t, compile(OnText(op, strings.Repeat("a ", MaxSize+1))), fault.ErrLimit)
	}
	for _, unit := range []string{"(", "-", "f:", "NOT ", "a "} {
		_, err := Parse(strings.Repeat(unit, MaxSize+1) + "a")
		require.ErrorIs(t, err, fault.ErrLimit, unit)
	}
	for _, unit := range []string{`/a{1000}/ `, `/\pL/ `, `regexp("(a{30}){30}")`} {
		_, err := Parse(strings.Repeat(unit, 10_000))
		require.ErrorIs(t, err, fault.ErrLimit, unit)
	}
	require.ErrorIs(t, compile(pat(strings.Repeat("a{1000}", 300))), fault.ErrLimit)
	for _, n := range []*Node{nil, or(a, Negate(nil)), OnPattern(nil)} {
		require.ErrorIs(t, compile(n), fault.ErrQuery)
	}
}
