package query

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
)

func words(text string) *Node            { return OnText(Words, text) }
func terms(op Op, terms ...string) *Node { return OnTerms(op, 0, terms) }
func and(operands ...*Node) *Node        { return Join(And, operands) }
func or(operands ...*Node) *Node         { return Join(Or, operands) }
func pat(source string) *Node            { return OnPattern(regexp.MustCompile(source)) }

func phrase(text string) *Node { return OnText(Phrase, text) }

// span is the range from lo to hi. Each of its brackets is [, ], { or }.
func span(opening, lo, hi, closing string) *Node {
	r := number.Range{ExcludeLo: opening == "{", ExcludeHi: closing == "}"}
	r.Lo, _, _ = number.Parse(lo)
	r.Hi, _, _ = number.Parse(hi)
	return OnRange(r)
}

func inN(n *Node) *Node { return Scope("n", n) }

var anything = or(Negate(terms(Equals)), pat("(?s)."), span("[", "-inf", "inf", "]"))

var five = or(words("5"), span("[", "5", "5", "]"))

const dayStart, dayEnd = "2024-03-05T00:00:00Z", "2024-03-05T23:59:59.999999999Z"

func sameTree(a, b *Node) bool {
	return reflect.DeepEqual(a.numeric, b.numeric) && a.op == b.op && a.least == b.least && a.text == b.text &&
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
	`f:* f:*a*`:              and(Scope("f", anything), Scope("f", OnText(Contains, "a"))),
	`a|b||c`:                 or(a, b, c),
	`!a !=b c!`:              and(Negate(a), Negate(terms(All, "b")), words("c!")),
	`-“a b” „c“ ="“|”"`:      and(Negate(OnText(Phrase, "a b")), OnText(Phrase, "c"), terms(All, "“|”")),
	`* 😀*`:                   and(OnText(Contains, ""), OnText(Contains, "😀")),
	`NOT a -b NOT(c)`:        and(Negate(a), Negate(b), Negate(c)),
	`or ORE NOTE`:            and(words("or"), words("ORE"), words("NOTE")),
	`build-42 2:30 a::b`:     and(phrase("build-42"), phrase("2:30"), phrase("a::b")),
	`http://example.com/a`:   phrase("http://example.com/a"),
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

	// Pasted text.
	`func main() {`:          and(words("func"), words("main()"), OnText(Contains, "{")),
	`a != b - c ->`:          and(a, OnText(Contains, "!="), b, OnText(Contains, "-"), c, OnText(Contains, "->")),
	`ERROR: /a/b/ /c`:        and(words("ERROR:"), phrase("/a/b/"), words("/c")),
	`f(a,b) f(a OR b) f(*)`:  and(phrase("f(a,b)"), words("f"), or(a, b), words("f(*)")),
	`k="a b" a"b c" f(x 5"`:  and(phrase(`k="a b"`), a, phrase("b c"), phrase("f(x"), words(`5"`)),
	`C:\a u@h:22 range(10)`:  and(phrase(`C:\a`), phrase("u@h:22"), phrase("range(10)")),
	`MADE IN CHINA`:          and(words("MADE"), words("IN"), words("CHINA")),
	`THE NEAR EAST why?`:     and(words("THE"), words("NEAR"), words("EAST"), words("why?")),
	`f:a and b`:              and(Scope("f", a), words("and"), b),
	`+a +f:b +"c"`:           and(words("+a"), Scope("f", b), phrase("c")),
	"❤\uFE0F a\u00ADb":       and(OnText(Contains, "❤"), phrase("a\u00ADb")),
	`2024-03-05`:             or(phrase("2024-03-05"), OnText(Prefix, "2024-03-05T")),
	`@type:a at.$date:b`:     and(Scope("@type", a), Scope("at.$date", b)),
	`n:"" ""`:                and(inN(Negate(anything)), OnText(Contains, "")),
	`n:<b> n:../a n:(a > b)`: and(inN(words("<b>")), inN(words("../a")), inN(and(a, OnText(Contains, ">"), b))),

	// Numbers.
	`n:>5 n:>=-5.5 n<5 n:<= 1e3`:      and(inN(span("{", "5", "inf", "]")), inN(span("[", "-5.5", "inf", "]")), inN(span("[", "-inf", "5", "}")), inN(span("[", "-inf", "1000", "]"))),
	`n:-9..-1 n:1..* n:..0.5`:         and(inN(span("[", "-9", "-1", "]")), inN(span("[", "1", "inf", "]")), inN(span("[", "-inf", "0.5", "]"))),
	`n:[1 TO 9] n:{1 to *]`:           and(inN(span("[", "1", "9", "]")), inN(span("{", "1", "inf", "]"))),
	`n:(>1 <9)`:                       inN(and(span("{", "1", "inf", "]"), span("[", "-inf", "9", "}"))),
	`n:>2024-03-05 n:<2024-03-05`:     and(inN(span("{", dayEnd, "inf", "]")), inN(span("[", "-inf", dayStart, "}"))),
	`n:2024-03-05..2024-03-05`:        inN(span("[", dayStart, dayEnd, "]")),
	`n:{2024-03-05 TO 2024-03-05}`:    inN(span("{", dayEnd, dayStart, "}")),
	`n:>=2024-03-05 03:00+03:00`:      inN(span("[", dayStart, "inf", "]")),
	`n:<"2024-03-05 00:00"`:           inN(span("[", "-inf", dayStart, "}")),
	`n:<9999-12-31`:                   inN(span("[", "-inf", "1e19", "}")),
	`n:-a n:(a -5) n:(-5 a) -5`:       and(inN(Negate(a)), inN(and(a, Negate(five))), inN(and(Negate(five), a)), Negate(words("5"))),
	`n:5 n:05 n:words(5)`:             and(inN(five), inN(words("05")), inN(words("5"))),
	`n:2024-03-05`:                    inN(or(or(phrase("2024-03-05"), OnText(Prefix, "2024-03-05T")), span("[", dayStart, dayEnd, "]"))),
	`range(>5) ids(2, 1) ids()`:       and(span("{", "5", "inf", "]"), OnIDs([]uint64{1, 2}), OnIDs(nil)),
	`idrange(0 18446744073709551615)`: OnIDRange(0, math.MaxUint64),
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
		`a ^! b`: "directly", `f:=^ a`: "term", `all(a ^(b))`: "term",
		`^/a\/`: "no closing", `/fox/^gi`: "flag", `a ^/(/`: "missing closing )", `regexp(^"[")`: "bad regexp",
		`f^*o`: "prefix", `^*fo`: "prefix", `atleast(^a b)`: "number", `atleast(^)`: "number", `words(^a b)`: "one text",
		`n:>^5k`: "not a number", `n:[^a TO b]`: "not a number", `n:1..^x`: "not a number", `n:>^2024-13-01`: "not a number",
		`n:^[1 TO 9`: "never closed", `n:1^...9`: "two dots", `^>5`: "needs a field", `^[1 TO 9]`: "needs a field",
		`n:>^1e999`: "too large", `range^(>1 <2)`: "one range", `ids(^1 x)`: "not one", `idrange(^1)`: "two IDs",
	} {
		_, err := Parse(strings.Replace(marked, "^", "", 1))
		var bad *SyntaxError
		require.ErrorAs(t, err, &bad, marked)
		assert.Equal(t, strings.Index(marked, "^"), bad.Offset, marked)
		assert.Contains(t, bad.Reason, reason, marked)
	}
}

func TestForeignOperatorsShowOurSpelling(t *testing.T) {
	for input, spelling := range map[string]string{
		`fox~`: "fo*", `fox~2`: "fo*", `"a b"~3`: `"a b"`, `fox^2`: "leave it out", `(a b)^1.5`: "leave it out",
		`te?t`: `/te\St\b/i`, `*.go`: `/\.go\b/i`, `*:*`: "write *", `_exists_:f`: "title:*",
		`a NEAR b`: `"a b"`, `a NEAR/3 b`: `"a b"`, `NEAR(a b)`: `"a b"`, `a AROUND(3) b`: `"a b"`, `a XOR b`: "(a -b)",
		`f LIKE '%a%'`: "f:*ox*", `f NOT IN (a, b)`: "f:(a OR b)", `n BETWEEN 1 AND 9`: "n:1..9", `f IS NOT NULL`: "f:*",
		`n > 5`: "n:>5", `f!=a`: "-f:value", `f<>a`: "-f:value", `n:<>5`: "-n:5..5", `f:'a b'`: `"a b"`, `f:%a%`: "*a*", `f:~a`: "/a/i", `n:[1..9]`: "[1 TO 9]",
		`f:a or f:b`: "OR in capitals", `f:a and not g:b`: "AND in capitals", `not f:a`: "NOT in capitals",
	} {
		_, err := Parse(input)
		assert.ErrorContains(t, err, spelling, input)
	}
}

func requireTextRoundTrips(t *testing.T, text string) {
	t.Helper()
	nodes := []*Node{Scope(text, Scope(text, words(text))), terms(All, text), OnTerms(AtLeast, math.MinInt, []string{text, text})}
	for op := Words; op < Regexp; op++ {
		leaf := OnText(op, text)
		nodes = append(nodes, Negate(leaf), a, leaf, Scope("f", Negate(leaf)), leaf, or(a, b), leaf, words("5"), Scope("f", leaf))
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
		"=", ">", "~", "==", "5", "5x", "20240305T", "20240305T102030", "or", "not", "NEAR", "IN", "BETWEEN", "_exists_", "@a", "a@b", "20240305", "a実", "a\u034Fb", "\u0640",
	} {
		requireTextRoundTrips(t, text)
	}
}

func TestPOSIXPatternKeepsItsMeaningWhenWritten(t *testing.T) {
	back, err := Parse(OnPattern(regexp.MustCompilePOSIX(`^ab+?$`)).String())
	require.NoError(t, err)
	assert.True(t, back.pattern.re.MatchString("x\na"))
}

// oneField is a Source with the field n, whose records hold text with an a.
type oneField struct{}

func (oneField) HasFields() bool           { return true }
func (oneField) HasField(name string) bool { return name == "n" }
func (oneField) Holds(n *Node) bool        { return strings.Contains(n.String(), "a") }

func FuzzParse(f *testing.F) {
	for input := range written {
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input string) {
		if len(input) > MaxDepth/2 {
			t.Skip()
		}
		requireTextRoundTrips(t, input)
		requireSoundParse(t, input)
	})
}

// requireSoundParse checks that input is refused at a place within it, or else
// gives a query that runs and that parses back.
func requireSoundParse(t *testing.T, input string) {
	t.Helper()
	for _, source := range []Source{nil, oneField{}} {
		reading, err := ParseFor(input, source)
		if bad, ok := errors.AsType[*SyntaxError](err); ok {
			require.True(t, 0 <= bad.Offset && bad.Offset <= len(input), input)
			require.NotContains(t, bad.Reason, "%!(", input)
		} else if !errors.Is(err, fault.ErrLimit) {
			require.NoError(t, err, input)
			if source == nil {
				requireRoundTrip(t, reading.Root)
			}
			require.NoError(t, new(Program).Compile(new(reading.Root.Root()), analyze.Default()), input)
		}
	}
}

// Random bytes seldom make an operator, so this draws from the pieces of the syntax.
func TestRandomPiecesOfSyntax(t *testing.T) {
	t.Parallel()
	pieces := strings.Split(`n:¦n:¦f:¦n¦a¦b¦C¦ ¦ ¦ ¦ ¦(¦)¦"¦“¦'¦-¦−¦!¦+¦#¦=¦<¦>¦*¦/¦\¦:¦..¦.¦,¦[¦]¦{¦}¦ TO ¦~¦^¦?¦%¦|¦ OR ¦ or ¦NOT ¦ IN ¦ NEAR ¦ IS NULL¦`+
		`0¦5¦1e3¦inf¦10:20¦2024-03-05¦20240305¦T¦Z¦any(¦range(¦ids(¦é¦実¦❤¦@¦i¦`+"\u00AD¦\uFE0F¦\xE4", "¦")
	random := rand.New(rand.NewPCG(15, 2))
	for range effort.Pick(2000, 5000, 100_000) {
		var input strings.Builder
		for range 1 + random.IntN(8) {
			input.WriteString(pieces[random.IntN(len(pieces))])
		}
		requireSoundParse(t, input.String())
	}
}

func repeated(times int, n *Node, wrap func(*Node) *Node) *Node {
	for range times {
		n = wrap(n)
	}
	return n
}

func TestLimits(t *testing.T) {
	compile := func(n *Node) error { return new(Program).Compile(new(n.Root()), analyze.Default()) }
	deepest := repeated(MaxDepth-1, a, func(n *Node) *Node {
		if n.op == Or {
			return and(n, b)
		}
		return or(n, b)
	})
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
